"""The `mode_manager` component: which phase the mission is in, and why."""

import math
from collections.abc import Sequence

from alirod_gnc.components.component import Component
from alirod_gnc.components.values import SECOND, Estimate, IrodSolution, Mode, Phase, Reason, nanoseconds
from alirod_gnc.dynamics import cw
from alirod_gnc.dynamics.orbits import mean_motion
from alirod_gnc.guidance import drift
from alirod_gnc.guidance.corridor import position_sigma, velocity_sigma
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.status import Status
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_DRIFT_CHECK = 10 * SECOND
_UNSURPRISED = 10.0  # NIS: arrival is not declared on a sighting that contradicts it


class ModeManager(Component):
    name = "mode_manager"
    reads = (IrodSolution, Estimate)
    writes = (Mode,)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings, self._corridor = settings, derived.corridor(settings)
        self._hold_point = self._corridor.hold_point.tolist()
        self._mode: Mode | None = None

    def receive(self, value: IrodSolution | Estimate) -> Sequence[Mode]:
        mode, stamp = self._mode, value.stamp
        if mode is None or value.timeline > mode.timeline:
            mode = Mode(stamp - 1, value.timeline, Phase.IROD, Reason.NOMINAL, "")
            self._began = self._since = self._checked = stamp
            self._retries = self._settings.handover.retries
        if value.timeline < mode.timeline or stamp <= mode.stamp or mode.phase.is_last:
            return ()
        if isinstance(value, Estimate) != mode.phase.is_filtered:
            return ()

        mode = Mode(stamp, mode.timeline, mode.phase, mode.reason, mode.detail)
        decided = self._judge_estimate(mode, value) if isinstance(value, Estimate) else self._judge_irod(mode, value)
        timeout = self._settings.mission.timeout
        if stamp - self._began >= timeout * SECOND and not decided.phase.is_last:
            detail = f"mission.timeout of {timeout:g} s passed in {mode.phase.name.lower()}: {decided.detail}"
            decided = _become(mode, Phase.TIMEOUT, Reason.OUT_OF_TIME, detail)
        if decided.phase is not mode.phase:
            self._since = stamp
        self._mode = decided
        return [decided]

    def waiting_for(self) -> type | None:
        phase = self._mode.phase if self._mode else Phase.IROD
        return None if phase.is_last else Estimate if phase.is_filtered else IrodSolution

    def _judge_irod(self, mode: Mode, solution: IrodSolution) -> Mode:
        settings, thresholds = self._settings, derived.thresholds(self._settings)
        reason, detail = Reason(solution.status), solution.detail
        if solution.status is Status.VALID and solution.current is not None:
            objection = thresholds.objection(solution.lambda_max_position, solution.lambda_max_velocity)
            if objection is None:
                return self._hand_over(mode, solution, solution.current)
            tight = solution.lambda_max_position < thresholds.position
            reason, detail = Reason.VELOCITY_UNCERTAIN if tight else Reason.POSITION_UNCERTAIN, objection
        limit = (settings.handover.max_sightings - 1) * nanoseconds(settings.excitation.interval)
        if mode.stamp - self._since >= limit:
            return _become(mode, Phase.NO_HANDOVER, reason, f"at the sighting limit, {detail}")
        return _become(mode, Phase.IROD, reason, detail)

    def _hand_over(self, mode: Mode, solution: IrodSolution, current: Belief) -> Mode:
        span = (solution.stamp - solution.first_sighting) / SECOND
        covariance = current.covariance.copy()
        density = derived.noise_density(self._settings)
        covariance[:6, :6] += cw.process_noise(mean_motion(solution.target), span, density)
        detail = f"handed over after {solution.sightings} sightings, with λmax {solution.lambda_max_position:.4g} m²"
        return Mode(mode.stamp, mode.timeline, Phase.TRANSFER, Reason.NOMINAL, detail, Belief(current.mean, covariance))

    def _judge_estimate(self, mode: Mode, estimate: Estimate) -> Mode:
        if mode.phase is Phase.RETREAT:
            return self._judge_retreat(mode, estimate)
        mission, corridor, state = self._settings.mission, self._corridor, estimate.state
        distance, speed = math.hypot(*state[:3]), math.hypot(*state[3:])
        if (
            distance < mission.position_tolerance
            and not estimate.diverged
            and estimate.nis < _UNSURPRISED
            and distance + 3 * position_sigma(estimate.covariance) < 0.9 * mission.position_tolerance
            and speed + 3 * velocity_sigma(estimate.covariance) < 0.9 * mission.velocity_tolerance
        ):
            return _become(mode, Phase.ARRIVED, Reason.NOMINAL, "the estimate is at the target, within tolerance")
        if (alarm := self._alarm(mode, estimate, distance)) is not None:
            return alarm
        if self._settings.guidance.controller == "paper" or mode.phase is Phase.FINAL_APPROACH:
            return mode
        width = corridor.hold_range * math.sin(corridor.half_angle)
        at_rest = speed < 0.02 * corridor.speed_limit(corridor.hold_range)
        there = at_rest and math.dist(state[:3], self._hold_point) < width / 3
        return self._judge_hold(mode, estimate, there) if there or mode.phase is Phase.HOLD else mode

    def _alarm(self, mode: Mode, estimate: Estimate, distance: float) -> Mode | None:
        safety, corridor = self._settings.safety, self._corridor
        if estimate.diverged:
            detail = "the filter diverged: its innovations contradict its covariance"
            if self._retries and distance > 4 * corridor.hold_range:
                self._retries -= 1
                return _become(mode, Phase.IROD, Reason.FILTER_DIVERGED, detail)
            return _become(mode, Phase.RETREAT, Reason.FILTER_DIVERGED, detail)
        near = mode.phase is Phase.FINAL_APPROACH or distance < corridor.radius
        patience = safety.corridor_lost_timeout if near else safety.lost_timeout
        if estimate.stamp - estimate.last_sighting > patience * SECOND:
            detail = f"the target was lost: no usable line_of_sight from the sensor for {patience:g} s"
            return _become(mode, Phase.RETREAT, Reason.TARGET_LOST, detail)
        if distance < corridor.radius and self._settings.guidance.controller == "planned":
            too_fast = math.hypot(*estimate.state[3:]) > corridor.speed_limit(distance)
            if too_fast or mode.phase is not Phase.FINAL_APPROACH or corridor.cone_clearance(estimate.state[:3]) < 0:
                what = "broke the speed limit" if too_fast else "left the corridor"
                return _become(mode, Phase.RETREAT, Reason.LEFT_CORRIDOR, f"the chaser {what} at {distance:.3g} m")
        return None

    def _judge_hold(self, mode: Mode, estimate: Estimate, there: bool) -> Mode:
        approach, sigma = self._settings.approach, position_sigma(estimate.covariance)
        if sigma > approach.entry_sigma:
            reason, detail = (Reason.POSITION_UNCERTAIN, f"position σ is over the {approach.entry_sigma:g} m for entry")
        elif estimate.stamp - estimate.last_sighting > self._settings.safety.corridor_lost_timeout * SECOND / 2:
            reason, detail = Reason.TARGET_LOST, "waiting for a sighting before entry"
        elif mode.phase is Phase.HOLD and there:
            return _become(mode, Phase.FINAL_APPROACH, Reason.NOMINAL, f"entering with position σ {sigma:.2g} m")
        else:
            reason, detail = Reason.NOMINAL, "at the hold point"
        if mode.phase is Phase.HOLD and estimate.stamp - self._since > approach.max_hold * SECOND:
            return _become(mode, Phase.RETREAT, reason, f"held for {approach.max_hold:g} s: {detail}")
        return _become(mode, Phase.HOLD, reason, detail)

    def _judge_retreat(self, mode: Mode, estimate: Estimate) -> Mode:
        if estimate.stamp - self._checked < _DRIFT_CHECK:
            return mode
        self._checked = estimate.stamp
        radius = self._corridor.guarded_radius(estimate.state, estimate.covariance)
        if drift.is_safe(derived.assumed_gravity(self._settings), estimate.target, estimate.state, radius):
            return _become(mode, Phase.ABORTED, mode.reason, f"{mode.detail}; backed away to a safe drift")
        return mode


def _become(mode: Mode, phase: Phase, reason: Reason, detail: str) -> Mode:
    return Mode(mode.stamp, mode.timeline, phase, reason, detail)
