"""What the `irod` and `ekf` nodes share: how long they wait for an external sensor."""

import math
import time
from collections.abc import Collection
from typing import Any

from alirod_gnc.components.values import SECOND, LineOfSight, Range, Telemetry
from alirod_gnc.nodes.ros.component_node import ComponentNode
from alirod_gnc.nodes.ros.parameters import Invocation
from alirod_gnc.process import Stop

_MOST_GRACE = 2.0  # s that a lockstep epoch may wait for an external sensor
_GRACE_RATE = 0.01  # s of grace regained for each simulated second


class EstimatorNode(ComponentNode):
    """An external sensor need not answer every epoch. Once it has spoken, waiting for it in vain uses up a
    grace that simulated time earns back, so a prompt sensor is always waited for and a slow one costs little."""

    def __init__(self, invocation: Invocation, stop: Stop) -> None:
        super().__init__(invocation, stop)
        self._in_order = bool(self.supervisor) and self.settings.sensor == "builtin" and self.settings.lockstep
        self._impatient = self.settings.sensor == "external" and self.settings.lockstep
        self._sensor_heard, self._grace, self._timed = False, _MOST_GRACE, None

    def on_value(self, value: Any) -> None:
        super().on_value(value)
        if self._impatient:
            self._sensor_heard = self._sensor_heard or isinstance(value, LineOfSight)
            self._time_the_sensor()

    def wakes_for(self) -> Collection[type]:
        """In a whole lockstep run the next epoch comes after the mode, which can be taken along with it."""
        if self.component.waiting_for() is None:
            return ()
        if self._in_order and self.component.synchroniser.is_drained and self.component.waiting_for() is not Range:
            return (Telemetry, LineOfSight)
        return self.inputs

    def on_alarm(self) -> None:
        self._grace = 0.0
        self.health.counts["epochs_without_sighting"] += 1
        self.publish_all(self.component.proceed(without_sensor=True))
        self._time_the_sensor()

    def _time_the_sensor(self) -> None:
        if not (self._sensor_heard and self.component.waiting_for() is LineOfSight):
            self.alarm = math.inf
        elif self.alarm == math.inf or self._timed is not self.component.synchroniser.open_epoch:
            self._timed = epoch = self.component.synchroniser.open_epoch
            self._grace = min(self._grace + _GRACE_RATE * abs(epoch.stamp - self.stamp) / SECOND, _MOST_GRACE)
            self.alarm = time.monotonic() + self._grace
