"""What the ROS graph shows to be wrong with a node's publisher or its subscriptions."""

from collections.abc import Iterable
from typing import Any

from rclpy.qos import QoSCompatibility, qos_check_compatible

from alirod_gnc.components import values as v
from alirod_gnc.components.parts import OUTPUTS
from alirod_gnc.nodes.ros.messages import TYPE_NAMES
from alirod_gnc.nodes.ros.topics import common_qos

# What a run needs from each node, and what that node usually needs for it. Every other topic is optional.
ANSWER = {node: kinds[0] for node, kinds in OUTPUTS.items()} | {"dynamics": v.Telemetry}
CUES: dict[str, tuple[type, ...]] = {
    "dynamics": (v.Command,),
    "camera": (v.Truth,),
    "renderer": (v.Truth,),
    "tracker": (v.Image,),
    "range_sensor": (v.Truth,),
    "pose_sensor": (),  # it may work from the truth, or from images
    "irod": (v.Telemetry, v.LineOfSight),
    "ekf": (v.Telemetry, v.LineOfSight, v.Mode),
    "mode_manager": (v.IrodSolution, v.Estimate),
    "guidance": (v.Mode,),
}
_UNNAMED = "_NODE_NAME_UNKNOWN_"  # what ROS calls a node that has yet to tell this one its name


class Endpoints:
    """Each fault is a clause about the node in question. An empty text is no fault."""

    def __init__(self, ros_node: Any) -> None:
        self._ros_node = ros_node

    def topic(self, kind: type) -> str:
        return self._ros_node.resolve_topic_name(v.TOPICS[kind])

    def count_nodes(self) -> int:
        return len(self._ros_node.get_node_names())

    def publisher_fault(self, kind: type) -> str:
        publishers = self._publishers(kind)
        if not publishers:
            return "it has no publisher"
        if all(publisher.topic_type != TYPE_NAMES[kind] for publisher in publishers):
            return f"it is published as {publishers[0].topic_type}, not as {TYPE_NAMES[kind]}"
        return ""

    def subscription_fault(self, node: str, kinds: Iterable[type]) -> str:
        """A user's node is known by its publisher. Its name shows that it has discovered this node in turn."""
        names = {_name(each) for each in self._publishers(ANSWER[node]) if each.node_name != _UNNAMED}
        if not names:
            return "DDS has not given its name"
        for kind in kinds:
            subscriptions = self._ros_node.get_subscriptions_info_by_topic(self.topic(kind))
            misfits = [self.misfit(each, kind) for each in subscriptions if _name(each) in names]
            if not misfits:
                return f"{min(names)} does not subscribe to {self.topic(kind)}"
            if all(misfits):
                return f"{min(names)} subscribes to {self.topic(kind)} {misfits[0]}"
        return ""

    def fault_of(self, node: str, kind: type, has_spoken: bool) -> str:
        """What may keep a user's node from publishing this topic in a run that has started."""
        if fault := self.publisher_fault(kind):
            return fault
        reliable, durable = common_qos(self._publishers(kind))
        if node == "dynamics" and not (has_spoken or durable):
            return "its QoS keeps no history: make it reliable and transient-local, or repeat the first epoch"
        return self.subscription_fault(node, CUES[node]) or (
            "" if reliable else "its QoS is best-effort, which may lose it"
        )

    def misfit(self, subscription: Any, kind: type) -> str:
        """Why none of a topic's publishers can serve a subscription. They may be the user's too."""
        if subscription.topic_type != TYPE_NAMES[kind]:
            return f"as {subscription.topic_type}, not as {TYPE_NAMES[kind]}"
        faults = [_qos_fault(publisher, subscription) for publisher in self._publishers(kind)]
        return faults[0] if faults and all(faults) else ""

    def _publishers(self, kind: type) -> list[Any]:
        return self._ros_node.get_publishers_info_by_topic(self.topic(kind))


def _qos_fault(publisher: Any, subscription: Any) -> str:
    verdict, reason = qos_check_compatible(publisher.qos_profile, subscription.qos_profile)
    errors = "; ".join(part.removeprefix("ERROR: ") for part in reason.split(";") if part.startswith("ERROR"))
    return f"with a QoS that {_name(publisher)} does not offer: {errors}" if verdict == QoSCompatibility.ERROR else ""


def _name(endpoint: Any) -> str:
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"
