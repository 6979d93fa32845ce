"""Publishing and subscribing, in values, with the QoS that loses nothing."""

from collections.abc import Iterable
from typing import Any

from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from alirod_gnc.components.values import TOPICS, Value
from alirod_gnc.nodes.ros.messages import TYPES, fill

_KEPT = 1000  # messages, for a subscriber that starts late or falls behind
_PATIENT = 5  # reviews of a silent topic for each look at the graph, which is slow
_QUEUE = 20000  # messages, for a player that never waits


class Output:
    """Reliable and transient-local, which suits a subscriber of any QoS."""

    def __init__(self, node: Any, kind: type) -> None:
        qos = QoSProfile(depth=_KEPT, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        self._node, self._message = node, TYPES[kind]()
        self._publisher = node.create_publisher(TYPES[kind], TOPICS[kind], qos, event_callbacks=quiet)

    def send(self, value: Value) -> None:
        self._publisher.publish(fill(self._message, value))

    def subscribers(self) -> list[Any]:
        return self._node.get_subscriptions_info_by_topic(self._publisher.topic_name)


class Input:
    """A subscription that takes on the QoS of its publishers: as strict as they allow, and no stricter.

    Messages stay serialised, because rosbags decodes them in a third of the time that rclpy takes.
    """

    def __init__(self, node: Any, kind: type, foreign: bool, optional: bool = False) -> None:
        """An `optional` topic lies dormant, at no cost to an epoch, until a publisher appears."""
        self.dormant = optional
        self._node, self._kind, self._type = node, kind, TYPES[kind]
        self._subscription: Any = None
        self._taken: list[tuple[bytes, dict]] = []
        self._heard = self._settled = False
        self._silences = 0
        self._subscribe(reliable=True, kept=not foreign)

    @property
    def topic(self) -> str:
        return self._subscription.topic_name

    def take(self) -> list[tuple[bytes, dict]]:
        """What has come, each with its DDS timestamps."""
        if self.dormant:
            return []
        taken, self._taken = self._taken, []
        while (sample := self.handle.take_message(self._type, True)) is not None:
            taken.append(sample)
        return taken if taken and self._accept() else []

    def review(self) -> None:
        """Call this now and then. It looks at the graph only while the topic is silent."""
        if self.dormant:
            if not self._node.count_publishers(self.topic):
                return
            self.dormant, self._silences = False, _PATIENT - 2  # so that its QoS is looked at now
        self._silences = 0 if self._heard else self._silences + 1
        if (self._heard and not self._settled) or self._silences % _PATIENT == _PATIENT - 1:
            reliable, kept = self._offered()
            # History is asked for only at the start: later it would bring old messages again.
            kept = kept and (self._qos[1] or not self._settled)
            if (reliable, kept) != self._qos:
                self._subscribe(reliable, kept)
        self._heard = False

    def _keep(self, data: bytes, info: dict) -> None:
        """For a message that the executor comes upon while it serves the parameters."""
        self._taken.append((data, info))

    def _accept(self) -> bool:
        """A first message is passed over if its publisher keeps a history, which `review` will ask for."""
        if not self._settled:
            self._settled = self._qos[1] or not self._offered()[1]
        self._heard = True
        return self._settled

    def _offered(self) -> tuple[bool, bool]:
        offers = [publisher.qos_profile for publisher in self._node.get_publishers_info_by_topic(self.topic)]
        if not offers:
            return self._qos
        reliable = all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in offers)
        return reliable, reliable and all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in offers)

    def _subscribe(self, reliable: bool, kept: bool) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        self._qos = reliable, kept
        qos = QoSProfile(
            depth=_QUEUE,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if kept else DurabilityPolicy.VOLATILE,
        )
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        self._subscription = self._node.create_subscription(
            TYPES[self._kind], TOPICS[self._kind], self._keep, qos, event_callbacks=quiet, raw=True
        )
        self.handle = self._subscription.handle


class Waiter:
    """Sleeps until one of some inputs has a message. An executor would wake for each of them all."""

    def __init__(self, node: Any) -> None:
        self._set = rclpy_implementation.WaitSet(len(TOPICS), 0, 0, 0, 0, 0, node.context.handle)

    def wait(self, inputs: Iterable[Input], seconds: float) -> None:
        self._set.clear_entities()
        for topic in inputs:
            if not topic.dormant:
                self._set.add_subscription(topic.handle)
        self._set.wait(max(int(seconds * 1e9), 0))
