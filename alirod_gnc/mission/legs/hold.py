"""Staying at a point: for a time, or at the corridor's gate until navigation and the light allow an entry."""

import math
from functools import cached_property

import numpy as np

from alirod_gnc.arrays import ZERO
from alirod_gnc.components.values import Estimate, Mode, Phase, Reason, Source
from alirod_gnc.guidance.uncertainty import TOLERANCE_SHARE, WORST_SCALE, position_sigma, split_scale, velocity_sigma
from alirod_gnc.mission import itinerary
from alirod_gnc.mission.aboard import Step
from alirod_gnc.mission.legs.base import BaseLeg, done, is_surely_still
from alirod_gnc.mission.pilots.keeper import Keeper
from alirod_gnc.navigation.handover import lambda_max

_DAYLIGHT_MARGIN = 1.25  # on the planned time in the corridor
_SETTLING = 60.0  # s at the point, however short the stay
_LARGEST_SIZE = 3.0  # m, that the filter allows for
_RIPPLE = 0.3  # of the speed's tolerance: what gravity may add between two burns

Lack = tuple[Reason, str] | None


class _AtAPoint(BaseLeg):
    """It waits two orbits for daylight, and `approach.max_hold` for navigation, and then backs away."""

    phase, is_stationary = Phase.HOLD, True
    _due = 0.0  # s into the manoeuvre: when it could end
    _dark_until = 0.0

    def opening(self) -> str:
        return "at the hold point"

    def decide(self, mode: Mode, estimate: Estimate) -> Mode:
        elapsed, sight = self.elapsed(estimate), self.aboard.sight
        patience = self.settings.approach.max_hold * sight.stretch
        if darkness := self._darkness(estimate):
            self._dark_until = elapsed
            if elapsed - self._due > 2 * self.aboard.body.period(estimate.target):
                return mode.become(Phase.RETREAT, Reason.AWAITING_DAYLIGHT, f"in two orbits the Sun left {darkness}")
            return mode.become(Phase.HOLD, Reason.AWAITING_DAYLIGHT, "waiting at the hold point for daylight")
        lack = self._lack(estimate)
        is_unseen = sight.misses or sight.is_in_gap
        if not lack and is_unseen and sight.unseen > self.settings.safety.corridor_lost_timeout / 2:
            lack = Reason.TARGET_LOST, "waiting for a sighting before going on"
        if not lack and self._is_done(estimate):
            return done(mode, "the estimate is settled at the hold point")
        reason, detail = lack or (Reason.NOMINAL, self.opening())
        if elapsed - max(self._due, self._dark_until) > patience:
            return mode.become(Phase.RETREAT, reason, f"held for {patience:g} s: {detail}")
        return mode.become(Phase.HOLD, reason, detail)

    def steer(self, estimate: Estimate) -> Step:
        return self._keeper.steer(estimate)

    def _darkness(self, estimate: Estimate) -> str | None:
        """The light that is lacking, if any."""
        raise NotImplementedError

    def _lack(self, estimate: Estimate) -> Lack:
        raise NotImplementedError

    def _is_done(self, estimate: Estimate) -> bool:
        raise NotImplementedError

    @cached_property
    def _distance(self) -> float:
        return math.hypot(*self.order.point)

    @cached_property
    def _keeper(self) -> Keeper:
        """Off the V-bar, gravity pulls with n²·(0, −y, 3z). Inside the sphere each tick has its burn."""
        point, rate = np.array(self.order.point), self.aboard.body.mean_motion(self.first.target)
        pull = max(rate**2 * math.hypot(point[1], 3 * point[2]), 1e-12)
        longest = 2 * _RIPPLE * itinerary.speed_tolerance(self.settings, self._distance) / pull
        is_inside = self._distance < self.corridor.radius
        return Keeper(self.aboard, lambda _: point, self.first.stamp, 0.0 if is_inside else longest)


class Hold(_AtAPoint):
    """Its time counts from when navigation is sure that it is there."""

    def _darkness(self, estimate: Estimate) -> str | None:
        is_needed = self.elapsed(estimate) >= self._due
        return "no time in which the target can be seen" if is_needed and self.aboard.sight.is_in_gap else None

    def _lack(self, estimate: Estimate) -> Lack:
        position, velocity = map(math.sqrt, lambda_max(estimate.covariance))
        tolerance = itinerary.position_tolerance(self.settings, self._distance, self._size(estimate))
        if 3 * position > tolerance - math.dist(estimate.state[:3], self.order.point):
            detail = f"position σ is {position:.2g} m, too large to hold within {tolerance:.3g} m"
            return Reason.POSITION_UNCERTAIN, detail
        if 3 * velocity_sigma(estimate.covariance) > TOLERANCE_SHARE * self._speed_tolerance(estimate):
            return Reason.VELOCITY_UNCERTAIN, f"velocity σ is {velocity:.2g} m/s, too large to be sure of being at rest"
        return None

    def _is_done(self, estimate: Estimate) -> bool:
        if not self.is_on_station:
            self.is_on_station, self._due = True, self.elapsed(estimate) + max(self.order.duration, _SETTLING)
        return self.elapsed(estimate) >= self._due and is_surely_still(estimate, self._speed_tolerance(estimate))

    def _speed_tolerance(self, estimate: Estimate) -> float:
        return itinerary.speed_tolerance(self.settings, self._distance, self._size(estimate))

    def _size(self, estimate: Estimate) -> float:
        """A target that has shown a size may be larger still, by as much as the σ on the best axis allows."""
        allowed = min(math.sqrt(3 * abs(estimate.covariance.diagonal()[:3].min())), _LARGEST_SIZE)
        return self.aboard.target.size and max(self.aboard.target.size, allowed)


class Gate(_AtAPoint):
    """Its order's duration is that of the move along the corridor that follows."""

    def steer(self, estimate: Estimate) -> Step:
        """Most gates open at once, and a burn to stay would then be wasted."""
        if estimate.stamp == self.first.stamp:
            return ZERO, Source.COAST, self.settings.mission.step
        return super().steer(estimate)

    def _darkness(self, estimate: Estimate) -> str | None:
        needed = _DAYLIGHT_MARGIN * self._time_inside() + self.settings.approach.confirmation_time
        sight, inward = self.aboard.sight, [-part for part in self.corridor.axis]
        if not sight.is_in_gap and sight.lasts(estimate, inward, needed):
            return None
        return f"no {needed:.0f} s in which the target can be seen from the corridor"

    def _time_inside(self) -> float:
        return self.order.duration

    def _lack(self, estimate: Estimate) -> Lack:
        scale, shape = split_scale(estimate.state, estimate.covariance)
        most, separates = self.settings.approach.entry_sigma, self.settings.safety.separate_scale
        if position_sigma(shape if separates else estimate.covariance) > most:
            return Reason.POSITION_UNCERTAIN, f"position σ is over the {most:g} m for entry"
        if separates and scale > WORST_SCALE:
            return Reason.POSITION_UNCERTAIN, f"range σ is over the {WORST_SCALE:.0%} of the range for entry"
        return None

    def _is_done(self, estimate: Estimate) -> bool:
        return self.is_at_its_point(estimate, self.corridor.hold_range)
