"""One sensor's messages, held until the epoch that they belong to."""

from bisect import bisect_right
from collections import deque
from typing import Generic, TypeVar

from alirod_gnc.components.values import NEVER

Message = TypeVar("Message")

_GLITCH = 3  # fewer messages than this, back in time and then over, were merely out of order
_MOST_EARLY = 20000  # messages of a new timeline that may come before its telemetry


class SensorQueue(Generic[Message]):
    """When time jumps back, the sensor's topic and telemetry need not jump together. Either may be first."""

    def __init__(self, tolerance: int) -> None:
        """A message published within `tolerance` nanoseconds of an epoch answers it."""
        self._tolerance = tolerance
        self._latest = self._peak = NEVER  # on the topic, and just before it last went back
        self._since_jump: deque[tuple[int, Message]] = deque(maxlen=_MOST_EARLY)
        self._old_end: int | None = None  # where telemetry jumped back from, while the sensor has yet to
        self._clear()

    def add(self, published: int, message: Message) -> None:
        if self._is_current(published, message):
            self._file(published, message)

    def has_answered(self, stamp: int) -> bool:
        """Whether the sensor has spoken for this epoch or a later one."""
        earliest = stamp - self._tolerance
        if self._heard >= earliest:
            return True
        count = self._count_through(stamp)
        return count > 0 and self._times[count - 1] >= earliest

    def is_ahead_of(self, stamp: int) -> bool:
        return self._heard > stamp + self._tolerance

    def take_through(self, stamp: int) -> list[Message]:
        if not self._messages:
            return []
        count = self._count_through(stamp)
        taken = self._messages[:count]
        del self._messages[:count], self._times[:count]
        return taken

    def restart(self, old_end: int, stamp: int) -> None:
        """Telemetry has jumped from `old_end` to `stamp`. Keep only the messages that got there first."""
        early = list(self._since_jump)
        self._since_jump.clear()
        self._peak = NEVER
        self._old_end = old_end + self._tolerance if not early and self._latest > stamp + self._tolerance else None
        self._clear()
        for published, message in early:
            self._file(published, message)

    def _clear(self) -> None:
        self._messages: list[Message] = []
        self._times: list[int] = []  # when each left the sensor, in order
        self._heard = NEVER

    def _count_through(self, stamp: int) -> int:
        return bisect_right(self._times, stamp + self._tolerance)

    def _file(self, published: int, message: Message) -> None:
        self._heard = published
        index = bisect_right(self._times, published)
        self._times.insert(index, published)
        self._messages.insert(index, message)

    def _is_current(self, published: int, message: Message) -> bool:
        """Take note of a message. False if it is left over from before a jump of the telemetry."""
        before, self._latest = self._latest, published
        if self._old_end is not None:
            if before <= published <= self._old_end:
                return False
            self._old_end = None
            return True
        if published < before:
            self._since_jump.clear()
            self._peak = before
        elif published > self._peak and len(self._since_jump) < _GLITCH:
            self._since_jump.clear()
            return True
        self._since_jump.append((published, message))
        return True
