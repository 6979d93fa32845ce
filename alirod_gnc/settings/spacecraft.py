"""The objects of the maths that the settings of the two bodies describe."""

import math

from alirod_gnc.dynamics.attitude_control import AttitudeController
from alirod_gnc.settings.mission import Settings


def attitude_controller(settings: Settings) -> AttitudeController:
    chaser = settings.chaser
    return AttitudeController(chaser.inertia, chaser.max_torque, math.radians(chaser.max_slew_rate_deg))
