"""Following the relative orbit in mean elements, a few times an orbit."""

import math

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.values import NEVER, SECOND, Estimate, nanoseconds
from alirod_gnc.dynamics.relative_elements import mean_relative_elements
from alirod_gnc.guidance.force_trend import ForceTrend
from alirod_gnc.guidance.relative_orbit import DAY, Drag, Push, RelativeOrbit
from alirod_gnc.guidance.safe_ellipse import PLANS_AN_ORBIT
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.state import DRAG
from alirod_gnc.settings import derived, forces
from alirod_gnc.settings.mission import Settings

_SHORTEST_SPELL = 1 / 16  # of an orbit: a shorter one says too little to be worth its cost


def first_trend(settings: Settings, target: Vector, belief: Belief | None) -> ForceTrend:
    """From what IROD has learned of the differential drag, or else the prior. In the air, sunlight is left out."""
    assumed = forces.assumed_forces(settings, target)
    drag = Drag(0.0, assumed.drag_sigma)
    if belief is not None and len(belief.mean) > DRAG and belief.covariance[DRAG, DRAG] > 0:
        drag = Drag(float(belief.mean[DRAG]), math.sqrt(belief.covariance[DRAG, DRAG]))
    return ForceTrend(drag, Push(ZERO, assumed.solar_pressure, assumed.solar_pressure) if assumed.sun else Push())


def relative_orbit(settings: Settings, estimate: Estimate, trend: ForceTrend) -> RelativeOrbit:
    target, elements, jacobian = mean_relative_elements(
        derived.assumed_gravity(settings), estimate.target, estimate.state
    )
    return RelativeOrbit(target, elements, jacobian @ estimate.covariance @ jacobian.T, *_for_the_coming_day(trend))


class OrbitWatch:
    """It is shown every estimate, so that it knows where each spell without a burn begins and ends."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._period = settings, math.inf
        self._first: Estimate | None = None  # of the present spell
        self._latest: Estimate | None = None
        self._orbits: dict[int, RelativeOrbit] = {}  # of those of its estimates that have been worked out, by stamp
        self.due = NEVER  # the stamp of the next look

    def look(self, estimate: Estimate, trend: ForceTrend) -> RelativeOrbit | None:
        """The orbit of this estimate, or None if it is too soon for another look. The spells go to the `trend`."""
        if self._latest is None or estimate.last_burn != self._latest.last_burn:
            self._learn(trend)
            trend.close()
            self._first, self._orbits = estimate, {}
        self._latest = estimate
        if estimate.stamp < self.due:
            return None
        orbit = self._orbit_of(estimate, trend)
        self._period = orbit.target.period
        self.due = estimate.stamp + nanoseconds(self._period / PLANS_AN_ORBIT)
        self._learn(trend)
        drag, push = _for_the_coming_day(trend)
        return orbit._replace(drag=drag, push=push)

    def _learn(self, trend: ForceTrend) -> None:
        first, latest = self._first, self._latest
        if first and latest and (duration := (latest.stamp - first.stamp) / SECOND) > _SHORTEST_SPELL * self._period:
            trend.add(self._orbit_of(first, trend), self._orbit_of(latest, trend), duration)

    def _orbit_of(self, estimate: Estimate, trend: ForceTrend) -> RelativeOrbit:
        if estimate.stamp not in self._orbits:
            self._orbits[estimate.stamp] = relative_orbit(self._settings, estimate, trend)
        return self._orbits[estimate.stamp]


def _for_the_coming_day(trend: ForceTrend) -> tuple[Drag, Push]:
    return trend.drag.for_the_coming(DAY), trend.push.for_the_coming_day()
