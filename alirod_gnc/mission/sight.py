"""Whether the target is being seen. Nothing else aboard decides that it is missing."""

import math
from collections import deque

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.components.values import SECOND, Estimate, IrodSolution, Update, nanoseconds
from alirod_gnc.mission import pace
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.settings.mission import Settings

_EDGE = math.radians(1.0)  # of a gap, on each side, that the forecast may be wrong by
_LONGEST_BREAK = 1 / 8  # of an orbit, between two sightings, that still counts as watching
# A sighting may be dropped or late, and a camera may be slower than the epochs. So a search waits for both of these.
_MISSES = 3  # epochs in a row
_PATIENCE = 150.0  # s, or a quarter of safety.lost_timeout if that is less


class Sight:
    """With `camera.sun` it foresees the gaps of shadow and glare. It learns the pauses of a slow camera."""

    def __init__(self, settings: Settings) -> None:
        self._gravity, self._lighting = derived.assumed_gravity(settings), derived.expected_lighting(settings)
        self._patience = min(_PATIENCE, settings.safety.lost_timeout / 4)
        self._turning = nanoseconds(spacecraft.longest_blindness(settings))  # for which a burn may take the camera away
        self.may_search = settings.excitation.search and settings.camera.field_of_view_deg < 360
        self._settings, self.stretch = (
            settings,
            1,
        )  # that of `pace`, for the limits on how long the target may be missing
        self.restart()

    def restart(self) -> None:
        """Forget every sighting, as IROD does when it starts again."""
        self._stamp: int | None = None
        self._since = self._excused = 0
        self._irod_sighting: Vector | None = None
        self._silences: deque[tuple[int, int]] = deque(maxlen=_MISSES)  # between sightings: at least, and at most
        self._silent_for = self._cadence = 0
        self.last_seen: int | None = None
        self.is_in_gap = False
        self.misses = 0  # epochs in a row that should have brought a sighting
        self.rejected = 0  # sightings since the last, that the filter could not use
        self.watched = 0.0  # s with the target in sight
        self.unseen = 0.0  # s since the last sighting
        self.missing = 0.0  # the part of that in which the target should have been seen

    @property
    def is_lost(self) -> bool:
        return self.misses >= _MISSES and self.missing > self._patience

    @property
    def calls_for_search(self) -> bool:
        return self.may_search and self.is_lost

    @property
    def is_contradicted(self) -> bool:
        """Whether the sensor sees something, and not where the target is expected."""
        return self.rejected >= _MISSES

    def follow(self, value: IrodSolution | Estimate) -> None:
        """Take each epoch's solution or estimate in turn."""
        stamp, (seen, direction) = value.stamp, self._sighting_of(value)
        if self._stamp is None:
            self._stamp = self._since = stamp
            self.stretch = pace.stretch(self._settings, value.target)
        if is_new := seen is not None and seen != self.last_seen:
            is_later = (seen or 0) > (self.last_seen or 0)
            self._take_sighting(seen or 0, value.target)
            self._excused = is_later * (stamp - max(self._stamp, self._since))  # a late one can come only at an epoch
        was_in_gap, self.is_in_gap = self.is_in_gap, False
        if self._lighting and seen != stamp:
            self.is_in_gap = min(self._lighting.margins(stamp / SECOND, value.target, direction)) < _EDGE
            if (self.is_in_gap or was_in_gap) and not is_new:
                self._excused += stamp - max(self._stamp, self._since)
        self.misses = 0 if is_new or self.is_in_gap else self.misses + 1
        if isinstance(value, Estimate) and value.status is Update.REJECTED and not is_new:
            self.rejected += 1
        elif self.misses and not self.rejected:
            self._silent_for = stamp - self._since - self._excused
        self._stamp, self.unseen = stamp, (stamp - self._since) / SECOND
        self.missing = max(self.unseen - (self._excused + max(self._cadence, self._turning)) / SECOND, 0.0)

    def lasts(self, estimate: Estimate, direction: Vector, duration: float, after: float = 0.0) -> bool:
        """Whether the target is visible along this line of sight until `duration` from now, from `after` on."""
        if self._lighting is None:
            return True
        forecast = self._lighting.forecast(self._gravity, estimate.stamp / SECOND, estimate.target, direction, duration)
        is_asked = forecast.times >= forecast.times[0] + after
        return bool(np.minimum(forecast.shadow, forecast.glare)[is_asked].min() > _EDGE)

    def _sighting_of(self, value: IrodSolution | Estimate) -> tuple[int | None, Vector]:
        """The stamp of the last sighting, and the line of sight. A user's IROD may give only a count of sightings."""
        if isinstance(value, Estimate):
            return value.last_sighting, tuple(-part for part in value.state[:3])
        sighting = value.line_of_sight if any(value.line_of_sight) else (value.sightings,)
        is_new, self._irod_sighting = value.sightings and sighting != self._irod_sighting, sighting
        distance = self._lighting.half_lit_range if self._lighting else 1.0  # unknown, so any crescent may be too faint
        return value.stamp if is_new else self.last_seen, [distance * part for part in value.line_of_sight]

    def _take_sighting(self, stamp: int, target: Vector) -> None:
        """A camera that is slower than the epochs is silent for its cadence. That is no longer than any interval."""
        if self.last_seen is not None:
            interval = stamp - self.last_seen
            self.watched += interval / SECOND * (interval < _LONGEST_BREAK * self._gravity.body.period(target) * SECOND)
            self._silences.append((self._silent_for, interval))
            silences, intervals = zip(*self._silences)
            self._cadence = min(max(silences), *intervals) if len(intervals) > 1 else 0
        self.last_seen, self._since, self._excused, self._silent_for, self.rejected = stamp, stamp, 0, 0, 0
