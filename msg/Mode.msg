# The phase of the mission and the reason for it, once an epoch.

uint8 IROD=0            # excitation burns and batch orbit determination
uint8 TRANSFER=1        # moving under the filter, outside the keep-out sphere
uint8 HOLD=2            # staying at a point
uint8 FINAL_APPROACH=3  # in the corridor
uint8 RETREAT=4         # backing away to a safe drift
uint8 ARRIVED=5         # this and the modes below end the mission
uint8 NO_HANDOVER=6
uint8 ABORTED=7
uint8 TIMEOUT=8

# 1 to 6 are the guards of IrodSolution, under the same numbers.
uint8 REASON_NOMINAL=0
uint8 REASON_TOO_FEW_SIGHTINGS=1
uint8 REASON_SINGULAR=2
uint8 REASON_NEGATIVE_RANGE=3
uint8 REASON_NO_SPARE_SIGHTINGS=4
uint8 REASON_POOR_FIT=5
uint8 REASON_SCALE_UNOBSERVED=6
uint8 REASON_POSITION_UNCERTAIN=20
uint8 REASON_VELOCITY_UNCERTAIN=21
uint8 REASON_FILTER_DIVERGED=22
uint8 REASON_TARGET_LOST=23
uint8 REASON_LEFT_CORRIDOR=24
uint8 REASON_OUT_OF_TIME=25
uint8 REASON_NOT_YET_SAFE=26       # the path at the handover is not passively safe, and guidance is making it so
uint8 REASON_LEFT_SAFE_ORBIT=27    # the promise of passive safety ends here, on the way to the hold point
uint8 REASON_NO_SAFE_PLAN=28
uint8 REASON_THRUSTERS_UNFIT=29    # too weak or too coarse for the goal
uint8 REASON_AWAITING_DAYLIGHT=30
uint8 REASON_AWAITING_GO=31
uint8 REASON_OPERATOR=32           # the operator said hold or abort
uint8 REASON_POSE_LACKING=33
uint8 REASON_TUMBLE_TOO_FAST=34

std_msgs/Header header  # the epoch; frame_id "lvlh"
uint32 timeline         # how often time has jumped back
uint8 mode
uint8 reason            # in IROD and HOLD, the test that holds the mission back
string detail           # the reason in words, with its figures

FilterState[<=1] handover  # at header.stamp; empty except at the epoch of a handover
