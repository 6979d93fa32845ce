# Electric propulsion, 4 mN on 200 kg: from 20 km behind at 600 km, on burns that last for many minutes.
/**:
  ros__parameters:
    mission.start_utc: "2026-06-01T12:00:00"
    target.semi_major_axis: 6978137.0
    target.inclination_deg: 97.8
    target.raan_deg: 46.6
    target.argument_of_perigee_deg: 90.0
    target.true_anomaly_deg: -30.0
    chaser.initial_state: [-20095.0, -151.0, -285.0, 0.591, 0.281, -0.095]
    mission.goal: orbit
    thruster.max_acceleration: 2.0e-5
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
