"""The `recorder` node: it scores a run, writes its bag, and knows what a stalled run is waiting for."""

import math
import time
from collections.abc import Collection

from alirod_gnc.components.values import (
    SECOND,
    TOPICS,
    Command,
    Estimate,
    IrodSolution,
    LineOfSight,
    Mode,
    Telemetry,
    Truth,
)
from alirod_gnc.formats import scenario
from alirod_gnc.formats.bag.writer import BagWriter
from alirod_gnc.formats.summary import Summary
from alirod_gnc.nodes.ros.node import TICK, is_foreign
from alirod_gnc.nodes.ros.scorer_node import ScorerNode

_FLUSH = 0.4  # s: with a round or two in the queue, a kill costs under a second of the bag
_IN_TRANSIT = 20_000_000  # ns: a message this fresh may have overtaken its cause on another topic
_NOTICE = {True: 3.0, False: 10.0}  # s before a wait is worth a line, for an external node and for ours


class Recorder(ScorerNode):
    """It takes messages in batches, so that an epoch does not wake it seven times."""

    def start(self) -> None:
        self._bag: BagWriter | None = None
        self._held: list[tuple[int, type, bytes]] = []
        self._stamps: dict[type, int] = {}
        self._heard = dict.fromkeys(TOPICS, time.monotonic())
        self._flushed, self._coast = 0.0, 0.0
        super().start()
        if self.settings.record:
            topics = {kind: self.node.resolve_topic_name(name) for kind, name in TOPICS.items()}
            self._bag = BagWriter(self.folder / "bag", topics, scenario.dump(self.settings))
        if self.settings.dynamics == "external":
            self.mirror_as_odometry(Truth)
        for kind in sorted(TOPICS, key=lambda kind: kind is Telemetry):  # the plant starts on seeing that one
            self.read(kind)

    def wakes_for(self) -> Collection[type]:
        return ()

    def take_all(self) -> None:
        self._collect(time.time_ns() - _IN_TRANSIT)

    def on_tick(self, now: float) -> None:
        if self._bag is not None and now - self._flushed >= _FLUSH:
            self._flushed = now
            self._bag.flush()
        mode, latest = self.log.scorer.mode, self.log.scorer.latest
        if mode is not None and mode.phase.is_last:
            self.done = latest[Command] >= mode.stamp or now - self._heard[Mode] > 2
            return
        pace = self.settings.real_time_factor or math.inf
        waited, kind = now - self._heard[Command] - self._coast / pace, self._first_missing()
        self.check_wait(kind, waited, _NOTICE[is_foreign(kind, self.settings)])
        if self.settings.sensor == "external" and waited < 1:  # the run goes on without it
            self.check_wait(LineOfSight, now - self._heard[LineOfSight] - self._coast / pace, 3.0, fatal=False)

    def close(self) -> Summary:
        try:
            if not self.failure:
                time.sleep(TICK)
                self._collect(math.inf)
        finally:
            if self._bag is not None:
                self._close_bag(self._bag)
        return super().close()

    def _close_bag(self, bag: BagWriter) -> None:
        try:
            bag.close()
        except OSError as error:
            self.failure = self.failure or f"cannot write {self.folder / 'bag'}: {error.strerror}"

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
            if kind in (Truth, Command) and value.stamp == self._stamps.get(kind):
                continue  # sent again, for a node that might have missed it
            self._stamps[kind], self._heard[kind] = value.stamp, now
            if self._bag is not None:
                self._bag.write(kind, value.stamp, data)
            self.log.scorer.now = sent / SECOND
            self.follow(value)
            self.mirror(value)
            if kind is Command:
                self._coast = value.coast

    def _first_missing(self) -> type:
        """The first link in the chain of an epoch that has not come since the last command."""
        stamps, mode = self._stamps, self.log.scorer.mode
        navigated = Estimate if mode is not None and mode.phase.is_filtered else IrodSolution
        chain = [Telemetry, Truth, LineOfSight, navigated, Mode]
        if self.settings.sensor == "external":
            chain.remove(Truth)
        answered = stamps.get(Command, -math.inf)
        return next((kind for kind in chain if stamps.get(kind, -math.inf) <= answered), Command)
