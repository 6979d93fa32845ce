# From 10 km ahead to a safe ellipse, 300 km up, where the chaser feels half as much drag again as the target.
/**:
  ros__parameters:
    target.semi_major_axis: 6678137.0
    chaser.initial_state: [10000.0, 0.0, -7.5, 0.0, 0.0, 0.0]  # on the target's orbit
    mission.goal: orbit
    approach.orbit_range: 600.0
    truth.density: 5.67e-12           # at 400 km, which is 3e-11 at 300 km
    target.ballistic_coefficient: 0.010
    chaser.ballistic_coefficient: 0.015
    excitation.delta_v: []            # cross-track burns alone, sized for the range
    truth.model: j2_drag
    navigation.model: j2
    thruster.noise: 0.01
    thruster.scale_error: 0.02
    thruster.misalignment_deg: 0.3
    # The camera of `imperfect`, in the Sun's light. Navigation is told of none of its errors.
    camera.sun: true
    camera.field_of_view_deg: 12.0
    camera.pixel: 1.6e-4
    camera.sigma: 1.5e-4
    camera.correlation_time: 60.0
    camera.stated_sigma_ratio: 0.5
    camera.bias: 2.0e-4
    navigation.camera_bias: 1.0e-3    # its default, which would otherwise copy camera.bias
    camera.bias_swing: 1.0e-4
    camera.spot_offset: 0.3
    camera.spot_period: 5570.0
