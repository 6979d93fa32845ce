"""When the first epoch may be sent: once every node that must answer it is up."""

import math
from collections.abc import Iterable
from typing import Any

from alirod_gnc.components.parts import OUTPUTS
from alirod_gnc.components.values import TOPICS, Range
from alirod_gnc.nodes.ros.topics import Output
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.readers import ESTIMATORS

# A user's node may keep no history. So it gets this long, in s, to discover the others and have its QoS matched.
_TIME_TO_MATCH = 1.5


def awaited_in_a_flight(settings: Settings) -> list[str]:
    """The nodes without which our plant does not start. It sends `truth` again for an external camera."""
    nodes = [node for node in settings.nodes_in_use() if node != "dynamics"]
    return [node for node in nodes if not (node == "camera" and settings.is_external(node))]


def first_absent(ros_node: Any, nodes: Iterable[str]) -> type | None:
    """The output of the first of these nodes that has no publisher yet. Our nodes subscribe before they publish."""
    for kind in (OUTPUTS[node][0] for node in nodes):
        if not ros_node.count_publishers(ros_node.resolve_topic_name(TOPICS[kind])):
            return kind
    return None


class StartGate:
    def __init__(self, ros_node: Any, settings: Settings, nodes: Iterable[str], listeners: Iterable[str] = ()) -> None:
        """It waits for `nodes` to publish, and for our estimators and the `listeners` to subscribe to telemetry."""
        self._ros_node, self._nodes = ros_node, list(nodes)
        self._listeners = {*listeners, *(node for node in ESTIMATORS if not settings.is_external(node))}
        self._has_users_node = any(map(settings.is_external, [*self._nodes, "camera"]))
        self._opens_at = math.inf

    def is_open(self, telemetry: Output, now: float) -> bool:
        if self._opens_at == math.inf:
            all_publish = first_absent(self._ros_node, self._nodes) is None
            if all_publish and telemetry.subscribed_nodes() >= self._listeners:
                self._opens_at = now + (_TIME_TO_MATCH if self._has_users_node or self._hears_a_stranger() else 0.0)
        return now >= self._opens_at

    def _hears_a_stranger(self) -> bool:
        """Whether a rangefinder is up that no setting has announced."""
        publishers = self._ros_node.get_publishers_info_by_topic(self._ros_node.resolve_topic_name(TOPICS[Range]))
        return "range_sensor" not in self._nodes and any(p.node_name != self._ros_node.get_name() for p in publishers)
