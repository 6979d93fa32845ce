"""The `player` node: it feeds a bag's sensor data and telemetry to navigation, and scores the answers."""

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from alirod_gnc.arrays import ZERO
from alirod_gnc.components.values import (
    LVLH,
    NEVER,
    SECOND,
    Anomaly,
    Calibration,
    CameraInfo,
    Command,
    Estimate,
    Image,
    IrodSolution,
    LegOrder,
    LineOfSight,
    Mode,
    Range,
    TargetEstimate,
    TargetPose,
    TargetTruth,
    Telemetry,
    Truth,
    Value,
)
from alirod_gnc.errors import InputError
from alirod_gnc.formats.bag.reader import Bag
from alirod_gnc.formats.summary import Summary
from alirod_gnc.guidance.corridor import position_sigma
from alirod_gnc.nodes.ros.converters import ClockPublisher
from alirod_gnc.nodes.ros.image_feed import ImageFeed
from alirod_gnc.nodes.ros.messages import values_in
from alirod_gnc.nodes.ros.scorer_node import ScorerNode
from alirod_gnc.nodes.ros.start_gate import grace
from alirod_gnc.runs.graph import replayed_nodes
from alirod_gnc.scoring.replay import Comparison

_SENSED = Truth | TargetTruth | Telemetry | LineOfSight | Range | TargetPose
_WINDOW = 300  # epochs sent and not yet answered
_BATCH = 32  # epochs that are answered before the window is filled again
_SENSOR_LAG = 200  # epochs by which a reading may follow its telemetry in the bag
_LAST_ESTIMATE = 0.2  # s by which an estimate may follow the mode that ends the replay
_SETTLE = 3.0  # s of silence, at the end of the bag, after which no more answers will come
_MOST_DROPPED = 3  # of the bag's last epochs, which navigation may have taken for a glitch


