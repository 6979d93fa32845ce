"""What the `irod` and `ekf` nodes share: how long they wait for an external sensor."""

import math
import time
from collections.abc import Collection
from typing import Any

from alirod_gnc.components.navigation.synchroniser import has_users_pose
from alirod_gnc.components.parts import writer_of
from alirod_gnc.components.values import SECOND, LineOfSight, Mode, Range, TargetPose, nanoseconds
from alirod_gnc.nodes.ros.component_node import ComponentNode
from alirod_gnc.nodes.ros.parameters import Invocation
from alirod_gnc.process import Stop

_LONGEST_TIMEOUT = 2.0  # s that a lockstep epoch may wait for an external sensor
_TIMEOUT_REGAINED = 0.01  # s for each simulated second


class EstimatorNode(ComponentNode):
    """An external sensor need not answer every epoch, so the wait for it has a timeout.

    A wait in vain sets the timeout to zero, and it then grows back with simulated time. So a prompt sensor is always
    waited for, and one that often passes over epochs costs little.
    """

    def __init__(self, invocation: Invocation, stop: Stop) -> None:
        super().__init__(invocation, stop)
        external, lockstep = self.settings.is_external(writer_of(LineOfSight, self.settings)), self.settings.lockstep
        self._sensor_answers_each_epoch = bool(self.supervisor) and lockstep and not external
        self._timed = {LineOfSight: external, TargetPose: has_users_pose(self.settings)}
        self._has_timeout = lockstep and any(self._timed.values())
        self._sensor_heard = False
        self._timeout = _LONGEST_TIMEOUT
        self._timed_epoch: Any = None

    def on_value(self, value: Any) -> None:
        super().on_value(value)
        if self._has_timeout:
            heard_by_irod = isinstance(value, Mode) and value.phase.is_filtered  # this node may have matched it later
            self._sensor_heard = self._sensor_heard or heard_by_irod or isinstance(value, LineOfSight)
            self._time_the_sensor()

    def wakes_for(self) -> Collection[type]:
        """In a whole lockstep run a sighting follows the last mode and its own telemetry, so one wake takes all."""
        awaited = self.component.waiting_for()
        if awaited is None:
            return ()
        if (
            self._sensor_answers_each_epoch
            and not self._has_timeout
            and awaited not in (Range, TargetPose)
            and self.component.synchroniser.is_drained
        ):
            return (LineOfSight,)
        return self.inputs

    def on_alarm(self) -> None:
        if self._expects_answer():
            self._timeout = 0.0
        self.health.counts["epochs_without_sighting"] += 1
        self.publish_all(self.component.proceed(without_sensor=True))
        self._time_the_sensor()

    def _time_the_sensor(self) -> None:
        if not (self._sensor_heard and self._timed.get(self.component.waiting_for())):
            self.alarm = math.inf
        elif self.alarm == math.inf or self._timed_epoch is not self.component.synchroniser.open_epoch:
            epoch = self.component.synchroniser.open_epoch
            previous = self.stamp if self._timed_epoch is None else self._timed_epoch.stamp
            regained = _TIMEOUT_REGAINED * abs(epoch.stamp - previous) / SECOND
            self._timed_epoch, self._timeout = epoch, min(self._timeout + regained, _LONGEST_TIMEOUT)
            self.alarm = time.monotonic() + (self._timeout if self._expects_answer() else 0.0)

    def _expects_answer(self) -> bool:
        """A user's tracker has nothing to say at an epoch for which no image is due."""
        interval = nanoseconds(self.settings.images.interval)
        return self.settings.sensor != "images" or self._timed_epoch.stamp // interval != self.stamp // interval
