"""Stamps that are not simulated time."""

import math
from collections import deque
from itertools import pairwise
from typing import Any, NamedTuple

from alirod_gnc.components.values import (
    SECOND,
    TOPICS,
    Command,
    Estimate,
    IrodSolution,
    LineOfSight,
    Mode,
    Range,
    TargetPose,
    Telemetry,
    Truth,
)
from alirod_gnc.scoring.wiring.evidence import Check, Occasion

SAME_EPOCH = SECOND // 10  # stamps that are no further apart belong to one epoch

_WALL_CLOCK = 10**9 * SECOND  # the Unix time of September 2001
_UNITS = (1e-9, 1e-6, 1e-3, 1e3, 1e6, 1e9)
_UNIT_CURE = "a ROS stamp is sec and nanosec, and a Python class's is whole nanoseconds"
_ENOUGH = 3  # epochs with a wrong stamp
_MOST_MESSAGES = 500  # after which stamps that match no epoch are taken to be a sensor's own
# A message answers the newest of these. One that came before it may be a repeat of an earlier answer.
_CAUSES = {Command: (Mode,), Mode: (IrodSolution, Estimate)}


class _Sample(NamedTuple):
    stamp: int
    epoch: int  # the newest when it came


class StampCheck(Check):
    """One topic's stamps against those of telemetry, which opens the epochs."""

    reads = (Telemetry, Truth, LineOfSight, Range, TargetPose, IrodSolution, Estimate, Mode, Command)

    def __init__(self, kind: type, part: str) -> None:
        self.part, self._kind = part, kind
        self._epochs: deque[int] = deque(maxlen=4096)
        self._latest: dict[type, int] = {}
        self._samples: list[_Sample] = []  # the last message of each epoch, since one had a right stamp
        self._newest: Any = None  # message on the topic
        self._answered_first_epoch = False
        self._count = 0

    def add(self, value: Any) -> bool:
        kind = type(value)
        self._latest[kind] = value.stamp
        if kind is Telemetry and (not self._epochs or value.stamp != self._epochs[-1]):
            self._epochs.append(value.stamp)
            # Truth may come just before the telemetry of its epoch, and so may any answer to the first truth.
            if self._newest is not None and (self._kind is Truth or len(self._epochs) == 1):
                return self.add(self._newest)
            self._clear_if_right()
        if kind is not self._kind or _is_blank(value):
            return False
        self._newest = value
        if not self._epochs:
            return False
        epoch = self._epochs[-1]
        if kind in _CAUSES and all(self._latest.get(cause) != epoch for cause in _CAUSES[kind]):
            return False
        if self._samples and self._samples[-1].epoch == epoch:
            self._samples.pop()
        self._samples = [*self._samples[-_ENOUGH:], _Sample(value.stamp, epoch)]
        self._clear_if_right()
        self._count += 1
        self.finished = self.finished or self._count > _MOST_MESSAGES
        return bool(self._samples)

    def slip(self, occasion: Occasion) -> str | None:
        samples, topic = self._samples, TOPICS[self._kind]
        if len(samples) < (_ENOUGH if occasion is Occasion.IN_FLIGHT else 1):
            return None
        stamp, epoch = samples[-1]
        found = f"{stamp / SECOND:.10g} s at a simulated time of {epoch / SECOND:.10g} s"
        cure = "Copy the stamp of the message that it answers"
        if self._kind is Truth:
            cure = "Give truth and telemetry the same stamp, in simulated time"
        if all(sample.stamp == 0 for sample in samples):
            # A slow sensor's first sighting is rightly stamped 0, however late, but it comes only once.
            repeated = len(samples) > 1 or self._answered_first_epoch or self._kind is Estimate
            return f"{topic} has no stamp: it is {found}. {cure}" if repeated else None
        for factor in _UNITS:
            if all(math.isclose(each.stamp, factor * each.epoch, rel_tol=1e-3, abs_tol=1) for each in samples):
                return f"{topic} has its stamp in the wrong unit: it is {found}. {cure}; {_UNIT_CURE}"
        if all(sample.stamp > _WALL_CLOCK and sample.stamp - sample.epoch > _WALL_CLOCK / 10 for sample in samples):
            return f"{topic} is stamped with the wall clock: it is {found}. {cure}"
        elapsed = epoch - samples[0].epoch
        stands_still = elapsed > 100 * SECOND and abs(stamp - samples[0].stamp) < elapsed / 100
        years_apart = all(abs(sample.stamp - sample.epoch) > _WALL_CLOCK / 10 for sample in samples)
        if years_apart or (stands_still and len(samples) > _ENOUGH):
            return f"{topic} is stamped by another clock than the simulation's: it is {found}. {cure}"
        return None

    def _clear_if_right(self) -> None:
        """One right stamp shows that the clock is right, unless it is the first epoch's, which is usually 0."""
        if not self._samples:
            return
        stamp, first = self._samples[-1].stamp, self._epochs[0]
        matched = [epoch for epoch in self._epochs if abs(stamp - epoch) <= SAME_EPOCH]
        if any(abs(epoch - first) > SAME_EPOCH for epoch in matched):
            self._samples, self.finished = [], True
        elif matched and self._epochs[-1] - first <= SAME_EPOCH:
            self._samples, self._answered_first_epoch = [], True


