# After the design of Mars Sample Return: from 100 km to a safe ellipse round a sphere of 30 cm, 350 km above Mars.
/**:
  ros__parameters:
    mission.body: mars
    target.semi_major_axis: 3746.2e+3
    target.inclination_deg: 25.0
    chaser.initial_state: [-99988.0, 0.0, -1334.6, 0.0, 0.0, 0.0]  # on the target's orbit
    mission.goal: orbit
    approach.orbit_range: 400.0       # the smallest safe ellipse here reaches about 300 m
    renderer.target_radius: 0.15
    camera.limiting_magnitude: 8.0
    target.ballistic_coefficient: 0.013
    chaser.ballistic_coefficient: 0.050  # an electric orbiter's arrays
    target.solar_coefficient: 0.008
    chaser.solar_coefficient: 0.030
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
