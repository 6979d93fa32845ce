"""Publishing and subscribing, in values, with the QoS that loses least, and a count of what is lost all the same.

`Input.take` and `Waiter` use a subscription's handle and rclpy's wait set, which are semi-private, because an executor
costs more than an epoch's maths. Nothing else in the package does, so check these two when rclpy is upgraded.
"""

from collections.abc import Callable, Iterable
from typing import Any

from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from alirod_gnc.components.parts import writer_of
from alirod_gnc.components.values import TOPICS, Image, Value
from alirod_gnc.nodes.ros.messages import TYPES, encode
from alirod_gnc.settings.mission import Settings

Sample = tuple[bytes, dict]  # a serialised message, and what DDS says about it

_HISTORY = 1000  # messages that a publisher keeps, for a subscriber that starts late or falls behind
_QUEUE = 20000  # messages that a subscription holds, for a player that never waits
_IMAGES = 16  # in place of both, for images, which are megabytes each
_SILENT_CHECKS = 5  # checks of a silent topic for each look at the ROS graph, which is slow


def is_foreign(kind: type, settings: Settings) -> bool:
    """Whether a topic comes from a node that is not ours, and so may have any QoS."""
    writer = writer_of(kind, settings)
    return writer not in settings.nodes_in_use() or settings.is_external(writer)


def offered_qos(kind: type) -> QoSProfile:
    """Reliable and transient-local, which suits a subscription of any reliability and durability."""
    return QoSProfile(depth=_IMAGES if kind is Image else _HISTORY, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def common_qos(endpoints: list[Any]) -> tuple[bool, bool]:
    """Whether all these publishers or subscriptions are reliable, and whether they are also transient-local."""
    profiles = [endpoint.qos_profile for endpoint in endpoints]
    reliable = all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in profiles)
    return reliable, reliable and all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in profiles)


class Output:
    def __init__(self, node: Any, kind: type) -> None:
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        self._node = node
        self._publisher = node.create_publisher(TYPES[kind], TOPICS[kind], offered_qos(kind), event_callbacks=quiet)

    def send(self, value: Value) -> None:
        self._publisher.publish(encode(value))

    def count_matched(self) -> int:
        return self._publisher.get_subscription_count()

    def subscriptions(self) -> list[Any]:
        return self._node.get_subscriptions_info_by_topic(self._publisher.topic_name)

    def requested(self) -> tuple[bool, bool]:
        """Whether all the subscriptions are reliable, and whether they also take the history."""
        return common_qos(self.subscriptions())


class LossCounter:
    """Each publisher numbers its messages from 1, so a gap in the numbers is a loss, wherever DDS made it."""

    def __init__(self, count_publishers: Callable[[], int]) -> None:
        self._count_publishers = count_publishers
        self._expected: list[int] = []  # the next number of each publisher. rclpy does not say which one sent what.

    def lost_before(self, number: int) -> int:
        expected = self._expected
        if number in expected:
            expected[expected.index(number)] += 1
            return 0
        earlier = [each for each in expected if each < number]
        if not earlier or len(expected) < self._count_publishers():
            expected.append(number + 1)  # the first that is heard of a publisher
            return 0
        expected[expected.index(max(earlier))] = number + 1
        return number - max(earlier)


