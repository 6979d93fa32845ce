# From 5 km to the port of a slowly tumbling satellite, on rendered images alone: first its bearing against the stars,
# and then the pose of its markers. It needs the extra `images`.
/**:
  ros__parameters:
    chaser.initial_state: [5000.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    mission.goal: dock
    sensor: images
    nodes.pose_sensor: markers
    images.interval: 4.0
    camera.field_of_view_deg: 20.0
    renderer.width: 640
    renderer.height: 512
    renderer.lamp_range: 10.0
    target.shape: satellite
    target.spin_deg: [0.1, 0.2, 0.15]
    thruster.noise: 0.01
    thruster.scale_error: 0.02
    safety.keep_out_radius: 15.0
    approach.hold_range: 25.0
