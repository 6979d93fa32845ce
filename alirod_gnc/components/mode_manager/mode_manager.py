"""The `mode_manager` component: which phase the mission is in, and why."""

import math
from collections.abc import Sequence

from alirod_gnc.arrays import Array
from alirod_gnc.components.component import Component
from alirod_gnc.components.mode_manager.handover import HandoverRule
from alirod_gnc.components.mode_manager.safe_start import SafeStart
from alirod_gnc.components.mode_manager.schedule import Schedule
from alirod_gnc.components.mode_manager.spiral import SpiralRule
from alirod_gnc.components.planning import route
from alirod_gnc.components.planning.daylight import Daylight
from alirod_gnc.components.values import NEVER, SECOND, Estimate, IrodSolution, Mode, Phase, Reason
from alirod_gnc.dynamics.orbits import mean_motion
from alirod_gnc.guidance import drift
from alirod_gnc.guidance.uncertainty import position_sigma, split_scale, velocity_sigma
from alirod_gnc.navigation.handover import lambda_max
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_DRIFT_CHECK = 10 * SECOND
_DAYLIGHT_MARGIN = 1.25  # on the planned time of the final approach
_SETTLING = 60 * SECOND  # at the hold point, before a mission that ends there has arrived
_UNSURPRISED = 10.0  # NIS: arrival is not declared on a sighting that contradicts it
_TOLERANCE_SHARE = 0.9  # of a tolerance, that the estimate and three of its σ may take up
_WORST_SCALE = 0.2  # the σ of the range over the range with which the corridor may be flown
_CONE_SHARE = 0.8  # of the cone's half-width, that the margin for navigation error may take up


