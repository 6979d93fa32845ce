"""What every node shares: its ROS context, its loop, its topics and its health."""

import math
import os
import time
from collections.abc import Collection
from functools import partial
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from alirod_gnc.components.component import Health
from alirod_gnc.components.parts import is_unused, title, writer_of
from alirod_gnc.components.values import TOPICS, Estimate, Truth, Value
from alirod_gnc.errors import InputError
from alirod_gnc.nodes.ros.converters import Converter, DiagnosticsPublisher, OdometryConverter
from alirod_gnc.nodes.ros.dds_profiles import our_dds_profiles
from alirod_gnc.nodes.ros.endpoints import Endpoints
from alirod_gnc.nodes.ros.messages import decode
from alirod_gnc.nodes.ros.parameters import Invocation
from alirod_gnc.nodes.ros.repeater import Repeater
from alirod_gnc.nodes.ros.start_gate import StartGate, users_among
from alirod_gnc.nodes.ros.topics import Input, Output, Waiter, is_foreign
from alirod_gnc.process import Stop, has_ended
from alirod_gnc.runs import discovery, node_reports

TICK = 0.1  # s between rounds of housekeeping
_STARTING_TICK = 0.02  # s, while our nodes are looking for each other
_EXECUTOR_INTERVAL = 2.0  # s between turns of rclpy's executor, which is slow, unless there is a request
_BATCH_INTERVAL = 0.05  # s between the batches of a node that nobody waits on
_THROTTLE = 5.0  # s between log lines of one cause


