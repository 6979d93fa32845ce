"""Which sightings are searched for a fault before the handover, and which of them IROD may then still use."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.components.navigation import findings
from alirod_gnc.components.navigation.measurements import Sighting, observations_of
from alirod_gnc.components.values import SECOND, Anomaly, Burn
from alirod_gnc.navigation.early_faults import FEWEST, early_fault
from alirod_gnc.navigation.method import Method
from alirod_gnc.navigation.stories import Cause

_SPACING = 50 * SECOND  # between the sightings that are kept: nearer ones share much of their noise
_SEARCH_EVERY = 110 * SECOND
_MOST = 24  # sightings in a search, whose cost grows as their cube
# Of an orbit, over which the curvature and the forces that the search leaves out stay under the noise. The second is
# for so few sightings that they must reach across an eclipse.
_LONGEST = (0.3, 0.5)
_SAME_PIXEL = 5.0  # times the noise


class Kept(NamedTuple):
    sighting: Sighting
    target: Vector  # its inertial state then


class Break(NamedTuple):
    anomaly: Anomaly | None  # None if it is only the last fault going on
    since: Kept | None  # the first sighting that the fault has left sound
    last_sound: Sighting  # before the fault


class EarlyWatch:
    def __init__(self, mirrored: bool) -> None:
        self._mirrored = mirrored
        self._kept: list[Kept] = []
        self._searched_at, self._has_spoken, self._misfit = 0, False, 1.0
        self._false_target: tuple[Vector, float] | None = None  # its pixel, and the angle within which it is seen

    def true_ones(self, sightings: Sequence[Sighting]) -> list[Sighting]:
        """Without those of a false target, for as long as it lasts."""
        if self._false_target is None:
            return list(sightings)
        pixel, reach = self._false_target
        others = [sighting for sighting in sightings if math.dist(sighting.pixel, pixel) > reach]
        if others:
            self._false_target = None
        return others

    def wants(self, sighting: Sighting) -> bool:
        return not self._kept or sighting.stamp >= self._kept[-1].sighting.stamp + _SPACING

    def follow(self, newest: Kept, burns: Sequence[Burn], method: Method, blank: Anomaly) -> Break | None:
        """Take a sighting that it `wants`. `blank` has the stamp and the timeline for an anomaly."""
        stamp, kept = newest.sighting.stamp, self._kept
        kept.append(newest)
        orbit = method.gravity.body.period(newest.target) * SECOND
        while len(kept) > _MOST or stamp - kept[0].sighting.stamp > _LONGEST[len(kept) <= 2 * FEWEST] * orbit:
            del kept[0]
            self._has_spoken = False
        if len(kept) < FEWEST or stamp < self._searched_at + _SEARCH_EVERY:
            return None
        self._searched_at, sightings = stamp, [each.sighting for each in kept]
        burns = [burn for burn in burns if sightings[0].stamp <= burn.stamp < stamp]
        seen = observations_of(method.gravity.body, kept[0].target, sightings, burns, mirrored=self._mirrored)
        pixels = [sighting.pixel for sighting in sightings]
        finding, self._misfit = early_fault(seen, method, np.array(pixels)[:, :2], self._misfit)
        if finding is None:
            return None
        goes_on, self._has_spoken = self._has_spoken and finding.onset < 2 * FEWEST, True
        self._kept = kept[finding.onset + 1 :]  # the onset may be out by one
        if finding.causes[0] is Cause.FALSE_TARGET:
            self._kept, self._false_target = [], (pixels[-1], _SAME_PIXEL * finding.noise)
        last_sound = sightings[max(finding.onset - 1, 0)]
        anomaly = None if goes_on else findings.before_handover(blank, finding, last_sound.stamp, burns)
        return Break(anomaly, next(iter(self._kept), None), last_sound)
