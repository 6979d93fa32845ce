"""Flying the spiral: a plan four times an orbit, whose burns are commanded piece by piece."""

import math

import numpy as np

from alirod_gnc.arrays import ZERO, Array
from alirod_gnc.components.values import SECOND, Estimate, Source, nanoseconds
from alirod_gnc.guidance.safe_ellipse import PLANS_AN_ORBIT
from alirod_gnc.guidance.spiral import Spiral
from alirod_gnc.mission import pace
from alirod_gnc.mission.aboard import Aboard, Step
from alirod_gnc.mission.orbit_watch import OrbitWatch
from alirod_gnc.mission.pointing import dwell

_DARK_STEPS = 3  # far steps that are taken as one while no sighting is expected


class _Firing:
    """A burn that is under way, or still to come."""

    def __init__(self, start: int, duration: float, delta_v: Array) -> None:
        self.start, self._duration, self._delta_v = start, duration, delta_v
        self.made = 0.0  # the share of it that has been commanded

    def until(self, stamp: int) -> Array:
        """The part of it that falls before this stamp and has not been commanded."""
        before, self.made = self.made, min(max((stamp - self.start) / SECOND / max(self._duration, 1e-9), 0.0), 1.0)
        return (self.made - before) * self._delta_v


class SpiralPilot:
    def __init__(self, aboard: Aboard) -> None:
        self._aboard, self._watch = aboard, OrbitWatch(aboard.settings)
        self._firings: list[_Firing] = []
        self._horizon = 0.0  # s for which each epoch's drift is tested, while the orbit is not passively safe

    def steer(self, estimate: Estimate, spiral: Spiral) -> Step:
        """The step to the next epoch is cut short to meet a burn or a plan."""
        step, longest = self._aboard.settings.mission.step, self._longest_step(estimate)
        if orbit := self._watch.look(estimate, self._aboard.forces):
            self._horizon = 0.0 if spiral.safe.is_safe(orbit) else orbit.target.period / PLANS_AN_ORBIT
            self._firings = [
                _Firing(estimate.stamp + nanoseconds(start - start % step), duration, delta_v)
                for start, duration, delta_v in spiral.firings(orbit, lateness=2 * longest)
            ]
        starts = [firing.start for firing in self._firings if firing.start > estimate.stamp]
        until_next = (min([self._watch.due, *starts]) - estimate.stamp) / SECOND
        coast = min(longest, step * math.ceil(until_next / step - 1e-6))
        delta_v = sum((firing.until(estimate.stamp + nanoseconds(coast)) for firing in self._firings), np.zeros(3))
        burn, source = (tuple(delta_v.tolist()), Source.PLAN) if delta_v.any() else (ZERO, Source.COAST)
        if self._horizon:
            kept, cause = self._aboard.kept_clear(estimate, burn, source, coast, self._horizon)
            burn, source = (kept, cause) if cause is Source.AVOIDANCE else (burn, source)
        return burn, source, coast

    def _longest_step(self, estimate: Estimate) -> float:
        settings, sight, mission = self._aboard.settings, self._aboard.sight, self._aboard.settings.mission
        far_step = self._aboard.suited(mission.far_step * pace.stretch(settings, estimate.target), estimate)
        longest = far_step if settings.lockstep else mission.step
        is_firing = any(0 < firing.made < 1 for firing in self._firings)
        if sight.is_in_gap and longest > mission.step and not is_firing:
            return max(_DARK_STEPS * min(mission.far_step, longest), longest)
        return min(longest, max(dwell(settings), mission.step)) if sight.calls_for_search else longest