class BaseNode:
    """The wall clock paces, repeats and complains. It never enters a result while the inputs are on time."""

    def __init__(self, invocation: Invocation, stop: Stop, health: Health | None = None) -> None:
        self.settings, self.supervisor, self.stop = invocation.settings, invocation.supervisor, stop
        plays_images = invocation.role == "player" and "tracker" in self.settings.nodes_in_use()
        if not self.supervisor and self.settings.discovery_range != "auto":
            os.environ.update(discovery.settle(self.settings.discovery_range))
        try:
            rclpy.init(args=invocation.ros_arguments, signal_handler_options=SignalHandlerOptions.NO)
            with our_dds_profiles(sends_images=plays_images or invocation.role == "renderer"):
                self.node = rclpy.create_node(invocation.role)
        except RuntimeError as error:
            raise InputError(f"ROS refused to start: {str(error).splitlines()[0]}") from None
        invocation.declare(self.node)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self.add_services()
        self._waiter = Waiter(self.node)
        self.health = health or Health()
        self.health.listener = self.warn
        self.inputs: dict[type, Input] = {}
        self.other_inputs: list[Input] = []  # that also wake it, and that a subclass takes itself
        self.outputs: dict[type, Output] = {}
        self._odometry: dict[type, OdometryConverter] = {}
        self._diagnostics = DiagnosticsPublisher(self.node)
        self.converters: list[Converter] = [self._diagnostics]
        self.alarm = math.inf  # the monotonic time at which to call `on_alarm`
        self.done = False
        self.stamp, self.last_output = 0, time.monotonic()
        self._logged: dict[str, float] = {}
        self._trouble, self._trouble_until = "", 0.0
        self._reported = self._executed = 0.0
        self._role, self._nodes = invocation.role, invocation.nodes
        self.gate = StartGate(self.node, self.settings, self._role, self._nodes)
        # A node that runs alone cannot know who else is to come. A player needs navigation in any case.
        self.started = not self.supervisor and self._role != "player"
        self.has_users = bool(users_among(self._nodes, self.settings))
        self._repeater: Repeater | None = None
        self._previous: dict[type, bytes] = {}  # on the topics on which a node of ours may repeat itself

    def read(self, kind: type) -> None:
        unused = is_unused(kind, self.settings)
        on_loss = partial(self._count_loss, kind)
        self.inputs[kind] = Input(self.node, kind, on_loss, foreign=is_foreign(kind, self.settings), optional=unused)

    def write(self, kind: type) -> None:
        self.outputs[kind] = Output(self.node, kind)

    def convert_to_odometry(self, kind: type) -> None:
        self._odometry[kind] = OdometryConverter(self.node, kind)
        self.converters.append(self._odometry[kind])

    def publish(self, value: Value) -> None:
        self.outputs[type(value)].send(value)
        self.stamp, self.last_output = value.stamp, time.monotonic()
        if self._repeater is not None:
            self._repeater.sent(value, self.last_output)
        self.publish_odometry(value)

    def publish_odometry(self, value: Value) -> None:
        odometry = self._odometry.get(type(value))
        if odometry is not None and odometry.wanted and isinstance(value, Truth | Estimate):
            odometry.send(value)

    def awaited(self, kind: type) -> str:
        """A topic, who should be publishing it, and what the graph shows to be in the way."""
        writer, endpoints = writer_of(kind, self.settings), Endpoints(self.node)
        if self.settings.choice_for(writer) == "external":
            fault = endpoints.fault_of(writer, kind, self.inputs[kind].has_spoken())
        else:
            fault = endpoints.publisher_fault(kind)
        return f"{self.inputs[kind].topic} from {title(writer, self.settings)}" + (f" ({fault})" if fault else "")

    def has_publisher(self, kind: type) -> bool:
        return self.inputs[kind].count_publishers() > 0

    def warn(self, cause: str, detail: str, log: bool = True) -> None:
        """Show a trouble on /diagnostics, and log it unless its cause has been logged just now."""
        now = time.monotonic()
        self._trouble, self._trouble_until = detail, now + _THROTTLE
        if log and now - self._logged.get(cause, -math.inf) >= _THROTTLE:
            self._logged[cause], count = now, self.health.counts[cause]
            self.node.get_logger().warning(detail + (f" ({cause}: {count} so far)" if count > 1 else ""))

    def run(self) -> int:
        """Returns the exit status."""
        try:
            self.spin()
        finally:
            self.shut_down()
        return 0

    def shut_down(self) -> None:
        node_reports.withdraw_start(self._role)
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.try_shutdown()

    def spin(self) -> None:
        """Waking a process costs more than an epoch's maths, so it wakes only for what `wakes_for` names."""
        if self.outputs and (self.has_users or not self.supervisor):
            self._repeater = Repeater(self.node, self.settings, self._nodes, self.outputs, self.has_users)
        if self.has_users and self.supervisor:
            self._previous = {kind: b"" for kind in self.inputs if not is_foreign(kind, self.settings)}
        next_tick = 0.0
        while not (self.done or self.stop()):
            if (now := time.monotonic()) >= next_tick:
                self.housekeep(now)
                next_tick = now + (TICK if self.started or self.gate.awaits_user else _STARTING_TICK)
            elif self.started and (kinds := self.wakes_for()):
                awaited = [*(self.inputs[kind] for kind in kinds), *self.other_inputs]
                self._waiter.wait(awaited, min(self.alarm, next_tick) - now)
            else:
                time.sleep(min(_BATCH_INTERVAL, next_tick - now))
            self.take_all()
            if time.monotonic() >= self.alarm:
                self.alarm = math.inf
                self.on_alarm()

    def take_all(self) -> None:
        if not self.started:
            return
        for kind, topic in self.inputs.items():
            for data, _ in topic.take():
                if (value := self.decoded(kind, data)) is not None:
                    self.on_value(value)

    def housekeep(self, now: float) -> None:
        if now - self._executed >= _EXECUTOR_INTERVAL or self._waiter.has_request():
            self.turn_executor(now)
        if self.supervisor and has_ended(self.supervisor):
            self.stop.reason = "the process that started the run has gone"
        for topic in self.inputs.values():
            topic.match_publishers()
        for converter in self.converters:
            converter.look_for_subscribers()
        if self._repeater is not None:
            self._repeater.repeat_if_due(now)
        if not self.started and self.gate.is_open(self.inputs, self.outputs, now):
            self.started, self.last_output = True, now
            self.on_start(now)
        self.on_tick(now)
        if self._diagnostics.wanted and now - self._reported >= 1:
            self._reported = now
            trouble = self._trouble if now < self._trouble_until else ""
            self._diagnostics.send(self.stamp, trouble, self.health.counts)

    def turn_executor(self, now: float) -> None:
        """It serves the parameters and the services, and logs a subscriber's unfit QoS."""
        self._executed = now
        self._executor.spin_once(timeout_sec=0)

    def decoded(self, kind: type, data: bytes) -> Any:
        """The value in a message. None if it is bad, or if one of our nodes has sent it again for a user's."""
        if kind in self._previous:
            if data == self._previous[kind]:
                return None
            self._previous[kind] = data
        try:
            return decode(kind, data)
        except ValueError as error:
            self.health.note("bad_message", f"dropped a message on {TOPICS[kind]}: {error}")
            return None

    def _count_loss(self, kind: type, count: int) -> None:
        self.health.counts["lost_messages"] += count
        self.warn("lost_messages", f"lost {count} of the messages on {self.inputs[kind].topic}")
        node_reports.report_losses(self.node.get_name(), self.health.counts["lost_messages"])

    def wakes_for(self) -> Collection[type]:
        """The inputs worth waking for. The others are taken along with them, or in batches."""
        return self.inputs

    def add_services(self) -> None:
        """Called once, before the node's inputs and outputs exist."""

    def on_start(self, now: float) -> None:
        """All the nodes of a whole run have been matched."""

    def on_value(self, value: Any) -> None:
        """A message has come."""

    def on_alarm(self) -> None:
        """The time in `alarm` has come."""

    def on_tick(self, now: float) -> None:
        """Called ten times a second."""
