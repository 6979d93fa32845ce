"""The `dynamics` node of `dynamics:=odometry`: it stands between a simulator's standard messages and ours."""

import math
import sys
import time
from collections import deque
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import WrenchStamped
from rclpy.duration import Duration

from alirod_gnc.components.simulator.adapter import OdometryAdapter
from alirod_gnc.components.simulator.odometry import Pair, Pairing, Wrench
from alirod_gnc.components.values import SECOND, Truth
from alirod_gnc.nodes.ros.node import BaseNode
from alirod_gnc.nodes.ros.parameters import Invocation
from alirod_gnc.nodes.ros.simulator_topics import ODOMETRY_TYPE, decode_odometry, encode_wrench, odometry_inputs
from alirod_gnc.nodes.ros.start_gate import grace
from alirod_gnc.nodes.ros.topics import offered_qos
from alirod_gnc.process import Stop
from alirod_gnc.runs import node_reports
from alirod_gnc.scoring.wiring.check import WiringCheck, simulator_checks

_SILENCE, _SILENT_STEPS = 2.0, 3  # the input has stopped after this many s, and this many of the simulator's steps
_NOTICE = 3.0  # s with no new pair that are worth a line
_FAREWELL = Duration(seconds=0.5)  # for the last wrench to be delivered


class OdometryNode(BaseNode):
    """Only this node hears the simulator, so it checks the wiring, and it ends a run whose simulator is silent."""

    def __init__(self, invocation: Invocation, stop: Stop) -> None:
        self._adapter = OdometryAdapter(invocation.settings)
        super().__init__(invocation, stop, self._adapter.health)
        for kind in self._adapter.reads:
            self.read(kind)
        for kind in self._adapter.writes:
            self.write(kind)
        self.convert_to_odometry(Truth)
        self._odometries, self._pairing = odometry_inputs(self.node, self.settings), Pairing()
        self.other_inputs += self._odometries.values()
        topic = self.settings.odometry.wrench_topic
        self._wrenches = self.node.create_publisher(WrenchStamped, topic, offered_qos(Wrench))
        self._wiring = WiringCheck(self.settings, simulator_checks(self.settings))
        self._failure: str | None = None
        self._body_frame = ""
        self._latest: dict[str, int] = {}  # the stamp on each of the two topics
        self._is_connected, self._grace_ends = False, math.inf
        self._in_effect = Wrench(0)  # the last that was sent
        self._paced: Wrench | None = None  # one that waits for its time
        self._origin: float | None = None  # the monotonic time of stamp 0, in a paced run
        self._arrivals = deque([time.monotonic()], maxlen=3)  # of the latest pairs
        self._last_exchange = time.monotonic()
        self._last_progress = self._last_exchange  # the last exchange that was no repeat

    def run(self) -> int:
        super().run()
        if self._failure and not node_reports.report_failure(self._failure):
            print(f"dynamics: error: {self._failure}", file=sys.stderr)
        return 1 if self._failure else 0

    def shut_down(self) -> None:
        self._send(self._adapter.release())
        self._wrenches.wait_for_all_acked(_FAREWELL)
        super().shut_down()

    def take_all(self) -> None:
        super().take_all()
        if not (self.started and self._connects()):
            return
        pairs = self._pairs()
        if self._adapter.stamp is None:
            pairs = pairs[-1:]  # the others are from before the run
        elif len({pair.stamp for pair in pairs if pair.stamp > self._adapter.stamp}) > 1:
            self._adapter.note_free_running()
        for pair in pairs:
            self._hear(pair)

    def on_start(self, now: float) -> None:
        self._last_exchange = self._last_progress = now

    def on_value(self, value: Any) -> None:
        self._pass_on(self._adapter.receive(value))

    def on_alarm(self) -> None:
        if self._paced is not None:
            self._send(self._paced)

    def on_tick(self, now: float) -> None:
        for topic in self._odometries.values():
            topic.match_publishers()
        if not self.started or self._adapter.holds_back or self._paced is not None:
            return
        silence, stall = now - self._last_exchange, now - self._last_progress
        steps = [after - before for before, after in pairwise(self._arrivals)]
        if silence > max(_SILENCE, _SILENT_STEPS * min(steps, default=0.0)) and any(map(any, self._in_effect[1:])):
            self.health.note("odometry_stopped", "the odometry has stopped, so the wrench is now zero")
            self._in_effect = self._adapter.release()
            self._wrenches.publish(encode_wrench(self._in_effect, self._body_frame))
        if self.supervisor and stall > self.settings.patience:
            self._fail(f"gave up after waiting {stall:.0f} s for {self._lack()}")
        elif stall > _NOTICE:
            self.warn("waiting", f"waiting for {self._lack()}")

    def _connects(self) -> bool:
        """Whether the simulator can be answered. One that keeps no history must first be matched with the wrench."""
        if not self._is_connected and sum(topic.has_spoken() for topic in self._odometries.values()) == 2:
            now = time.monotonic()
            self._grace_ends = min(self._grace_ends, now + grace(self.settings))
            readers = self._wrench_readers()
            is_matched = self._wrenches.get_subscription_count() >= len(readers)
            self._is_connected = (is_matched and not set(readers) <= {"recorder"}) or now > self._grace_ends
        return self._is_connected

    def _wrench_readers(self) -> list[str]:
        return [each.node_name for each in self.node.get_subscriptions_info_by_topic(self._wrenches.topic_name)]

    def _pairs(self) -> list[Pair]:
        pairs = []
        for craft, topic in self._odometries.items():
            for data, _ in topic.take():
                try:
                    odometry, frame = decode_odometry(data)
                except ValueError as error:
                    self.health.note("bad_message", f"dropped a message on {topic.topic}: {error}")
                    continue
                self._latest[craft] = odometry.stamp
                self._body_frame = frame if craft == "chaser" else self._body_frame
                if pair := self._pairing.add(craft, odometry):
                    pairs.append(pair)
        return pairs

    def _hear(self, pair: Pair) -> None:
        is_new, self._last_exchange = pair.stamp != self._adapter.stamp, time.monotonic()
        if self._paced is not None:
            if not is_new:
                return
            self._adapter.note_free_running()
            self._send(self._paced)
        self._pass_on(self._adapter.hear(pair))
        self._wiring.add(pair)
        if is_new:
            self._arrivals.append(self._last_exchange)
            self._wiring.add(self._adapter.step)
        if self._wiring.mistake:
            self._fail(self._wiring.mistake)

    def _pass_on(self, outputs: Iterable[Any]) -> None:
        for output in outputs:
            if type(output) is not Wrench:
                self.publish(output)
            elif (due := self._due(output.stamp)) > time.monotonic():
                self._paced, self.alarm = output, due
            else:
                self._send(output)

    def _due(self, stamp: int) -> float:
        """`real_time_factor` slows a simulator that waits, by holding its answers back."""
        pace = self.settings.real_time_factor
        if not pace or self._adapter.may_be_late:
            return -math.inf
        if self._origin is None or stamp < self._in_effect.stamp:
            self._origin = time.monotonic() - stamp / SECOND / pace
        return self._origin + stamp / SECOND / pace

    def _send(self, wrench: Wrench) -> None:
        self._wrenches.publish(encode_wrench(wrench, self._body_frame))
        self._last_exchange = time.monotonic()
        if wrench is not self._in_effect:
            self._last_progress = self._last_exchange
        self._in_effect, self._paced = wrench, None

    def _fail(self, reason: str) -> None:
        self._failure, self.done = self._failure or reason, True

    def _lack(self) -> str:
        """The topic that is waited for, and what the graph shows to be in the way."""
        for craft, topic in self._odometries.items():
            types = [each.topic_type for each in self.node.get_publishers_info_by_topic(topic.topic)]
            if ODOMETRY_TYPE not in types:
                fault = f"it is published as {types[0]}, not as {ODOMETRY_TYPE}" if types else "it has no publisher"
                return f"{topic.topic} from the simulator ({fault})"
            if craft not in self._latest and not topic.has_spoken():
                return f"{topic.topic} from the simulator (it has sent nothing: repeat a pair until it is answered)"
        chaser, target = (topic.topic for topic in self._odometries.values())
        if len(set(self._latest.values())) > 1:
            stamps = " and ".join(f"{self._latest[craft] / SECOND:.9f} s" for craft in Pair._fields)
            return f"{chaser} and {target} with equal stamps (the latest are {stamps})"
        if set(self._wrench_readers()) <= {"recorder"}:
            return f"{chaser} from the simulator (it does not subscribe to {self._wrenches.topic_name})"
        return f"{chaser} from the simulator (it has sent nothing new)"