class Player(ScorerNode):
    def start(self) -> None:
        super().start()
        self._bag = Bag(Path(self.paths["bag"] or ""), self.settings.namespace)
        self._images = ImageFeed(self.settings.is_external("tracker"))
        through_tracker = "tracker" in replayed_nodes(self.settings)
        self._values: Iterator[Value] = values_in(self._bag, through_tracker)
        self._next: Value | None = None
        self._unanswered: deque[int] = deque()
        self._recent: deque[int] = deque()  # epochs that the sensors may yet speak for
        self._last_sighting = self._last_range = self._last_pose = NEVER
        self._recorded_mode: Mode | None = None
        self._estimate: Estimate | None = None
        self._origin: tuple[float, int] | None = None  # a monotonic time, and the stamp that is due then
        self._exhausted = False
        self._first_epoch_ends = -math.inf  # a monotonic time
        self._comparison, self._answered_at = Comparison(), time.monotonic()
        self._clock = ClockPublisher(self.node)
        self.converters.append(self._clock)
        for kind in (Telemetry, Range, TargetPose, TargetTruth, Truth):
            self.write(kind)
        if through_tracker:  # the start waits for a publisher of sightings, so ours must come later
            self.write(CameraInfo)
            self.write(Image)
            self.read(LineOfSight)
        else:
            self.write(LineOfSight)
        self.convert_to_odometry(Truth)
        for answer in (IrodSolution, Estimate, Calibration, Anomaly, Mode, LegOrder, TargetEstimate):
            self.read(answer)

    def on_value(self, value: Any) -> None:
        self.follow(value)
        self._answered_at = time.monotonic()
        if isinstance(value, LineOfSight):
            self._last_sighting = value.published
            self._images.answered(value.stamp)
            self._feed()
        elif isinstance(value, Estimate):
            self._estimate = value
            self._comparison.add(value, recorded=False)
        elif isinstance(value, Mode) and value.stamp in self._unanswered:
            while self._unanswered.popleft() != value.stamp:
                pass
            self._first_epoch_ends = -math.inf
            if len(self._unanswered) < _WINDOW - _BATCH:
                self._feed()

    def on_alarm(self) -> None:
        self._feed()

    def on_start(self, now: float) -> None:
        self._answered_at = now
        if self.has_users:
            self._first_epoch_ends = now + grace(self.settings)

    def on_tick(self, now: float) -> None:
        if self.started and LineOfSight not in self.outputs:
            self.write(LineOfSight)
        self._feed()
        mode, silence = self.scoring.scorer.mode, now - self._answered_at
        all_answered = self._exhausted and not self._unanswered
        if mode is not None and (mode.phase.is_last or all_answered):
            self.done = silence > _LAST_ESTIMATE
        elif self._exhausted and silence > _SETTLE and len(self._unanswered) <= (_MOST_DROPPED if mode else 0):
            self.done = True
        elif self._unanswered or not self.started:
            self.check_wait(self._awaited_kind(), silence)
        else:
            self._answered_at = now

    def close(self) -> Summary:
        for value in islice(self._values, 10 * _WINDOW):  # the last recorded estimates may be unread
            self._compare(value)
        mode, recorded = self.scoring.scorer.mode, self._recorded_mode
        if mode is None and not (self.stop() or self.failure):
            raise InputError(f"{self._bag.path}: the bag holds no usable telemetry")
        if mode is None or self.stop() or self.failure:
            outcome, reason = "interrupted", self.stop() or ""
        elif recorded is not None and recorded.phase.is_last:
            outcome = "replayed"
            reason = (
                f"the whole recording was played. The recorded mission ended as {recorded.phase.name.lower()}; "
                f"at that time this navigation is still in {self._standing(mode)}"
            )
        else:
            outcome, reason = "interrupted", f"the recording ends in {self._standing(mode)}"
        return replace(self.summarise(outcome, reason), **self._comparison.figures())

    def succeeded(self, summary: Summary) -> bool:
        return summary.arrived or (summary.outcome in ("replayed", "interrupted") and not self.stop())

    def _standing(self, mode: Mode) -> str:
        """The phase, and either what holds navigation there or where it believes the chaser is."""
        phase, estimate = mode.phase.name.lower(), self._estimate
        if estimate is None or not mode.phase.is_filtered or mode.reason:
            return f"{phase}: {mode.detail}"
        distance, sigma = math.hypot(*estimate.state[:3]), position_sigma(estimate.covariance)
        return f"{phase}, at an estimated range of {distance:.5g} m with a position σ of {sigma:.2g} m"

    def _awaited_kind(self) -> type:
        if self._images.is_waiting():
            return LineOfSight
        mode, latest = self.scoring.scorer.mode, self.scoring.scorer.latest
        navigated = Estimate if mode is not None and mode.phase.is_filtered else IrodSolution
        return navigated if latest[navigated] <= latest[Mode] else Mode

    def _feed(self) -> None:
        while self.started and not self._exhausted and len(self._unanswered) < _WINDOW:
            if self._images.is_waiting():
                return
            value = self._next = self._next or next(self._values, None)
            if value is None:
                self._exhausted = True
                self._answer_for_sensors(lag=0)
            elif isinstance(value, Telemetry) and self._awaits_first_answer():
                return
            elif isinstance(value, Telemetry) and (due := self._due(value.stamp)) > time.monotonic():
                self.alarm = due
                return
            else:
                self._next = None
                self._send(value)

    def _awaits_first_answer(self) -> bool:
        """Only the latest epoch can be sent again, so a user's node gets the first alone, if that has its sighting."""
        is_whole = bool(self._unanswered) and self._last_sighting >= self._unanswered[0]
        return is_whole and time.monotonic() < self._first_epoch_ends

    def _send(self, value: Value) -> None:
        self._compare(value)
        if isinstance(value, _SENSED | Command):
            self.scoring.add(value)
            self.show(value)
        if isinstance(value, _SENSED | Image | CameraInfo):
            self.publish(value)
            self._images.sent(value)
        if isinstance(value, LineOfSight):
            self._last_sighting = value.published
        elif isinstance(value, Range):
            self._last_range = value.stamp
        elif isinstance(value, TargetPose):
            self._last_pose = value.stamp
        elif isinstance(value, Telemetry):
            self._clock.send(value.stamp)
            self._unanswered.append(value.stamp)
            self._recent.append(value.stamp)
            self._answer_for_sensors(_SENSOR_LAG)

    def _compare(self, recorded: Value) -> None:
        if isinstance(recorded, Estimate):
            self._comparison.add(recorded, recorded=True)
        elif isinstance(recorded, Mode):
            self._recorded_mode = recorded

    def _answer_for_sensors(self, lag: int) -> None:
        """Tell navigation not to wait at an epoch that a recorded sensor passed over in silence."""
        reach = self.settings.range_sensor.max_range
        while len(self._recent) > lag:
            stamp = self._recent.popleft()
            if stamp > self._last_sighting and stamp in self._unanswered:
                self.publish(LineOfSight(stamp, LVLH, ZERO, 0.0, valid=False))
            if reach and stamp > self._last_range and stamp in self._unanswered:
                self.publish(Range(stamp, math.inf, 0.0, 0.0, reach))
            if self.settings.has_pose_sensor and stamp > self._last_pose and stamp in self._unanswered:
                self.publish(TargetPose.nothing(stamp, self.settings.camera.frame_id))

    def _due(self, stamp: int) -> float:
        """The monotonic time at which to send an epoch."""
        if not self.settings.real_time_factor:
            return -math.inf
        if self._origin is None or stamp < self._origin[1]:
            self._origin = time.monotonic(), stamp
        started, first_stamp = self._origin
        return started + (stamp - first_stamp) / SECOND / self.settings.real_time_factor
