# One impulse. A firing that takes time is given as an impulse at its middle.

builtin_interfaces/Time stamp  # when it was made; a sighting with the same stamp comes before it
geometry_msgs/Vector3 delta_v  # m/s, in the frame of the message that holds it
