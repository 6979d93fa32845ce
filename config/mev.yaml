# After MEV-1: from 80 km behind a geostationary satellite to a hold at 80 m, at the equinox and its eclipses.
/**:
  ros__parameters:
    target.semi_major_axis: 42164.2e+3
    target.eccentricity: 0.0002
    target.inclination_deg: 0.05
    chaser.initial_state: [-80000.0, 0.0, -75.9, 0.0, 0.0, 0.0]  # on the target's orbit
    mission.goal: hold
    approach.hold_range: 80.0
    safety.axis: [-1.0, 0.0, 0.0]
    target.solar_coefficient: 0.045   # large arrays, and empty tanks
    chaser.solar_coefficient: 0.025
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
    camera.bias_period: 86164.0       # the Sun warms the camera once an orbit
    camera.spot_offset: 0.3
    camera.spot_period: 5570.0
