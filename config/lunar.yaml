# From 20 km ahead to a hold at 60 m, in a polar orbit 100 km above the Moon that spends 39 % of its time in shadow.
/**:
  ros__parameters:
    mission.body: moon
    target.semi_major_axis: 1838.1e+3
    target.inclination_deg: 90.0
    target.raan_deg: 0.0
    chaser.initial_state: [20000.0, 0.0, -108.8, 0.0, 0.0, 0.0]  # on the target's orbit
    mission.goal: hold
    target.solar_coefficient: 0.006
    chaser.solar_coefficient: 0.016
    excitation.delta_v: []            # cross-track burns alone, sized for the range
    truth.model: j2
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
