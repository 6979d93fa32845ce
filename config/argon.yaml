# After ARGON (PRISMA, 2012): from 30 km behind, in a dawn-dusk orbit at 750 km, and on to the hold point.
/**:
  ros__parameters:
    mission.start_utc: "2012-04-23T12:00:00"
    target.semi_major_axis: 7128137.0
    target.inclination_deg: 98.3
    target.raan_deg: 121.3
    target.argument_of_perigee_deg: 90.0
    target.true_anomaly_deg: -30.0
    chaser.initial_state: [-29625.0, 201.0, 299.0, -0.707, -0.363, 0.132]
    mission.goal: hold
    excitation.delta_v: []            # cross-track burns alone, which keep the e/i separation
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
    navigation.camera_bias: 1.0e-3    # its default, which would otherwise copy camera.bias
    camera.bias_swing: 1.0e-4
    camera.spot_offset: 0.3
    camera.spot_period: 5570.0