class PlantClockCheck(Check):
    """Telemetry's stamps against the time that the target's own motion shows to have passed."""

    reads = (Telemetry, Command)
    part = "plant"

    def __init__(self) -> None:
        self._messages: list[Telemetry] = []
        self._coasts: list[float] = []  # s: what guidance asked for before each message but the first
        self._coast = math.nan

    def add(self, value: Telemetry | Command) -> bool:
        if isinstance(value, Command):
            self._coast = value.coast
            return False
        if self._messages and tuple(value.target) == tuple(self._messages[-1].target):
            return False  # a repeat, or a plant whose target stands still
        self._coasts += [self._coast] if self._messages else []
        self._messages.append(value)
        self.finished = len(self._messages) > _ENOUGH
        return True

    def slip(self, occasion: Occasion) -> str | None:
        pairs = list(pairwise(self._messages))
        if len(pairs) < (_ENOUGH if occasion is Occasion.IN_FLIGHT else 1):
            return None
        if not all(_disagrees(before, after, coast) for (before, after), coast in zip(pairs, self._coasts)):
            return None
        before, after = pairs[-1]
        stamped, flown = (after.stamp - before.stamp) / SECOND, _flight_time(before, after)
        found = f"its stamps advance by {stamped:.3g} s while the target flies for about {flown:.3g} s"
        cure = "Stamp truth and telemetry with simulated time"
        if stamped == 0:
            return f"telemetry has no stamp of its own: {found}. {cure}"
        if any(math.isclose(stamped, factor * flown, rel_tol=0.1) for factor in _UNITS) and before.stamp < _WALL_CLOCK:
            return f"telemetry has its stamp in the wrong unit: {found}. {cure}; {_UNIT_CURE}"
        return f"telemetry is stamped with the wall clock: {found}. {cure}"


def _is_blank(value: Any) -> bool:
    """Whether a sensor has nothing to report. Such a message may have been sent on behalf of a silent class."""
    if isinstance(value, Range):
        return not math.isfinite(value.distance)
    return isinstance(value, LineOfSight | TargetPose) and not value.valid


def _flight_time(before: Telemetry, after: Telemetry) -> float:
    """The chord over the speed. It is a little under the time of flight, up to a quarter of an orbit."""
    speed = math.hypot(*before.target[3:])
    return math.dist(before.target[:3], after.target[:3]) / speed if speed else math.nan


def _disagrees(before: Telemetry, after: Telemetry, coast: float) -> bool:
    stamped, flown = (after.stamp - before.stamp) / SECOND, _flight_time(before, after)
    as_commanded = abs(flown - coast) < 0.3 * coast
    too_slow = stamped >= 0 and flown > 5 * stamped + 0.5 and (as_commanded or flown < 10 * coast)
    return too_slow or (as_commanded and stamped > 100 * coast)
