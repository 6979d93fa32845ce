"""How the mode manager and guidance get each `TargetEstimate` at the epoch at which it was made.

The filter sends one before the first estimate of each period of time. Both ends know the period, so an estimate is held
back here until the one of its period has come. With a pose sensor, each epoch is a period of its own.
"""

from collections import deque
from typing import Any

from alirod_gnc.components.sync.joiner import time_in, timeline_and_stamp
from alirod_gnc.components.values import SECOND, Estimate, TargetEstimate
from alirod_gnc.settings.mission import Settings

_PERIOD = 300 * SECOND  # five of the longest steps, so that a mission with no pose sensor hardly pays for the topic


def period_of(value: Estimate | TargetEstimate, settings: Settings) -> int:
    return time_in(value.timeline, value.stamp if settings.has_pose_sensor else value.stamp // _PERIOD)


class TargetGate:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._estimates: deque[Estimate] = deque()
        self._targets: deque[TargetEstimate] = deque()
        self._heard = -1  # the latest period
        self._current = TargetEstimate()

    @property
    def is_waiting(self) -> bool:
        return bool(self._estimates)

    def admit(self, value: Any) -> list[Any]:
        """The values that may go on."""
        if type(value) is TargetEstimate:
            self._targets.append(value)
            self._heard = max(self._heard, period_of(value, self._settings))
        elif type(value) is Estimate:
            self._estimates.append(value)
        else:
            return [value]
        admitted = []
        while self._estimates and period_of(self._estimates[0], self._settings) <= self._heard:
            admitted.append(self._estimates.popleft())
        return admitted

    def known_at(self, estimate: Estimate) -> TargetEstimate:
        """The latest that is no later than this estimate. Ask in order of time."""
        while self._targets and timeline_and_stamp(self._targets[0]) <= timeline_and_stamp(estimate):
            self._current = self._targets.popleft()
        return self._current if self._current.timeline == estimate.timeline else TargetEstimate()
