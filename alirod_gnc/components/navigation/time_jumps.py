"""Telling which timeline a sighting belongs to, when its topic and telemetry do not jump back together."""

from collections import deque

from alirod_gnc.components.values import NEVER, LineOfSight

_GLITCH = 3  # fewer sightings than this, back in time and then over, were merely out of order


class SensorTimeJumps:
    def __init__(self) -> None:
        self._latest = self._peak = NEVER  # on the topic, and just before it last went back
        self._since: deque[LineOfSight] = deque(maxlen=20000)  # all from then on
        self._old_end: int | None = None  # where telemetry jumped back from, while the sensor has yet to

    def is_current(self, sighting: LineOfSight) -> bool:
        """Take note of a sighting. False if it is left over from before a jump of the telemetry."""
        published, before = sighting.published, self._latest
        self._latest = published
        if self._old_end is not None:
            if before <= published <= self._old_end:
                return False
            self._old_end = None
            return True
        if published < before:
            self._since.clear()
            self._peak = before
        elif published > self._peak and len(self._since) < _GLITCH:
            self._since.clear()
            return True
        self._since.append(sighting)
        return True

    def follow_reset(self, old_end: int, stamp: int) -> list[LineOfSight]:
        """Telemetry has jumped from `old_end` to `stamp`. Returns the sightings that got there first."""
        early = list(self._since)
        self._since.clear()
        self._peak, self._old_end = NEVER, old_end if not early and self._latest > stamp else None
        return early
