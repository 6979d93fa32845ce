"""The way to contact with a stop on it, for a look that tells whether the camera sees the target's centre.

A chaser that holds still beside a bright spot is as far off the corridor's axis as the spot is, and gravity pulls it
back at n²·(0, −y, 3z). That takes minutes to show. So it stops where the cone is still wider than the spot's offset.
"""

import math

import numpy as np

from alirod_gnc.components.values import SECOND, Estimate, LegOrder, Manoeuvre
from alirod_gnc.mission.aboard import Aboard, Step
from alirod_gnc.mission.pilots.keeper import Keeper
from alirod_gnc.mission.pilots.plan import PlanPilot
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_WIDTH = 1.5  # of `navigation.target_size`: the cone's half-width at the stop
_ARC = 0.45  # rad of orbit: a spot 4 cm across the track then shows to the default camera
_LONGEST = 600.0  # s: in a slower orbit so short a stop shows nothing, and none is made


def with_a_look(settings: Settings, contact: LegOrder, distance: float, rate: float) -> LegOrder:
    """The order for contact from this far out. Its `range` is that of the stop, and its duration includes the stay."""
    navigation, half_angle = settings.navigation, math.radians(settings.safety.cone_half_angle_deg)
    stop, stay = _WIDTH * navigation.target_size / math.tan(half_angle), _stay(settings, rate)
    is_wanted = settings.approach.automatic and navigation.adaptive and settings.nodes.guidance == "builtin"
    if not is_wanted or contact.weak or stay > _LONGEST or not 0 < stop < distance / 2:
        return contact
    return contact._replace(range=stop, duration=contact.duration + stay)


def _stay(settings: Settings, rate: float) -> float:
    return settings.mpc.step * round(_ARC / rate / settings.mpc.step)


class LookingPilot:
    def __init__(self, aboard: Aboard, order: LegOrder, first: Estimate) -> None:
        settings, tick = aboard.settings, aboard.settings.mpc.step
        self._aboard, self._began = aboard, first.stamp
        self._point = order.range * np.array(order.axis)
        limits = [
            derived.corridor(settings).speed_limit(each) for each in (math.hypot(*first.state[:3]), order.range, 0)
        ]
        stay = _stay(settings, aboard.body.mean_motion(first.target))
        share = math.log(limits[0] / limits[1]) / math.log(limits[0] / limits[2])  # of the time at the speed limit
        self._arrives = tick * math.ceil(share * (order.duration - stay) / tick)
        self._leaves = self._arrives + stay
        self._onward = order._replace(duration=max(order.duration - self._leaves, tick))
        inward = order._replace(manoeuvre=Manoeuvre.CORRIDOR, point=tuple(self._point.tolist()), duration=self._arrives)
        self._pilot: PlanPilot | Keeper = PlanPilot(aboard, inward, first, tick)
        self._has_left = False

    def steer(self, estimate: Estimate) -> Step:
        elapsed = (estimate.stamp - self._began) / SECOND
        if isinstance(self._pilot, Keeper):
            if elapsed >= self._leaves:
                tick, self._has_left = self._aboard.settings.mpc.step, True
                self._pilot = PlanPilot(self._aboard, self._onward, estimate, tick)
        elif not self._has_left and self._pilot.is_over(estimate):
            self._leaves += max(elapsed - self._arrives, 0.0)
            self._pilot = Keeper(self._aboard, lambda _: self._point, estimate.stamp, 0.0)
        return self._pilot.steer(estimate)