class Input:
    """A subscription that takes on the QoS of its publishers: as strict as they allow, and no stricter.

    Messages stay serialised, because `messages.decode` takes a tenth of the time that rclpy does.
    """

    def __init__(
        self,
        node: Any,
        kind: type,
        on_loss: Callable[[int], None],
        *,
        foreign: bool,
        optional: bool = False,
        topic: str = "",
    ) -> None:
        """A `foreign` publisher may have any QoS. An `optional` topic costs an epoch nothing until it has one.

        With a `topic`, `kind` is the class of a ROS message that no value stands for.
        """
        self._node, self._kind, self._on_loss = node, kind, on_loss
        self._type: Any = kind if topic else TYPES[kind]
        self._topic = topic or TOPICS[kind]
        self._type_name = f"{self._type.__module__.partition('.')[0]}/msg/{self._type.__name__}"
        self._subscription: Any = None
        self._taken: list[Sample] = []
        self._heard = self._settled = False
        self._silences = 0
        self.dormant = optional
        self._subscribe(reliable=True, durable=not foreign)

    @property
    def topic(self) -> str:
        return self._subscription.topic_name

    def count_publishers(self) -> int:
        return self._node.count_publishers(self.topic)

    def count_matched(self) -> int:
        return self._subscription.get_publisher_count()

    def has_spoken(self) -> bool:
        """Whether any message has come, even if it has yet to be taken."""
        self._fetch()
        return self._settled or bool(self._taken)

    def take(self) -> list[Sample]:
        """The messages that have come."""
        if self.dormant:
            return []
        self._fetch()
        taken, self._taken = self._taken, []
        if not (taken and self._accept()):
            return []
        numbers = (info["publication_sequence_number"] for _, info in taken)  # None where the middleware has none
        if lost := sum(self._losses.lost_before(number) for number in numbers if number is not None):
            self._on_loss(lost)
        return taken

    def match_publishers(self) -> None:
        """Call this now and then. It looks at the graph only while the topic is new or silent."""
        if self.dormant and not self.count_publishers():
            return
        self._silences = 0 if self._heard else self._silences + 1
        is_new = self.dormant or (self._heard and not self._settled)
        if is_new or self._silences % _SILENT_CHECKS == _SILENT_CHECKS - 1:
            self.match()
        self._heard = False

    def match(self) -> bool:
        """Take on the QoS of the publishers that are up. Returns whether DDS has matched them all."""
        publishers = self._publishers()
        self.dormant = self.dormant and not publishers
        reliable, durable = self._offered(publishers)
        # History is asked for only at the start: later it would bring old messages again.
        durable = durable and (self._durable or not self._settled)
        if (reliable, durable) != (self._reliable, self._durable):
            self._subscribe(reliable, durable)
        return self.count_matched() >= len(publishers)

    def _fetch(self) -> None:
        while (sample := self.handle.take_message(self._type, True)) is not None:
            self._taken.append(sample)

    def _keep(self, data: bytes, info: dict) -> None:
        """For a message that the executor comes upon while it serves the parameters."""
        self._taken.append((data, info))

    def _accept(self) -> bool:
        """A first message is passed over if its publisher keeps a history, which `match_publishers` will ask for."""
        if not self._settled:
            _, offers_history = self._offered(self._publishers())
            self._settled = self._durable or not offers_history
        self._heard = True
        return self._settled

    def _publishers(self) -> list[Any]:
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        return [publisher for publisher in publishers if publisher.topic_type == self._type_name]

    def _offered(self, publishers: list[Any]) -> tuple[bool, bool]:
        return common_qos(publishers) if publishers else (self._reliable, self._durable)

    def _subscribe(self, reliable: bool, durable: bool) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        if durable:
            self._taken = []  # the history will bring them again
        self._reliable, self._durable = reliable, durable
        self._losses = LossCounter(self.count_publishers)
        qos = QoSProfile(
            depth=_IMAGES if self._kind is Image else _QUEUE,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if durable else DurabilityPolicy.VOLATILE,
        )
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        self._subscription = self._node.create_subscription(
            self._type, self._topic, self._keep, qos, event_callbacks=quiet, raw=True
        )
        self.handle = self._subscription.handle


class Waiter:
    """Sleeps until one of some inputs has a message. An executor would wake for each of them all."""

    def __init__(self, node: Any) -> None:
        self._services = [service.handle for service in node.services]
        self._set = rclpy_implementation.WaitSet(len(TOPICS), 0, 0, 0, len(self._services), 0, node.context.handle)

    def wait(self, inputs: Iterable[Input], seconds: float) -> None:
        self._set.clear_entities()
        for topic in inputs:
            if not topic.dormant:
                self._set.add_subscription(topic.handle)
        self._set.wait(max(int(seconds * 1e9), 0))

    def has_request(self) -> bool:
        """Whether somebody has called one of the node's services, such as those of its parameters."""
        self._set.clear_entities()
        for service in self._services:
            self._set.add_service(service)
        self._set.wait(0)
        return bool(self._set.get_ready_entities("service"))
