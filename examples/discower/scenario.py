#!/usr/bin/env python3
"""The two spacecraft of basilisk_simulator.py, behind the bridge. Usage: scenario.py [PACE [METRES_AHEAD]]"""

import sys
from pathlib import Path

from Basilisk.simulation import simSynch
from bsk_ros2_bridge import RosBridgeHandler

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from basilisk_simulator import Formation

STEP, RATE = 100_000_000, 2.0  # ns between Basilisk's steps, and states published a simulated second
DURATION = 10**15  # ns


def fly(pace: float = 1.0, ahead: float = 5000.0) -> None:
    formation, clock = Formation(STEP, ahead), simSynch.ClockSynch()
    clock.accelFactor = pace
    bridge = RosBridgeHandler(accelFactor=pace, requireBridge=True, clockSync=clock)
    for name in ("chaser", "target"):
        bridge.add_ros_publisher("SCStatesMsgPayload", "states", "sc_states", name, max_rate=RATE)
        getattr(bridge, name).states.subscribeTo(getattr(formation, name).scStateOutMsg)
    bridge.add_ros_subscriber("CmdForceBodyMsgPayload", "force", "cmd_force", "chaser")
    bridge.add_ros_subscriber("CmdTorqueBodyMsgPayload", "torque", "cmd_torque", "chaser")
    formation.actuators.cmdForceBodyInMsg.subscribeTo(bridge.chaser.force)
    formation.actuators.cmdTorqueInMsg.subscribeTo(bridge.chaser.torque)
    for model in (clock, bridge):
        formation.simulation.AddModelToTask("flight", model)
    formation.simulation.InitializeSimulation()
    for now in range(0, DURATION, 10 * STEP):  # in slices, so that Ctrl-C is heard
        formation.fly_until(now)


if __name__ == "__main__":
    fly(*map(float, sys.argv[1:]))
