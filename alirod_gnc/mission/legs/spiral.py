"""Spiralling in to the smallest safe ellipse, and staying on it."""

import math
from dataclasses import replace
from functools import cached_property

from alirod_gnc.components.values import Estimate, LegOrder, Mode, Phase, Reason, Stage
from alirod_gnc.dynamics.bodies import SLOW, slowness
from alirod_gnc.dynamics.relative_elements import ALONG
from alirod_gnc.guidance.relative_orbit import NO_DRAG, NO_PUSH, RelativeOrbit
from alirod_gnc.guidance.safe_ellipse import PLANS_AN_ORBIT
from alirod_gnc.guidance.uncertainty import position_sigma
from alirod_gnc.mission.aboard import Aboard, Step
from alirod_gnc.mission.force_limits import ForceLimits, nearest_goal
from alirod_gnc.mission.legs.base import BaseLeg, done
from alirod_gnc.mission.orbit_watch import OrbitWatch
from alirod_gnc.mission.pilots.spiral import SpiralPilot
from alirod_gnc.settings import derived

_ROOM = 0.4  # of an order's range, for δe. The ellipse is twice as long, and the rest is for its centre to wander.
_PATIENCE = 6 * PLANS_AN_ORBIT  # looks, after which an ellipse that will not settle or will not fit is taken as it is
_NEAR = 10.0  # keep-out radii along the track, within which looks count toward that
_NEARLY_LEAST = 1.5  # times the least reach that a strong force allows: such an ellipse has settled
_SHORT_TRANSFER = 1500.0  # m, from which a transfer saves a slow orbit's last turns for about 0.5 m/s
_UNFORESEEN = 1.02  # on the reach, for the forces that the elements' model leaves out
_NEXT_TIME = 1.15  # times the least reach that was flown, which another flight may not match
_CONFIRMATIONS = 3  # looks in a row that must find the goal impossible


class SpiralIn(BaseLeg):
    _OFF_CENTRE = 1.0  # of the last ellipse's size, by which it may miss being centred on the target
    _may_leave_early = True

    def __init__(self, aboard: Aboard, order: LegOrder, first: Estimate) -> None:
        super().__init__(aboard, order, first)
        self._spiral = replace(
            derived.spiral(self.settings, order.pace), room=_ROOM * order.range, tight=_ROOM * self._allowed_range()
        )
        self._watch, self._limits = OrbitWatch(self.settings), ForceLimits(self._spiral)
        self._is_slow = slowness(aboard.body.period(first.target)) >= SLOW
        self._patience = _PATIENCE // 2 if self._is_slow else _PATIENCE
        self._has_settled = False
        self._looks_near = self._looks_impossible = self._looks_in_the_dark = 0

    def opening(self) -> str:
        return "spiralling in"

    def decide(self, mode: Mode, estimate: Estimate) -> Mode:
        orbit = self._watch.look(estimate, self.aboard.forces)
        if orbit is None:
            return mode
        self.is_passively_safe = self._spiral.safe.is_safe(orbit)
        self._limits.follow(orbit, self.aboard.forces)
        objection = self._limits.objection(self._allowed_range())
        self._looks_impossible = self._looks_impossible + 1 if objection else 0
        is_impossible = self._looks_impossible >= _CONFIRMATIONS
        if is_impossible and self.is_passively_safe:
            return mode.become(Phase.ABORTED, Reason.NO_SAFE_PLAN, f"{objection}; stayed on a passively safe orbit")
        if mode.reason is Reason.NOT_YET_SAFE and not self.is_passively_safe:
            return mode.become(mode.phase, mode.reason, objection) if objection and is_impossible else mode
        if objection and is_impossible:
            return mode.become(Phase.TRANSFER, Reason.NO_SAFE_PLAN, f"{objection}; making the drift safe first")
        self._has_settled = self._has_settled or self._settles(estimate, orbit)
        if self._has_settled:
            return self._on_the_last_ellipse(mode, estimate, orbit)
        against = self._limits.name and f", against {self._limits.name}"
        detail = f"spiralling in, {abs(orbit.elements[ALONG]):.0f} m out{against}"
        return mode.become(Phase.TRANSFER, Reason.NOMINAL, detail)

    def steer(self, estimate: Estimate) -> Step:
        is_kept = self.order.stage is not Stage.ON_THE_WAY and self.order.range > 0
        return self._pilot.steer(estimate, replace(self._spiral, room=math.inf) if is_kept else self._spiral)

    def _allowed_range(self) -> float:
        return math.inf

    def _settles(self, estimate: Estimate, orbit: RelativeOrbit) -> bool:
        """The looks near the target need not be in a row, so no cycle can go on for ever."""
        reach, least = orbit.reach(), self._limits.usual_reach
        is_abreast = abs(orbit.elements[ALONG]) < _NEAR * self.settings.safety.keep_out_radius + 2 * least
        self._looks_near += is_abreast or reach < self.settings.approach.orbit_range
        is_near_enough = self._is_slow and self._may_leave_early and math.hypot(*estimate.state[:3]) < _SHORT_TRANSFER
        if self.is_passively_safe and (
            is_near_enough or reach < _NEARLY_LEAST * least or self._looks_near > self._patience
        ):
            return True
        return self._spiral.has_settled(orbit, self._OFF_CENTRE)

    def _on_the_last_ellipse(self, mode: Mode, estimate: Estimate, orbit: RelativeOrbit) -> Mode:
        """An order with a duration needs that much daylight for the transfer to its point."""
        sight, needed = self.aboard.sight, self.order.duration
        lights = (
            sight.lasts(estimate, [-part for part in end], needed) for end in (estimate.state[:3], self.order.point)
        )
        if needed and self._looks_in_the_dark < 2 * PLANS_AN_ORBIT and not all(lights):
            self._looks_in_the_dark += 1
            return mode.become(Phase.TRANSFER, Reason.AWAITING_DAYLIGHT, "waiting on the safe ellipse for daylight")
        return done(mode, "on the smallest safe ellipse")

    @cached_property
    def _pilot(self) -> SpiralPilot:
        return SpiralPilot(self.aboard)


