"""The `guidance` node. It stands apart so that the other nodes do not import the solvers."""

from collections.abc import Collection
from typing import Any

from rclpy.qos import ReliabilityPolicy

from alirod_gnc.components.guidance.guidance import Guidance
from alirod_gnc.components.values import Command, Mode
from alirod_gnc.nodes.ros.component_node import ComponentNode

_REPEAT = 1.0  # s before a command that may have been lost is sent again


class GuidanceNode(ComponentNode):
    """An external plant may miss a command: the first, before it is matched, or any if it is best-effort."""

    kind = Guidance
    _last: Command | None = None
    _last_was_first = False

    def write(self, kind: type) -> None:
        """Our own plant starts on seeing this publisher, so it is made once the inputs have been discovered."""
        awaited = self.supervisor and self.settings.dynamics != "external"
        if not awaited or all(self.node.count_publishers(topic.topic) for topic in self.inputs.values()):
            super().write(kind)

    def wakes_for(self) -> Collection[type]:
        return (self.component.waiting_for() or Mode,)

    def publish(self, value: Any) -> None:
        if value is not self._last:
            self._last_was_first = self._last is None or value.stamp <= self._last.stamp
        self._last = value
        super().publish(value)

    def on_tick(self, now: float) -> None:
        if Command not in self.outputs:
            self.write(Command)
        super().on_tick(now)
        external = self.settings.dynamics == "external" and self.settings.lockstep
        if external and self._last is not None and now - self.last_output > _REPEAT:
            qos = [subscriber.qos_profile.reliability for subscriber in self.outputs[Command].subscribers()]
            if self._last_was_first or ReliabilityPolicy.BEST_EFFORT in qos:
                self.publish(self._last)
