"""The nodes that pass messages to a component and publish its answers."""

import math
import time
from collections.abc import Collection, Sequence
from importlib import import_module
from typing import Any, ClassVar

from alirod_gnc.components.camera import Camera
from alirod_gnc.components.ekf import Ekf
from alirod_gnc.components.irod import Irod
from alirod_gnc.components.mode_manager import ModeManager
from alirod_gnc.components.values import SECOND, Estimate, LineOfSight, Telemetry, Truth, Value
from alirod_gnc.nodes.parameters import Invocation
from alirod_gnc.nodes.shell import Shell
from alirod_gnc.process import Stop

_LONG_WAIT = 5.0  # s
_MOST_GRACE = 2.0  # s that a lockstep epoch may wait for an external sensor
_GRACE_RATE = 0.01  # s of grace regained for each simulated second


class Relay(Shell):
    kind: ClassVar[Any]

    def __init__(self, invocation: Invocation, stop: Stop) -> None:
        self.component = self.kind(invocation.settings)
        super().__init__(invocation, stop, self.component.health)
        for kind in self.component.reads:  # first, so that a node seen to publish is also listening
            self.read(kind)
        for kind in self.component.writes:
            self.write(kind)
            if kind in (Truth, Estimate):
                self.mirror_as_odometry(kind)

    def on_value(self, value: Any) -> None:
        self.publish_all(self.component.receive(value))

    def publish_all(self, values: Sequence[Value]) -> None:
        for value in values:
            self.publish(value)

    def on_tick(self, now: float) -> None:
        kind = self.component.waiting_for()
        if kind is None:
            self.last_output = now
        elif now - self.last_output > _LONG_WAIT:
            # In a whole run the recorder knows which topic is really at fault, and speaks for all.
            self.warn("waiting", f"waiting for {self.awaited(kind)}", log=not self.supervisor)


class CameraNode(Relay):
    kind = Camera


class ModeManagerNode(Relay):
    kind = ModeManager


class NavigatorNode(Relay):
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
        return (Telemetry, LineOfSight) if self._in_order and self.component.inbox.is_drained else self.inputs

    def on_alarm(self) -> None:
        self._grace = 0.0
        self.health.counts["epochs_without_sighting"] += 1
        self.publish_all(self.component.proceed(without_sensor=True))
        self._time_the_sensor()

    def _time_the_sensor(self) -> None:
        if not (self._sensor_heard and self.component.waiting_for() is LineOfSight):
            self.alarm = math.inf
        elif self.alarm == math.inf or self._timed is not self.component.inbox.open_epoch:
            self._timed = epoch = self.component.inbox.open_epoch
            self._grace = min(self._grace + _GRACE_RATE * abs(epoch.stamp - self.stamp) / SECOND, _MOST_GRACE)
            self.alarm = time.monotonic() + self._grace


class IrodNode(NavigatorNode):
    kind = Irod

    def __init__(self, invocation: Invocation, stop: Stop) -> None:
        import_module("scipy.special")  # now, and not in the middle of an epoch
        super().__init__(invocation, stop)


class EkfNode(NavigatorNode):
    kind = Ekf
