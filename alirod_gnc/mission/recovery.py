"""After an alarm: get clear, see that the burns worked, find the target again, and then go on or give up."""

import math

from alirod_gnc.components.values import SECOND, AnomalyKind, Estimate, Mode, Phase, Reason
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.mission.monitors.divergence import nearest_restart

CONFIRMATION = 120.0  # s of sightings after a burn. By then the Coriolis force has turned an eighth of it sideways.
_MEMORY = 1800.0  # s before an alarm, in which an anomaly may be its cause: about the last third of a transfer
_LONGEST_SEARCH = 2.0  # orbits
_FINAL = (Reason.OPERATOR, Reason.THRUSTERS_UNFIT, Reason.TUMBLE_TOO_FAST)  # another try would not help
_INACCURATE = (Reason.POSITION_UNCERTAIN, Reason.VELOCITY_UNCERTAIN)  # nor here, unless a passing fault was the cause


class Recovery:
    """It answers with `RETREAT` while it lasts. Then comes `ABORTED`, `IROD`, or `TRANSFER` to take up the timeline."""

    def __init__(self, aboard: Aboard, alarm: Mode, may_retry: bool, was_safe: bool) -> None:
        """If the chaser `was_safe` for a day with no more burns, it makes none."""
        self._aboard, self._settings, self._alarm, self._was_safe = aboard, aboard.settings, alarm, was_safe
        self._clear_since: int | None = None
        is_final = alarm.reason in _FINAL or (alarm.reason in _INACCURATE and not aboard.anomalies)
        self.may_retry = may_retry and not is_final

    def decide(self, mode: Mode, estimate: Estimate, is_clear: bool) -> Mode:
        """`is_clear` tells whether the estimate is on a safe drift."""
        if not is_clear:
            self._clear_since = None
            return mode._replace(detail=self._cause())
        self._clear_since = estimate.stamp if self._clear_since is None else self._clear_since
        waited, sight = (estimate.stamp - self._clear_since) / SECOND, self._aboard.sight
        is_sure = self._is_sure(estimate)
        detail = f"{self._cause()}; {self._claim(is_sure)}"
        if self.may_retry and is_sure and not (sight.misses or sight.is_in_gap) and waited >= CONFIRMATION:
            return mode.become(Phase.TRANSFER, Reason.NOMINAL, "navigation is sound again")
        if self.may_retry and self._must_start_again(estimate):
            return mode.become(Phase.IROD, Reason.FILTER_DIVERGED, f"{detail}; navigation starts again")
        if self.may_retry:
            patience = _LONGEST_SEARCH * self._aboard.body.period(estimate.target)
        else:  # with no sightings there is nothing to wait for
            patience = 0.0 if is_sure or sight.missing > CONFIRMATION else 3 * CONFIRMATION
        return mode.become(Phase.RETREAT if waited < patience else Phase.ABORTED, self._alarm.reason, detail)

    @property
    def is_clear(self) -> bool:
        return self._clear_since is not None

    def _cause(self) -> str:
        """What raised the alarm, and what the filter has made of it or of the time just before."""
        recent = [each for each in self._aboard.anomalies[-1:] if each.stamp > self._alarm.stamp - _MEMORY * SECOND]
        return "; ".join([self._alarm.detail, *(f"at {each.stamp / SECOND:.0f} s, {each.detail}" for each in recent)])

    def _is_sure(self, estimate: Estimate) -> bool:
        """Whether the sightings have borne out every burn of the escape, and the estimate itself."""
        is_seen = estimate.last_sighting - estimate.last_burn >= CONFIRMATION * SECOND
        has_burned = estimate.last_burn >= self._alarm.stamp
        has_failed = any(
            each.kind is AnomalyKind.BURN_FAILED and each.stamp > estimate.last_burn and any(each.delta_v)
            for each in self._aboard.anomalies[-1:]
        )
        is_borne_out = not has_burned or (is_seen and not has_failed and self._aboard.thrusters_dead_since is None)
        return is_borne_out and not self._aboard.is_astray(estimate)

    def _claim(self, is_sure: bool) -> str:
        if self._was_safe:
            return (
                "stayed on a passively safe orbit" if is_sure else "made no more burns, since its orbit had been safe"
            )
        return "backed away to a safe drift" if is_sure else "tried to back away, but no sighting has shown that it did"

    def _must_start_again(self, estimate: Estimate) -> bool:
        """IROD's burns are blind, and would break a promise of passive safety."""
        settings, sight = self._settings, self._aboard.sight
        is_astray = self._aboard.is_astray(estimate) and (
            estimate.diverged or sight.missing > settings.safety.lost_timeout
        )
        is_far = math.hypot(*estimate.state[:3]) > max(nearest_restart(settings), settings.excitation.min_range)
        return is_astray and is_far and settings.safety.passive != "enforced"
