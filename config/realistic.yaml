# The default case with an oblate Earth, air, a camera that sees only so much, and imperfect thrusters.
/**:
  ros__parameters:
    truth.model: j2_drag
    navigation.model: j2
    camera.field_of_view_deg: 40.0
    camera.dropout_probability: 0.05
    thruster.noise: 0.005
    thruster.scale_error: 0.005
    thruster.misalignment_deg: 0.2
    thruster.min_impulse: 1.0e-4
