# The default case with an oblate Earth, air, a camera that sees only so much, and imperfect thrusters.
/**:
  ros__parameters:
    truth.model: j2_drag
    navigation.model: j2
    navigation.drag_sigma: 3.0e-7       # the truth has about 1.5e-7 m/s²
    navigation.velocity_noise: 1.0e-13  # for its change with height and with the air's direction
    navigation.gravity_error: 1.5e-10   # for a plant whose Earth has more than J2
    camera.field_of_view_deg: 40.0
    camera.dropout_probability: 0.05
    thruster.noise: 0.005
    thruster.scale_error: 0.005
    thruster.misalignment_deg: 0.2
    thruster.min_impulse: 1.0e-4
