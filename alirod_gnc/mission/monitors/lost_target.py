"""A target that should have been seen, and was not."""

import math

from alirod_gnc.components.values import Anomaly, AnomalyKind, Estimate, LegOrder, Mode, Phase, Reason
from alirod_gnc.mission.aboard import Aboard


class LostTargetMonitor:
    def __init__(self, aboard: Aboard) -> None:
        self._safety, self._sight, self._noticed = aboard.settings.safety, aboard.sight, aboard.noticed

    def watch(self, mode: Mode) -> None:
        """Report each loss once, in any phase. Sightings that the filter refuses are the filter's to explain."""
        sight, began = self._sight, self._sight.last_seen
        is_lost = sight.is_lost or (mode.phase is Phase.RETREAT and mode.reason is Reason.TARGET_LOST and sight.misses)
        is_reported = any(anomaly.began == began for anomaly in self._noticed[-1:])
        if began is None or is_reported or sight.is_contradicted or not is_lost:
            return
        detail = (
            f"no sighting has come for {sight.unseen:.0f} s, though the target should be in view: "
            "the camera may be blind, or the target elsewhere"
        )
        self._noticed.append(Anomaly(mode.stamp, mode.timeline, AnomalyKind.TARGET_LOST, detail, began))

    def alarm(self, mode: Mode, estimate: Estimate, order: LegOrder) -> Mode | None:
        safety, rejected = self._safety, self._sight.rejected
        near = mode.phase is Phase.FINAL_APPROACH or math.hypot(*estimate.state[:3]) < safety.keep_out_radius
        timeout = safety.corridor_lost_timeout if near else safety.lost_timeout * self._sight.stretch
        if self._sight.missing <= timeout:
            return None
        detail = f"the target was lost: no usable line_of_sight from the sensor for {timeout:g} s"
        if self._sight.is_contradicted:
            detail = (
                f"the target was lost: for {timeout:g} s all {rejected} sightings contradicted the estimate, "
                "which a change of velocity that nobody commanded may cause, or a false target"
            )
        return mode.become(Phase.RETREAT, Reason.TARGET_LOST, detail)
