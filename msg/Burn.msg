# One impulse.

builtin_interfaces/Time stamp  # when it was made; a sighting with the same stamp comes before it
geometry_msgs/Vector3 delta_v  # m/s, lvlh
