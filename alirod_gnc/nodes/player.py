"""The `player` node: it feeds a bag's sightings and telemetry to navigation, and judges what comes back."""

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from alirod_gnc.arrays import ZERO
from alirod_gnc.components.values import (
    LVLH,
    NEVER,
    SECOND,
    Command,
    Estimate,
    IrodSolution,
    LineOfSight,
    Mode,
    Range,
    Telemetry,
    Truth,
    Value,
)
from alirod_gnc.errors import InputError
from alirod_gnc.formats.bag.reader import Bag
from alirod_gnc.formats.summary import Summary
from alirod_gnc.nodes.ros.converters import ClockPublisher
from alirod_gnc.nodes.ros.messages import values_in
from alirod_gnc.nodes.ros.scorer_node import ScorerNode
from alirod_gnc.scoring.replay import Comparison

_WINDOW = 300  # epochs sent and not yet answered
_SENSOR_LAG = 200  # epochs by which a sighting may follow its telemetry in the bag
_SETTLE = 3.0  # s of silence, at the end of the bag, after which no more answers will come


class Player(ScorerNode):
    def start(self) -> None:
        super().start()
        self._bag = Bag(Path(self.paths["bag"] or ""), self.settings.namespace)
        self._values: Iterator[Value] = values_in(self._bag)
        self._next: Value | None = None
        self._unanswered: deque[int] = deque()
        self._unsighted: deque[int] = deque()  # epochs that the sensor has not spoken for
        self._sighted = NEVER
        self._origin: tuple[float, int] | None = None  # a monotonic time, and the stamp that is due then
        self._started = self._exhausted = False
        self._comparison, self._answered_at = Comparison(), time.monotonic()
        self._clock = ClockPublisher(self.node)
        self.mirrors.append(self._clock)
        for kind in (Telemetry, LineOfSight, Range, Truth):
            self.write(kind)
        self.mirror_as_odometry(Truth)
        for answer in (IrodSolution, Estimate, Mode):
            self.read(answer)

    def on_value(self, value: Any) -> None:
        self.follow(value)
        self._answered_at = time.monotonic()
        if isinstance(value, Estimate):
            self._comparison.add(value, recorded=False)
        elif isinstance(value, Mode) and value.stamp in self._unanswered:
            while self._unanswered.popleft() != value.stamp:
                pass
            if len(self._unanswered) < _WINDOW - 32:
                self._feed()

    def on_alarm(self) -> None:
        self._feed()

    def on_tick(self, now: float) -> None:
        listening = {subscriber.node_name for subscriber in self.outputs[Telemetry].subscribers()}
        self._started = self._started or listening >= {"irod", "ekf"}
        self._feed()
        mode, silence = self.log.scorer.mode, now - self._answered_at
        if mode is not None and (mode.phase.is_last or (self._exhausted and not self._unanswered)):
            self.done = silence > 0.2  # its estimate may follow it
        elif self._exhausted and silence > _SETTLE and len(self._unanswered) < (4 if mode else 1):
            self.done = True  # navigation dropped the last few
        elif self._unanswered or not self._started:
            self.check_wait(Mode, silence, 10.0)
        else:
            self._answered_at = now

    def close(self) -> Summary:
        for _, value in zip(range(8 * _WINDOW), self._values):  # the last recorded estimates may be unread
            if isinstance(value, Estimate):
                self._comparison.add(value, recorded=True)
        mode = self.log.scorer.mode
        if mode is None and not self.stop():
            raise InputError(f"{self._bag.path}: the bag holds no usable telemetry")
        ended = f"the recording ends in {mode.phase.name.lower()}: {mode.detail}" if mode else ""
        return replace(self.log.scorer.finish("interrupted", self.stop() or ended), **self._comparison.figures())

    def succeeded(self, summary: Summary) -> bool:
        return summary.arrived or (summary.outcome == "interrupted" and not self.stop())

    def _feed(self) -> None:
        while self._started and not self._exhausted and len(self._unanswered) < _WINDOW:
            value = self._next = self._next or next(self._values, None)
            if value is None:
                self._exhausted = True
                self._answer_for_sensor(0)
            elif isinstance(value, Telemetry) and (due := self._due(value.stamp)) > time.monotonic():
                self.alarm = due
                return
            else:
                self._next = None
                self._send(value)

    def _send(self, value: Value) -> None:
        if isinstance(value, Estimate):
            self._comparison.add(value, recorded=True)
        if isinstance(value, Truth | Telemetry | Command):
            self.log.add(value)
        if isinstance(value, Truth | Telemetry | LineOfSight | Range):
            self.publish(value)
        if isinstance(value, LineOfSight):
            self._sighted = value.published
        elif isinstance(value, Telemetry):
            self._clock.send(value.stamp)
            self._unanswered.append(value.stamp)
            self._unsighted.append(value.stamp)
            self._answer_for_sensor(_SENSOR_LAG)

    def _answer_for_sensor(self, lag: int) -> None:
        """Tell navigation not to wait at an epoch that the recorded sensor passed over in silence."""
        while len(self._unsighted) > lag:
            if (stamp := self._unsighted.popleft()) > self._sighted and stamp in self._unanswered:
                self.publish(LineOfSight(stamp, LVLH, ZERO, 0.0, valid=False))

    def _due(self, stamp: int) -> float:
        if not self.settings.real_time_factor:
            return -math.inf
        if self._origin is None or stamp < self._origin[1]:
            self._origin = time.monotonic(), stamp
        return self._origin[0] + (stamp - self._origin[1]) / SECOND / self.settings.real_time_factor