class Orbit(SpiralIn):
    """Its time counts from when the ellipse lies within `approach.orbit_range`."""

    _OFF_CENTRE, _may_leave_early = 0.5, False
    _due = math.inf  # s into the manoeuvre
    _looks_too_large, _least_too_large = 0, math.inf

    def _allowed_range(self) -> float:
        return self.settings.approach.orbit_range

    def _on_the_last_ellipse(self, mode: Mode, estimate: Estimate, orbit: RelativeOrbit) -> Mode:
        allowed, period, forces = self._allowed_range(), orbit.target.period, self.aboard.forces
        ahead = orbit._replace(drag=forces.drag.for_the_coming(period)).after(period)
        doubt = math.hypot(position_sigma(estimate.covariance), ahead.sigma(ALONG))
        reach = orbit.reach()
        if self.order.range and self._limits.name:  # an ellipse that is kept does not drift with the forces
            reach = max(reach, orbit._replace(drag=NO_DRAG, push=NO_PUSH).reach())
        farthest = _UNFORESEEN * reach + self.settings.safety.sigmas * doubt
        if farthest < allowed and self.is_passively_safe:
            self.is_on_station = self.is_stationary = True
            self._due, self._looks_too_large = min(self._due, self.elapsed(estimate) + self.order.duration), 0
            detail = f"circling the target safely, within {farthest:.0f} m"
            is_over = self.elapsed(estimate) >= self._due
            return done(mode, detail) if is_over else mode.become(Phase.TRANSFER, Reason.NOMINAL, detail)
        self._looks_too_large += 1
        if self.is_passively_safe:
            self._least_too_large = min(self._least_too_large, farthest)
        detail = f"the smallest safe ellipse reaches {farthest:.0f} m, and approach.orbit_range is {allowed:g} m"
        if farthest < allowed:
            detail = "the ellipse is no longer passively safe"
        if self._limits.name:
            detail = f"under {self._limits.name}, {detail}"
        if self._looks_too_large > self._patience and self.is_passively_safe:
            nearest = nearest_goal(_NEXT_TIME * max(self._least_too_large, allowed))
            return mode.become(Phase.ABORTED, Reason.NO_SAFE_PLAN, f"{detail}: {nearest}; stayed on that ellipse")
        return mode.become(Phase.TRANSFER, Reason.POSITION_UNCERTAIN, detail)
