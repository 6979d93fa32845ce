"""The one order in which a user's class gets its inputs.

ROS keeps the order within a topic, but not across topics, and a replay runs hundreds of epochs ahead. Our own parts
join their inputs by stamp. A user's class need not: it gets each epoch's values in the order of `ORDER`.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from alirod_gnc.arrays import ZERO
from alirod_gnc.components.sync.joiner import Joiner, publication_time
from alirod_gnc.components.sync.timeline import Timeline
from alirod_gnc.components.values import (
    LVLH,
    CameraInfo,
    Command,
    Estimate,
    Image,
    IrodSolution,
    LegOrder,
    LineOfSight,
    Mode,
    Phase,
    Range,
    TargetPose,
    TargetTruth,
    Telemetry,
    Truth,
    nanoseconds,
)
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.readers import ESTIMATORS
from alirod_gnc.settings.spacecraft import has_target_attitude

_SENSED = (TargetTruth, Truth, Telemetry, CameraInfo, Image, LineOfSight, Range, TargetPose)
ORDER = (*_SENSED, IrodSolution, Estimate, LegOrder, Mode, Command)
_NAVIGATED = {IrodSolution, Estimate}
_MEASURED = (LineOfSight, Range, TargetPose)


class ImagesOver(NamedTuple):
    """It follows an epoch's images, of which there may be none."""

    stamp: int


def is_image_due(settings: Settings, stamp: int, last_image: int | None) -> bool:
    """At the first epoch in each `images.interval`."""
    interval = nanoseconds(settings.images.interval)
    return last_image is None or stamp // interval != last_image // interval


