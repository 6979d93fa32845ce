"""What every leg has, and the tests of arrival that several share."""

import math

from alirod_gnc.arrays import Vector
from alirod_gnc.components.values import SECOND, Estimate, LegOrder, Mode, Phase, Reason
from alirod_gnc.guidance.uncertainty import TOLERANCE_SHARE, velocity_sigma
from alirod_gnc.mission.aboard import Aboard, Step

_NIS_LIMIT = 10.0  # an arrival is not declared on a sighting that contradicts it: χ²₂ is over this once in 150


class BaseLeg:
    """One manoeuvre, from its first estimate. The mode manager has it `decide`, and guidance has its twin `steer`."""

    phase = Phase.TRANSFER
    is_stationary = False  # it can go on for ever, so the operator's hold need only keep it from ending
    is_on_station = False  # it is doing what its leg of the timeline is for
    is_passively_safe = False  # it would be safe for a day with no more burns

    def __init__(self, aboard: Aboard, order: LegOrder, first: Estimate) -> None:
        self.aboard, self.settings, self.order, self.first = aboard, aboard.settings, order, first
        self.corridor = aboard.corridor(order.axis)

    def opening(self) -> str:
        """The mode's detail as it begins."""
        raise NotImplementedError

    def decide(self, mode: Mode, estimate: Estimate) -> Mode:
        """The mode at a later epoch. `Phase.ARRIVED` says that the manoeuvre is done."""
        raise NotImplementedError

    def steer(self, estimate: Estimate) -> Step:
        raise NotImplementedError

    def camera_attitude(self, estimate: Estimate, burn: Vector, coast: float) -> Vector | None:
        """The optical frame to LVLH for the next epoch, if pointing at the target is not enough."""
        return None

    def elapsed(self, estimate: Estimate) -> float:
        return (estimate.stamp - self.first.stamp) / SECOND

    def is_at_its_point(self, estimate: Estimate, reach: float) -> bool:
        """Within a third of the cone's half-width there, and within 2 % of the speed limit at the range `reach`."""
        corridor, order = self.corridor, self.order
        speed = 0.02 * corridor.speed_limit(reach) + self.settings.guidance.min_impulse
        miss = math.hypot(*order.point) * math.sin(corridor.half_angle) / 3
        return (
            math.dist(estimate.state[3:], order.velocity) < speed and math.dist(estimate.state[:3], order.point) < miss
        )


def done(mode: Mode, detail: str) -> Mode:
    return mode.become(Phase.ARRIVED, Reason.NOMINAL, detail)


def is_surely_still(estimate: Estimate, tolerance: float) -> bool:
    fastest = math.hypot(*estimate.state[3:]) + 3 * velocity_sigma(estimate.covariance)
    return not estimate.diverged and estimate.nis < _NIS_LIMIT and fastest < TOLERANCE_SHARE * tolerance


def place(order: LegOrder) -> str:
    """The order's point, for a mode's detail."""
    return "[" + ", ".join(f"{round(part, 1) + 0.0:g}" for part in order.point) + "] m"
