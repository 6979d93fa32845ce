# From pixels to the hold point: a star tracker of 1280 × 1024 pixels finds a small satellite 8 km ahead,
# loses it in the Earth's shadow, and follows it until it is a disc. It needs the extra `images`.
/**:
  ros__parameters:
    sensor: images
    mission.goal: hold
    chaser.initial_state: [-8000.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    camera.field_of_view_deg: 10.0
    camera.sun: true
    camera.bias: 2.0e-4               # it is askew on its mount, as the tracker learns from the stars
    thruster.noise: 0.01
    thruster.scale_error: 0.02
    thruster.misalignment_deg: 0.3
    images.interval: 20.0
    excitation.step: 20.0             # an epoch for each image
    mission.max_step: 20.0
