"""The `recorder` node: it scores a run, writes its bag, and knows what a stalled run is waiting for."""

import math
import time
from collections.abc import Collection
from contextlib import suppress

from alirod_gnc.components.parts import IMAGE_TOPICS, WRITER
from alirod_gnc.components.values import (
    SECOND,
    TOPICS,
    CameraInfo,
    Command,
    Estimate,
    Image,
    LineOfSight,
    Mode,
    Telemetry,
    Truth,
)
from alirod_gnc.formats import scenario
from alirod_gnc.formats.bag.transforms import Frames
from alirod_gnc.formats.bag.writer import BagWriter
from alirod_gnc.formats.cdr import Reader
from alirod_gnc.formats.summary import Summary
from alirod_gnc.nodes.ros.node import TICK
from alirod_gnc.nodes.ros.scorer_node import ScorerNode
from alirod_gnc.nodes.ros.simulator_topics import ODOMETRY_TYPE, WRENCH_TYPE, odometry_inputs, read_stamp, wrench_input
from alirod_gnc.nodes.ros.topics import Input
from alirod_gnc.runs import conclusion
from alirod_gnc.runs.stalls import StallFinder

_FLUSH = 0.4  # s: with a round or two in the queue, a kill costs under a second of the bag
_IN_TRANSIT = 20_000_000  # ns: a message this fresh may have overtaken its cause on another topic
_STALLED = 3.0  # s with no command, after which the messages so far are searched for a wiring mistake
_LAST_COMMAND = 2.0  # s that guidance has to answer the mode that ends the mission


class Recorder(ScorerNode):
    """It takes messages in batches, so that an epoch does not wake it once for each topic."""

    def start(self) -> None:
        self._bag: BagWriter | None = None
        self._held: list[tuple[int, type, bytes]] = []
        self._frames = Frames(self.settings, self.node.get_namespace())
        self._stalls = StallFinder(self.settings)
        self._heard = dict.fromkeys(TOPICS, time.monotonic())
        self._flushed, self._coast = 0.0, 0.0
        super().start()
        has_images = self.settings.sensor == "images"
        keeps_images = has_images and self.settings.record and self.settings.images.record
        unread = () if keeps_images else (Image,) if has_images else IMAGE_TOPICS  # camera_info shows a live renderer
        kinds = [kind for kind in TOPICS if kind not in unread]
        if self.settings.record:
            topics = {kind: self.node.resolve_topic_name(TOPICS[kind]) for kind in kinds}
            self._bag = BagWriter(self.folder / "bag", topics, scenario.dump(self.settings))
        for state in (Truth, Estimate):
            if self.settings.is_external(WRITER[state]):
                self.convert_to_odometry(state)
        for kind in kinds:
            self.read(kind)
        self._simulator: dict[Input, str] = {}  # its topics, each with its type
        if self.settings.dynamics == "odometry" and self.settings.record:
            self._simulator = dict.fromkeys(odometry_inputs(self.node, self.settings).values(), ODOMETRY_TYPE)
            self._simulator[wrench_input(self.node, self.settings)] = WRENCH_TYPE

    def wakes_for(self) -> Collection[type]:
        return ()

    def take_all(self) -> None:
        self._collect(time.time_ns() - _IN_TRANSIT)

    def on_start(self, now: float) -> None:
        self._heard = dict.fromkeys(TOPICS, now)

    def on_tick(self, now: float) -> None:
        for topic in self._simulator:
            topic.match_publishers()
        if self._bag is not None and now - self._flushed >= _FLUSH:
            self._flushed = now
            self._bag.flush()
        mode, latest = self.scoring.scorer.mode, self.scoring.scorer.latest
        if mode is not None and mode.phase.is_last:
            self.done = latest[Command] >= mode.stamp or now - self._heard[Mode] > _LAST_COMMAND
            return
        coasting = self._coast / (self.settings.real_time_factor or math.inf)  # s of wall time
        waited = now - self._heard[Command] - coasting
        wiring = self.scoring.scorer.wiring
        if wiring.mistake or (waited > _STALLED and wiring.stalled()):
            self.done = True
            return
        awaited = self._awaited_kind()
        if self.started and awaited is Telemetry and self.settings.dynamics == "odometry":
            self._heard = dict.fromkeys(TOPICS, now)  # the adapter times the simulator, whose coasts may be slow
            return
        self.check_wait(awaited, waited)
        if self.settings.is_external("camera") and waited < 1:  # the run goes on without it
            self.check_wait(LineOfSight, now - self._heard[LineOfSight] - coasting, fatal=False)

    def close(self) -> Summary:
        try:
            if not self.failure:
                time.sleep(TICK)  # for what is on its way
                self._collect(math.inf)
        finally:
            if self._bag is not None:
                self._close_bag(self._bag)
        return self._stalls.with_silent_sensor_named(super().close())

    def _close_bag(self, bag: BagWriter) -> None:
        try:
            bag.close()
        except OSError as error:
            self.failure = self.failure or conclusion.cannot_write(self.folder / "bag", error)

    def _awaited_kind(self) -> type:
        missing = self._stalls.first_missing()
        lacks_images = CameraInfo in self.inputs and CameraInfo not in self._stalls.stamps
        return CameraInfo if missing is LineOfSight and lacks_images else missing

    def _collect(self, until: float) -> None:
        """Take what has come, and deal with it in the order in which it was sent."""
        fresh = [
            (info["source_timestamp"], kind, data) for kind, topic in self.inputs.items() for data, info in topic.take()
        ]
        due = self._held + [sample for sample in fresh if sample[0] <= until]
        self._held = [sample for sample in fresh if sample[0] > until]
        now = time.monotonic()
        for sent, kind, data in sorted(due, key=lambda sample: sample[0]):
            if (value := self.decoded(kind, data)) is None:
                continue
            if self._stalls.is_repeat(value):
                self.scoring.scorer.wiring.add(value)  # a plug-in that never sets its stamp looks the same
                continue  # sent again, for a node that might have missed it
            self._stalls.add(value)
            self._heard[kind] = now
            if self._bag is not None:
                self._bag.write(kind, value.stamp, data)
                self._bag.write_transforms(value, self._frames)
            self.scoring.scorer.now = sent / SECOND
            self.follow(value)
            self.publish_odometry(value)
            if kind is Command:
                self._coast = value.coast
        if self._bag is not None:
            self._record_simulator(self._bag)

    def _record_simulator(self, bag: BagWriter) -> None:
        for topic, message_type in self._simulator.items():
            name = topic.topic
            for data, _ in topic.take():
                with suppress(ValueError):  # the adapter tells of a bad message
                    bag.write_other(name, message_type, read_stamp(Reader(data)), data)