class Sequencer:
    """An epoch is opened by its telemetry, or by its mode for a class that reads nothing earlier than navigation.

    Each topic then has a turn, which lasts until it has spoken for the epoch or for a later time.
    """

    is_drained = False  # for the node, which must therefore wake for every topic

    def __init__(self, node: str, reads: Iterable[type], settings: Settings) -> None:
        kinds = set(reads) - ({LegOrder} if settings.is_external("mode_manager") else set())
        self._opener = Telemetry if kinds.intersection(_SENSED) or node in (*ESTIMATORS, "mode_manager") else Mode
        self._decides_modes, self._steers = node == "mode_manager", node == "guidance"
        kinds.add(self._opener)
        if kinds & _NAVIGATED and not self._decides_modes:
            kinds.add(Mode)  # it says which of the two navigates
        self.reads = tuple(kind for kind in ORDER if kind in kinds)

        external_sensor = settings.is_external("camera")
        self._awaits_sighting = not external_sensor or node in ESTIMATORS
        self._hurried = external_sensor and not settings.lockstep  # the sensor gets until the next telemetry
        self._awaits_range = settings.range_sensor.max_range > 0 and not settings.is_external("range_sensor")
        self._awaits_pose = settings.has_pose_sensor and not settings.is_external("pose_sensor")
        self._awaits_images = settings.sensor == "images" and (
            node == "tracker" or not settings.is_external("renderer")
        )
        self._settings = settings
        self._lenses: deque[CameraInfo] = deque()  # only a change of lens is passed on, whatever its stamp
        self._info: CameraInfo | None = None
        self._tolerance = nanoseconds(settings.navigation.stamp_tolerance)
        tolerances: dict[type, int] = dict.fromkeys(_MEASURED, self._tolerance)
        self._joiner = Joiner(self._opener, kinds - {self._opener}, publication_time, tolerances)
        self._start()

    def _start(self) -> None:
        self._timeline = Timeline()
        self._turns = deque(self.reads)  # those that the open epoch has left
        self._phase = Phase.IROD  # of the previous epoch
        self._given_up = False  # on the open epoch's sighting
        self._last_image: int | None = None  # or the last epoch whose image was given up on

    @property
    def open_epoch(self) -> Any:
        return self._joiner.open_epoch

    def add(self, value: Any) -> None:
        if type(value) is CameraInfo:
            if self._info is None or value.lens != self._info.lens:
                self._info = value
                self._lenses.append(value)
        elif type(value) is not self._opener or self._timeline.advance_to(value.stamp):
            self._joiner.add(value)
        elif restart := self._timeline.restart_by(value):
            self._joiner.restart(self._timeline.newest or 0, restart[0].stamp)
            self._start()
            for opener in restart:
                self.add(opener)

    def give_up_on_sighting(self) -> None:
        self._given_up = True

    def give_up_on_image(self) -> None:
        self._last_image = self.open_epoch.stamp

    def follow(self, mode: Mode) -> None:
        self._phase = mode.phase

    def due(self) -> Iterator[Any]:
        """The inputs whose turn has come."""
        while self.open_epoch is not None and self.waiting_for() is self._turns[0]:
            kind, stamp, spoken = self._turns[0], self.open_epoch.stamp, False
            queue = self._joiner.queues.get(kind)
            while kind is CameraInfo and self._lenses:
                yield self._lenses.popleft()
            for value in [self.open_epoch] if queue is None else queue.take_through(stamp):
                spoken = queue is None or publication_time(value) >= stamp - queue.tolerance
                if kind is Mode:
                    self.follow(value)
                elif kind is Image:
                    self._last_image = value.stamp
                if self._is_news(value, spoken):
                    yield self._snapped(value, stamp)
                if spoken:
                    break
            if queue is not None and not (spoken or queue.has_answered(stamp)) and self._is_awaited(kind):
                return
            if kind is LineOfSight and not spoken:
                yield LineOfSight(stamp, LVLH, ZERO, 0.0, valid=False)
            elif kind is Image:
                yield ImagesOver(stamp)
            self._turns.popleft()
            if not self._turns:
                self._joiner.close_through(stamp)
                self._turns, self._given_up = deque(self.reads), False

    def waiting_for(self) -> type:
        if self.open_epoch is None:
            return self._opener
        # Whether the filter starts at this epoch is known only from the mode, which is handed over after it.
        may_start = self._turns[0] is Estimate and not (self._phase.is_filtered or self._decides_modes)
        needs_mode = may_start or self._steers  # no command may go out before it is known whether the mission is over
        return Mode if needs_mode and self._next_mode() is None else self._turns[0]

    def _next_mode(self) -> Mode | None:
        if self._opener is Mode:
            return self.open_epoch
        return self._joiner.queues[Mode].first if Mode in self.reads else None

    def _snapped(self, value: Any, stamp: int) -> Any:
        """A sensor's stamp that is within `navigation.stamp_tolerance` of the epoch is taken to be the epoch's."""
        if type(value) in _MEASURED and abs(value.stamp - stamp) <= self._tolerance:
            return value._replace(stamp=stamp)
        return value

    def _is_news(self, value: Any, of_this_epoch: bool) -> bool:
        if type(value) is LineOfSight:
            return value.valid or of_this_epoch
        return type(value) not in _NAVIGATED or self._is_awaited(type(value))  # only one of the two navigates

    def _is_awaited(self, kind: type) -> bool:
        if kind is LineOfSight:
            return self._awaits_sighting and not (self._given_up or (self._hurried and self._joiner.is_overtaken))
        if kind is Range:
            return self._awaits_range
        if kind is TargetPose:
            return self._awaits_pose
        if kind is TargetTruth:
            return has_target_attitude(self._settings)
        if kind in (CameraInfo, Image):
            is_due = self._awaits_images and is_image_due(self._settings, self.open_epoch.stamp, self._last_image)
            return is_due and (kind is Image or self._info is None)
        if kind is IrodSolution:
            return self._phase is Phase.IROD
        if kind is Estimate:
            mode = self._next_mode()
            return self._phase.is_filtered or (mode is not None and mode.phase.is_filtered)
        return True
