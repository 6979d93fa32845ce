"""Standard messages for standard tools. Each is built only while somebody listens."""

from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from alirod_gnc.components.values import LVLH, TOPICS, Estimate, Truth
from alirod_gnc.nodes.ros.messages import set_stamp, set_vector


class Converter:
    def __init__(self, node: Any, message_type: type, topic: str, depth: int = 100) -> None:
        self._publisher, self._message = node.create_publisher(message_type, topic, depth), message_type()
        self.wanted = False

    def look_for_subscribers(self) -> None:
        self.wanted = self._publisher.get_subscription_count() > 0


class OdometryConverter(Converter):
    """The child frame rides on the chaser with the axes of lvlh, so the twist is the relative velocity."""

    def __init__(self, node: Any, kind: type) -> None:
        super().__init__(node, Odometry, f"{TOPICS[kind]}/odometry")
        self._message.header.frame_id, self._message.child_frame_id = LVLH, f"chaser_{TOPICS[kind]}"

    def send(self, value: Truth | Estimate) -> None:
        message = self._message
        set_stamp(message.header.stamp, value.stamp)
        set_vector(message.pose.pose.position, value.state)
        set_vector(message.twist.twist.linear, value.state[3:])
        if isinstance(value, Estimate):
            message.pose.covariance.reshape(6, 6)[:3, :3] = value.covariance[:3, :3]
            message.twist.covariance.reshape(6, 6)[:3, :3] = value.covariance[3:, 3:]
        self._publisher.publish(message)


class ClockPublisher(Converter):
    def __init__(self, node: Any) -> None:
        super().__init__(node, Clock, "/clock")

    def send(self, stamp: int) -> None:
        if self.wanted:
            set_stamp(self._message.clock, stamp)
            self._publisher.publish(self._message)


class DiagnosticsPublisher(Converter):
    def __init__(self, node: Any) -> None:
        super().__init__(node, DiagnosticArray, "/diagnostics")
        self._name = node.get_fully_qualified_name()

    def send(self, stamp: int, trouble: str, counts: dict[str, int]) -> None:
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if trouble else DiagnosticStatus.OK,
            name=self._name,
            message=trouble or "ok",
            hardware_id="alirod_gnc",
            values=[KeyValue(key=cause, value=str(count)) for cause, count in sorted(counts.items())],
        )
        set_stamp(self._message.header.stamp, stamp)
        self._message.status = [status]
        self._publisher.publish(self._message)
