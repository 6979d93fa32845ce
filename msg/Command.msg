# Guidance's answer to one epoch. It may be sent again: act on each stamp once.
# Its vectors are in the frame of the telemetry: "lvlh", or "chaser_lvlh" if the chaser knows only its own orbit.

uint8 COAST=0
uint8 SEQUENCE=1         # the offline excitation sequence
uint8 ACTIVE_LEARNING=2
uint8 PLAN=3             # a planned burn that needed no correction
uint8 MPC=4
uint8 FALLBACK=5         # the PD law, because a solve failed
uint8 AVOIDANCE=6        # a burn to keep clear of the target
uint8 DOCKING=7          # an attitude_command of the same stamp goes with it, and takes the place of the pointing

std_msgs/Header header          # the epoch it answers; frame_id "lvlh"
geometry_msgs/Vector3 delta_v   # m/s, lvlh: an impulse to make at once; zero for none
float64 coast                   # s, from this epoch to the next in lockstep
geometry_msgs/Vector3 pointing  # unit vector, lvlh: the camera's boresight from now on; zero keeps it
uint8 source
bool last                       # the mission is over: no further epoch is needed
