# The leg that the mode manager has chosen, once an epoch, after the mode.
# A leg of the timeline is flown as one or more manoeuvres: those that lead to it, and then its own.

uint8 MANOEUVRE_NONE=0        # guidance goes by the mode alone
uint8 MANOEUVRE_ACQUIRE=1     # burns that reveal the range, before the handover
uint8 MANOEUVRE_SPIRAL=2      # to the smallest safe ellipse, at `pace`
uint8 MANOEUVRE_TRANSFER=3    # to `point` and `velocity` in `duration`, outside the keep-out sphere
uint8 MANOEUVRE_GATE=4        # waiting at `point` until the corridor may be flown, which takes `duration`
uint8 MANOEUVRE_CORRIDOR=5    # along the corridor to `point` in `duration`
uint8 MANOEUVRE_CONTACT=6     # down the corridor to the target in `duration`, with a stop at `range` if that is not 0
uint8 MANOEUVRE_HOLD=7        # staying at `point` for `duration`
uint8 MANOEUVRE_ORBIT=8       # to a safe ellipse within `range` at `pace`, or with 0 the smallest, for `duration`
uint8 MANOEUVRE_FLY_AROUND=9  # one turn in the orbit's plane, from `point`, in `duration`
uint8 MANOEUVRE_DEPART=10     # drifting away for good, beyond `range`
uint8 MANOEUVRE_DRIFT=11      # no burn for `duration`, unless one is needed to stay out of the sphere
uint8 MANOEUVRE_CUSTOM=12     # a user's class asks for the burn `velocity` now, and for the next epoch in `duration`
uint8 MANOEUVRE_ESCAPE=13     # backing away to a safe drift
uint8 MANOEUVRE_PAPER=14      # to the target under the paper's MPC
uint8 MANOEUVRE_DOCK=15       # round the target to the port's axis, and down it as the port turns
uint8 MANOEUVRE_UNDOCK=16     # an escape from the port's corridor, clear of the hull
uint8 MANOEUVRE_SURVEY=17     # waiting at `point` until the target's tumble is known, before docking

uint8 STAGE_ON_THE_WAY=0
uint8 STAGE_ON_STATION=1   # doing what the leg is for
uint8 STAGE_AWAITING_GO=2  # the leg is done, and goes on until the operator says go
uint8 STAGE_PAUSED=3       # the operator said hold

uint8 OPERATOR_NONE=0
uint8 OPERATOR_GO=1
uint8 OPERATOR_HOLD=2
uint8 OPERATOR_ABORT=3

std_msgs/Header header  # the epoch; frame_id "lvlh"
uint32 timeline         # how often time has jumped back
uint8 manoeuvre
uint32 entry            # counts the manoeuvres. Guidance starts afresh whenever it changes.
uint32 number           # the leg's place in the timeline, from 1; 0 before the handover and in an escape
string name             # the leg's name; empty when number is 0, or beyond the last leg
uint8 stage
uint8 operator_command  # the operator's command that was obeyed at this epoch

geometry_msgs/Point point       # m, lvlh
geometry_msgs/Vector3 velocity  # m/s, lvlh
geometry_msgs/Vector3 axis      # unit vector, lvlh: of the corridor that the manoeuvre may use; zero if it has none
float64 duration                # s
float64 range                   # m
float64 pace                    # on the spiral's usual rate of drift; 0 stops the drift
bool weak                       # the burns take much of the manoeuvre's time
