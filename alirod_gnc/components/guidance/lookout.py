"""Keeping the target in view before the handover, and searching for it when it should be seen and is not."""

import math

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components import acquisition
from alirod_gnc.components.values import SECOND, IrodSolution
from alirod_gnc.dynamics.orbits import period
from alirod_gnc.guidance.search import Search
from alirod_gnc.settings.mission import Settings

_MISSES = 3  # in a row before a search: a sighting may be dropped, or late
_LONGEST_GAP = 1 / 8  # of an orbit, between two sightings, that still counts as watching
_AHEAD = (1.0, 0.0, 0.0)  # where a search starts when there is no cue


class Lookout:
    def __init__(self, settings: Settings) -> None:
        field_of_view = math.radians(settings.camera.field_of_view_deg)
        self._search = Search(field_of_view) if acquisition.searches(settings) else None
        self._lighting = acquisition.lighting(settings)
        self._sighting: Vector = ZERO
        self._misses = 0
        self.last_seen: int | None = None
        self.watched = 0.0  # s with the target in sight

    @property
    def is_missing(self) -> bool:
        """Whether the target was out of the field of view when it should have been seen."""
        return self._search is not None and self._misses > 0

    @property
    def is_searching(self) -> bool:
        return self._search is not None and self._misses >= _MISSES

    def observe(self, solution: IrodSolution) -> None:
        """Take note of whether this epoch brought a sighting."""
        if solution.sightings and solution.line_of_sight != self._sighting:
            gap = (solution.stamp - (solution.stamp if self.last_seen is None else self.last_seen)) / SECOND
            self.watched += gap if gap < _LONGEST_GAP * period(solution.target) else 0.0
            self._sighting, self.last_seen, self._misses = solution.line_of_sight, solution.stamp, 0
            if self._search:
                self._search.reset()
        elif self._is_visible(solution):
            self._misses += 1
        else:
            self._misses = 0  # the search rests, and goes on from there if the target does not come back

    def pointing(self, expected: Vector) -> Vector:
        if self._search and self.is_searching:
            return self._search.look(expected if any(expected) else _AHEAD)
        return expected

    def _is_visible(self, solution: IrodSolution) -> bool:
        time = solution.stamp / SECOND
        return self._lighting is None or self._lighting.sees(time, solution.target, solution.line_of_sight)
