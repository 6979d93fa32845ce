"""The one order in which a user's class gets its inputs.

ROS keeps the order within a topic, but not across topics, and a replay runs hundreds of epochs ahead. Our own parts
join their inputs by stamp. A user's class need not: it gets each epoch's values in the order of `ORDER`.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from alirod_gnc.arrays import ZERO
from alirod_gnc.components.navigation.telemetry_buffer import STRAYS_FOR_A_RESET
from alirod_gnc.components.values import (
    LVLH,
    Command,
    Estimate,
    IrodSolution,
    LineOfSight,
    Mode,
    Phase,
    Range,
    Telemetry,
    Truth,
    nanoseconds,
)
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.readers import ESTIMATORS

ORDER = (Truth, Telemetry, LineOfSight, Range, IrodSolution, Estimate, Mode, Command)
_SENSED = {Truth, Telemetry, LineOfSight, Range}
_NAVIGATED = {IrodSolution, Estimate}


class Sequencer:
    """An epoch is opened by its telemetry, or by its mode for a class that reads nothing earlier than navigation.

    Each topic then has a turn, which lasts until it has spoken for the epoch or for a later time.
    """

    is_drained = False  # for the node, which must therefore wake for every topic

    def __init__(self, node: str, reads: Iterable[type], settings: Settings) -> None:
        kinds = set(reads)
        self._opener = Telemetry if kinds & _SENSED or node in (*ESTIMATORS, "mode_manager") else Mode
        self._decides_modes, self._steers = node == "mode_manager", node == "guidance"
        kinds.add(self._opener)
        if kinds & _NAVIGATED and not self._decides_modes:
            kinds.add(Mode)  # it says which of the two navigates
        self.reads = tuple(kind for kind in ORDER if kind in kinds)
        self._queues: dict[type, deque[Any]] = {kind: deque() for kind in self.reads}

        external_sensor = settings.is_external("camera")
        self._awaits_sighting = not external_sensor or node in ESTIMATORS
        self._hurried = external_sensor and not settings.lockstep  # the sensor gets until the next telemetry
        self._awaits_range = settings.range_sensor.max_range > 0 and not settings.is_external("range_sensor")
        self._tolerance = nanoseconds(settings.navigation.stamp_tolerance)
        self._turns: deque[type] = deque()
        self._phase = Phase.IROD  # of the previous epoch
        self._first: int | None = None
        self._stamp = self._strays = 0
        self.open_epoch: Any = None

    def add(self, value: Any) -> None:
        self._queues[type(value)].append(value)

    def give_up_on_sighting(self) -> None:
        self._queues[LineOfSight].append(self._no_sighting())

    def follow(self, mode: Mode) -> None:
        self._phase = mode.phase

    def due(self) -> Iterator[Any]:
        """The inputs whose turn has come."""
        while self._turns or self._open_next_epoch():
            kind = self._turns[0]
            if self.waiting_for() is not kind:
                return
            queue, spoken = self._queues[kind], False
            while queue and not spoken and _time(value := self._snapped(queue[0])) <= self._stamp:
                queue.popleft()
                spoken = _time(value) == self._stamp
                if kind is Mode:
                    self.follow(value)
                if self._is_news(value, spoken):
                    yield value
            if not (spoken or queue) and self._is_awaited(kind):
                return
            if kind is LineOfSight and not spoken:
                yield self._no_sighting()
            self._turns.popleft()

    def waiting_for(self) -> type:
        if not self._turns:
            return self._opener
        # Whether the filter starts at this epoch is known only from the mode, which is handed over after it.
        may_start = self._turns[0] is Estimate and not (self._phase.is_filtered or self._decides_modes)
        needs_mode = may_start or self._steers  # no command may go out before it is known whether the mission is over
        return Mode if needs_mode and not self._queues[Mode] else self._turns[0]

    def _snapped(self, value: Any) -> Any:
        """A sensor's stamp that is within `navigation.stamp_tolerance` of the epoch is taken to be the epoch's."""
        if type(value) in (LineOfSight, Range) and abs(value.stamp - self._stamp) <= self._tolerance:
            return value._replace(stamp=self._stamp)
        return value

    def _is_news(self, value: Any, of_this_epoch: bool) -> bool:
        if type(value) is LineOfSight:
            return value.valid or of_this_epoch
        return type(value) not in _NAVIGATED or self._is_awaited(type(value))  # only one of the two navigates

    def _no_sighting(self) -> LineOfSight:
        return LineOfSight(self._stamp, LVLH, ZERO, 0.0, valid=False)

    def _is_awaited(self, kind: type) -> bool:
        if kind is LineOfSight:
            return self._awaits_sighting and not (self._hurried and self._queues[Telemetry])
        if kind is Range:
            return self._awaits_range
        if kind is IrodSolution:
            return self._phase is Phase.IROD
        if kind is Estimate:
            modes = self._queues.get(Mode)
            return self._phase.is_filtered or bool(modes and modes[0].phase.is_filtered)
        return True

    def _open_next_epoch(self) -> bool:
        openers = self._queues[self._opener]
        while openers and not self._is_new_epoch(openers[0].stamp):
            openers.popleft()
        self.open_epoch = openers[0] if openers else None
        if openers:
            self._stamp = openers[0].stamp
            self._turns.extend(self.reads)
        return bool(openers)

    def _is_new_epoch(self, stamp: int) -> bool:
        """Time starts again by the rule that navigation follows. Any other step back is a glitch or a repeat."""
        if self._first is None:
            self._first = stamp
        elif stamp <= self._stamp:
            self._strays += stamp < self._stamp
            if not (stamp <= self._first < self._stamp or self._strays == STRAYS_FOR_A_RESET):
                return False
            self._first, self._phase = stamp, Phase.IROD
            for queue in self._queues.values():
                while queue and _time(queue[0]) >= self._stamp:
                    queue.popleft()  # left over from the old timeline
        self._strays = 0
        return True


def _time(value: Any) -> int:
    return value.published if type(value) is LineOfSight else value.stamp
