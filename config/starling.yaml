# After StarFOX (Starling, 2024): from 80 km ahead at 565 km, with no burn until the handover.
/**:
  ros__parameters:
    mission.start_utc: "2024-03-15T12:00:00"
    target.semi_major_axis: 6943137.0
    target.inclination_deg: 99.45
    target.raan_deg: 235.5
    target.argument_of_perigee_deg: 90.0
    target.true_anomaly_deg: -30.0
    chaser.initial_state: [81084.0, 294.0, -184.0, -0.746, -0.571, 0.781]
    mission.goal: orbit
    excitation.delta_v: []
    excitation.adaptive: false
    handover.trust_curvature: true
    safety.passive: enforced
    chaser.knows: own_orbit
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
    navigation.camera_bias: 4.0e-4    # a star tracker's. It limits the range from curvature to 7 % here.
    camera.bias_swing: 1.0e-4
    camera.spot_offset: 0.3
    camera.spot_period: 5570.0