class ModeManager(Component):
    name = "mode_manager"
    reads = (IrodSolution, Estimate)
    writes = (Mode,)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings, self._corridor = settings, derived.corridor(settings)
        self._hold_point = self._corridor.hold_point.tolist()
        # A user's controller owes us no stop at the hold point, and may not know how to retreat.
        self._own_controller = settings.choice_for("guidance") == "builtin"
        self._flies_corridor = settings.guidance.controller == "planned"
        self._handover = HandoverRule(settings)
        self._mode: Mode | None = None

    def receive(self, value: IrodSolution | Estimate) -> Sequence[Mode]:
        mode, stamp = self._mode, value.stamp
        if mode is None or value.timeline > mode.timeline:
            mode = Mode(stamp - 1, value.timeline, Phase.IROD, Reason.NOMINAL, "")
            self._phase_began = self._drift_checked = self._last_far = stamp
            self._retries, self._first_contact = self._settings.handover.retries, math.inf
            self._schedule, self._daylight = Schedule(self._settings, stamp), Daylight(self._settings)
            self._safe_start = SafeStart(self._settings)
        if value.timeline < mode.timeline or stamp <= mode.stamp or mode.phase.is_last:
            return ()
        if isinstance(value, Estimate) != mode.phase.is_filtered:
            return ()

        mode = Mode(stamp, mode.timeline, mode.phase, mode.reason, mode.detail)
        decided = self._after_estimate(mode, value) if isinstance(value, Estimate) else self._after_irod(mode, value)
        if (overrun := self._schedule.overrun(stamp, mode.phase)) and not decided.phase.is_last:
            detail = f"{overrun} in {mode.phase.name.lower()}: {decided.detail}"
            decided = mode.become(Phase.TIMEOUT, Reason.OUT_OF_TIME, detail)
        if decided.phase is not mode.phase:
            self._phase_began = stamp
        self._mode = decided
        return [decided]

    def waiting_for(self) -> type | None:
        phase = self._mode.phase if self._mode else Phase.IROD
        if phase.is_last:
            return None
        return Estimate if phase.is_filtered else IrodSolution

    def _after_irod(self, mode: Mode, solution: IrodSolution) -> Mode:
        decided = self._safe_start.vet(self._handover.decide(mode, solution, self._phase_began), solution)
        if decided.handover is None:
            return decided
        chosen = self._schedule.plan(mode.stamp, solution.target, decided.handover)
        is_flown = self._own_controller or self._settings.mission.goal == "orbit"
        self._spiral = SpiralRule(self._settings, chosen.spiral, chosen.drag) if chosen.spiral and is_flown else None
        self._route, self._rate = chosen, mean_motion(solution.target)
        self._unfit = route.why_no_arrival(self._settings, self._rate) if self._own_controller else None
        self._daylight_awaited = NEVER
        detail = decided.detail + self._schedule.announcement
        if self._unfit and self._settings.mission.goal != "orbit":
            detail += f"; it will stop at the hold point, because {self._unfit}"
        return decided._replace(detail=detail)

    def _after_estimate(self, mode: Mode, estimate: Estimate) -> Mode:
        self._daylight.follow(estimate)
        if mode.phase is Phase.RETREAT:
            return self._in_retreat(mode, estimate)
        if self._spiral and not self._spiral.is_over:
            return self._in_spiral(mode, estimate, self._spiral)
        corridor, position = self._corridor, estimate.state[:3]
        distance, speed = math.hypot(*position), math.hypot(*estimate.state[3:])
        wants_contact = self._settings.mission.goal == "contact"
        if wants_contact and self._is_in_contact(estimate, distance):
            self._first_contact = min(self._first_contact, estimate.stamp)
            if estimate.stamp - self._first_contact >= self._settings.approach.confirmation_time * SECOND:
                return mode.become(Phase.ARRIVED, Reason.NOMINAL, "the estimate is at the target, within tolerance")
        if alarm := self._navigation_alarm(mode, estimate, distance) or self._corridor_alarm(mode, estimate, distance):
            return alarm
        if not self._flies_corridor or mode.phase is Phase.FINAL_APPROACH:
            return mode
        if distance < corridor.radius and wants_contact:
            return mode.become(Phase.FINAL_APPROACH, Reason.NOMINAL, "the controller entered the keep-out sphere")
        coarseness = self._settings.guidance.min_impulse if self._unfit else 0.0
        at_rest = speed < 0.02 * corridor.speed_limit(corridor.hold_range) + coarseness
        there = (
            at_rest and math.dist(position, self._hold_point) < corridor.hold_range * math.sin(corridor.half_angle) / 3
        )
        return self._at_hold_point(mode, estimate, there) if there or mode.phase is Phase.HOLD else mode

    def _in_spiral(self, mode: Mode, estimate: Estimate, spiral: SpiralRule) -> Mode:
        """A chaser that is passively safe does best to make no more burns when something is wrong."""
        decided = spiral.decide(mode, estimate)
        alarm = self._navigation_alarm(mode, estimate, math.hypot(*estimate.state[:3]))
        if self._own_controller and self._schedule.refusal:
            alarm = mode.become(Phase.RETREAT, Reason.OUT_OF_TIME, self._schedule.refusal)
        if alarm is None:
            return decided
        may_retry = alarm.phase is Phase.IROD and self._settings.safety.passive != "enforced"
        if spiral.is_safe and not may_retry:
            return mode.become(Phase.ABORTED, alarm.reason, f"{alarm.detail}; stayed on a passively safe orbit")
        return alarm

    def _is_in_contact(self, estimate: Estimate, distance: float) -> bool:
        allowed = _TOLERANCE_SHARE * self._settings.mission.position_tolerance
        return distance + 3 * position_sigma(estimate.covariance) < allowed and self._is_surely_still(estimate)

    def _is_surely_still(self, estimate: Estimate) -> bool:
        fastest = math.hypot(*estimate.state[3:]) + 3 * velocity_sigma(estimate.covariance)
        trusted = not estimate.diverged and estimate.nis < _UNSURPRISED
        return trusted and fastest < _TOLERANCE_SHARE * self._settings.mission.velocity_tolerance

    def _navigation_alarm(self, mode: Mode, estimate: Estimate, distance: float) -> Mode | None:
        safety, corridor = self._settings.safety, self._corridor
        if estimate.diverged:
            detail = "the filter diverged: its innovations contradict its covariance"
            if self._retries and distance > 4 * corridor.hold_range:
                self._retries -= 1
                return mode.become(Phase.IROD, Reason.FILTER_DIVERGED, detail)
            return mode.become(Phase.RETREAT, Reason.FILTER_DIVERGED, detail)
        near = mode.phase is Phase.FINAL_APPROACH or distance < corridor.radius
        timeout = safety.corridor_lost_timeout if near else safety.lost_timeout
        if self._daylight.missing > timeout:
            detail = f"the target was lost: no usable line_of_sight from the sensor for {timeout:g} s"
            return mode.become(Phase.RETREAT, Reason.TARGET_LOST, detail)
        if mode.phase is Phase.FINAL_APPROACH and safety.separate_scale:
            return self._accuracy_alarm(mode, estimate, distance)
        return None

    def _corridor_alarm(self, mode: Mode, estimate: Estimate, distance: float) -> Mode | None:
        corridor = self._corridor
        if distance < corridor.radius and self._flies_corridor and self._own_controller:
            too_fast = math.hypot(*estimate.state[3:]) > corridor.speed_limit(distance)
            if too_fast or mode.phase is not Phase.FINAL_APPROACH or corridor.cone_clearance(estimate.state[:3]) < 0:
                what = "broke the speed limit" if too_fast else "left the corridor"
                return mode.become(Phase.RETREAT, Reason.LEFT_CORRIDOR, f"the chaser {what} at {distance:.3g} m")
        return None

    def _at_hold_point(self, mode: Mode, estimate: Estimate, there: bool) -> Mode:
        ends_here, is_holding = self._settings.mission.goal == "hold", mode.phase is Phase.HOLD
        if self._unfit:
            return mode.become(Phase.ABORTED, Reason.THRUSTERS_UNFIT, f"{self._unfit}; stopped at the hold point")
        if not is_holding:
            self._daylight_awaited = estimate.stamp
        if waiting := self._for_daylight(mode, estimate, 0.0 if ends_here else self._route.final):
            return waiting
        approach, held = self._settings.approach, estimate.stamp - self._daylight_awaited
        unseen = (estimate.stamp - estimate.last_sighting) / SECOND
        lack = self._lack_for_hold(estimate) if ends_here else self._lack_for_entry(estimate)
        reason, detail = lack or (Reason.NOMINAL, "at the hold point")
        if not lack and unseen > self._settings.safety.corridor_lost_timeout / 2:
            reason, detail = Reason.TARGET_LOST, "waiting for a sighting before entry"
        if reason is Reason.NOMINAL and is_holding and there:
            if not ends_here:
                sigma = position_sigma(estimate.covariance)
                return mode.become(Phase.FINAL_APPROACH, reason, f"entering with position σ {sigma:.2g} m")
            if held >= _SETTLING and self._is_surely_still(estimate):
                return mode.become(Phase.ARRIVED, reason, "the estimate is settled at the hold point")
        if is_holding and held > approach.max_hold * SECOND:
            return mode.become(Phase.RETREAT, reason, f"held for {approach.max_hold:g} s: {detail}")
        return mode.become(Phase.HOLD, reason, detail)

    def _for_daylight(self, mode: Mode, estimate: Estimate, duration: float) -> Mode | None:
        """Hold until the target can be seen, and will be for the whole of a final approach that lasts this long."""
        needed = _DAYLIGHT_MARGIN * duration + self._settings.approach.confirmation_time
        sight = [-part for part in self._corridor.axis]
        if not self._daylight.is_in_gap and (not duration or self._daylight.lasts(estimate, sight, needed)):
            return None
        self._daylight_awaited = estimate.stamp
        if mode.phase is Phase.HOLD and (estimate.stamp - self._phase_began) / SECOND > 2 * math.tau / self._rate:
            detail = f"in two orbits the Sun left no {needed:.0f} s in which the target can be seen from the corridor"
            return mode.become(Phase.RETREAT, Reason.AWAITING_DAYLIGHT, detail)
        return mode.become(Phase.HOLD, Reason.AWAITING_DAYLIGHT, "waiting at the hold point for daylight")

    def _lack_for_entry(self, estimate: Estimate) -> tuple[Reason, str] | None:
        most = self._settings.approach.entry_sigma
        if position_sigma(self._margin_covariance(estimate)) > most:
            return Reason.POSITION_UNCERTAIN, f"position σ is over the {most:g} m for entry"
        if (
            self._settings.safety.separate_scale
            and split_scale(estimate.state, estimate.covariance).scale > _WORST_SCALE
        ):
            return Reason.POSITION_UNCERTAIN, f"range σ is over the {_WORST_SCALE:.0%} of the range for entry"
        return None

    def _lack_for_hold(self, estimate: Estimate) -> tuple[Reason, str] | None:
        position, velocity = map(math.sqrt, lambda_max(estimate.covariance))
        room = self._corridor.hold_tolerance - math.dist(estimate.state[:3], self._hold_point)
        slack = _TOLERANCE_SHARE * self._settings.mission.velocity_tolerance
        if 3 * position > room:
            tolerance = self._corridor.hold_tolerance
            return (
                Reason.POSITION_UNCERTAIN,
                f"position σ is {position:.2g} m, too large to hold within {tolerance:g} m",
            )
        if 3 * velocity_sigma(estimate.covariance) > slack:
            return Reason.VELOCITY_UNCERTAIN, f"velocity σ is {velocity:.2g} m/s, too large to be sure of being at rest"
        return None

    def _accuracy_alarm(self, mode: Mode, estimate: Estimate, distance: float) -> Mode | None:
        """Back away when the cone has narrowed to the navigation error, or when contact cannot be confirmed."""
        tolerance, sigma = self._settings.mission.position_tolerance, position_sigma(estimate.covariance)
        if distance > 10 * max(tolerance, sigma):
            self._last_far = estimate.stamp
        is_stuck = estimate.stamp - max(self._last_far, self._phase_began) > self._settings.approach.max_hold * SECOND
        is_slight = sigma < min(max(distance, 2 * tolerance), 10 * tolerance)  # such as probing may yet remove
        may_go_on = is_slight or not self._own_controller or self._fits_the_cone(estimate, distance)
        if may_go_on and not is_stuck:
            return None
        if 3 * sigma < _TOLERANCE_SHARE * tolerance:
            detail = f"the controller made no contact within approach.max_hold, and is still {distance:.2g} m away"
            return mode.become(Phase.RETREAT, Reason.OUT_OF_TIME, detail)
        detail = (
            f"navigation cannot support contact: position σ is {sigma:.2g} m at a range of {distance:.2g} m, and "
            f"contact needs under {_TOLERANCE_SHARE * tolerance / 3:.2g} m. A bright spot off the target's centre "
            "does this; try mission.goal:=hold"
        )
        return mode.become(Phase.RETREAT, Reason.POSITION_UNCERTAIN, detail)

    def _fits_the_cone(self, estimate: Estimate, distance: float) -> bool:
        corridor, (scale, shape) = self._corridor, split_scale(estimate.state, estimate.covariance)
        half_width = distance * math.sin(corridor.half_angle) + corridor.mouth
        return scale < _WORST_SCALE and corridor.sigmas * position_sigma(shape) < _CONE_SHARE * half_width

    def _in_retreat(self, mode: Mode, estimate: Estimate) -> Mode:
        if estimate.stamp - self._drift_checked < _DRIFT_CHECK:
            return mode
        self._drift_checked = estimate.stamp
        radius = self._corridor.guarded_radius(estimate.state, estimate.covariance)
        if drift.is_safe(derived.assumed_gravity(self._settings), estimate.target, estimate.state, radius):
            return mode.become(Phase.ABORTED, mode.reason, f"{mode.detail}; backed away to a safe drift")
        allowed = self._settings.approach.max_hold + 2 * self._settings.approach.final_duration
        if not self._own_controller and estimate.stamp - self._phase_began > allowed * SECOND:
            return mode.become(Phase.ABORTED, mode.reason, f"{mode.detail}; the controller did not back away")
        return mode

    def _margin_covariance(self, estimate: Estimate) -> Array:
        if self._settings.safety.separate_scale:
            return split_scale(estimate.state, estimate.covariance).shape
        return estimate.covariance
