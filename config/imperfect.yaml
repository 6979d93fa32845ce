# The default case through a camera with the errors that real ones have. Navigation is told of none of them.
/**:
  ros__parameters:
    mission.goal: hold                # as flown missions do on bearings alone
    camera.field_of_view_deg: 12.0
    camera.pixel: 1.6e-4              # 12° across 1280 pixels
    camera.sigma: 1.5e-4
    camera.correlation_time: 60.0
    camera.stated_sigma_ratio: 0.5
    camera.bias: 2.0e-4
    navigation.camera_bias: 1.0e-3    # its default, which would otherwise copy camera.bias
    camera.bias_swing: 1.0e-4
    camera.spot_offset: 0.3
    camera.spot_period: 5570.0        # once an orbit, as the Sun goes round
