"""The `dynamics` node: the plant, and the pace of time."""

import math
import time
from collections.abc import Sequence

from alirod_gnc.components.dynamics import Dynamics
from alirod_gnc.components.values import SECOND, AttitudeCommand, Command, Truth, Value, nanoseconds
from alirod_gnc.nodes.ros.component_node import ComponentNode
from alirod_gnc.nodes.ros.converters import ClockPublisher
from alirod_gnc.nodes.ros.parameters import Invocation
from alirod_gnc.nodes.ros.repeater import INTERVAL
from alirod_gnc.nodes.ros.start_gate import grace
from alirod_gnc.process import Stop

_REPEAT = 0.25  # s between the messages on /clock while time stands still


class DynamicsNode(ComponentNode):
    """Time starts with the answer to the first epoch, so that a free-running plant too waits for late nodes."""

    kind = Dynamics

    def __init__(self, invocation: Invocation, stop: Stop) -> None:
        super().__init__(invocation, stop)
        self._clock = ClockPublisher(self.node)
        self.converters.append(self._clock)
        self._pace, self._step = self.settings.real_time_factor, nanoseconds(self.settings.mission.step)
        self._origin: float | None = None  # the monotonic time of stamp 0
        self._open: Sequence[Value] = ()  # the epoch that awaits its command
        self._coming: Sequence[Value] = ()  # in paced lockstep, the next
        self._repeated = 0.0
        self._prompt_due = time.monotonic() + grace(self.settings)

    def on_value(self, value: Command | AttitudeCommand) -> None:
        plant = self.component
        if not self._open or plant.finished:
            return
        if self._origin is None:
            self._origin = time.monotonic()
        if self.settings.lockstep:
            following = plant.receive(value)
            if following and self._pace:
                self._coming, self.alarm = following, self._due(plant.stamp)
            elif following:
                self._begin(following)
        elif isinstance(value, AttitudeCommand):
            plant.receive(value)
        elif plant.answered < value.stamp <= self.stamp:
            arrival = max(self._simulated_now(), plant.stamp)
            plant.advance(min(arrival, self.stamp + self._step - 1))  # the burn stays before the next epoch
            plant.obey(value)
            self.alarm = math.inf if plant.finished else self._due(self.stamp + self._step)

    def on_alarm(self) -> None:
        plant = self.component
        if self.settings.lockstep:
            self._begin(self._coming)
            return
        if plant.answered < self.stamp:
            self.health.note("missed_deadline", f"the epoch at {self.stamp / SECOND:g} s was not answered in time")
        plant.advance(self.stamp + self._step)
        self._begin(plant.observe())
        self.alarm = self._due(self.stamp + self._step)

    def on_tick(self, now: float) -> None:
        if not self.started:
            self._prompt_sensors(now)
        elif not self._open:
            self._begin(self.component.observe())
        elif self.alarm < math.inf:
            if self.settings.lockstep:  # a long coast
                self._clock.send(min(max(self._simulated_now(), self.stamp), self.component.stamp))
        elif not self.component.finished:
            super().on_tick(now)
            if now - max(self.last_output, self._repeated) > _REPEAT:
                self._repeated = now
                self._clock.send(self.stamp)

    def _prompt_sensors(self, now: float) -> None:
        """The start waits for each sensor's publisher, which a user's node may make only on its first truth."""
        if now >= self._prompt_due:
            self._prompt_due = now + INTERVAL
            if self.gate.awaits_answer_to(Truth):
                self._clock.send(0)
                for truth in self.component.observe()[:-1]:
                    self.outputs[type(truth)].send(truth)

    def _begin(self, epoch: Sequence[Value]) -> None:
        self._open = epoch
        self._clock.send(epoch[0].stamp)
        self.publish_all(epoch)

    def _due(self, stamp: int) -> float:
        return (self._origin or 0.0) + stamp / SECOND / self._pace

    def _simulated_now(self) -> int:
        return nanoseconds((time.monotonic() - (self._origin or 0.0)) * self._pace)
