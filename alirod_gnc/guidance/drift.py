"""Where free drift leads, and the smallest change of burn that keeps it clear of the target.

A burn u made now moves the position at time t by Φ_rv(t)·u, so many burns are tried on one propagation.
"""

import itertools
import math

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.arc import Arc
from alirod_gnc.dynamics.gravity import Gravity

# To the faces, edges and corners of a cube
DIRECTIONS = np.array([d for d in itertools.product((-1.0, 0.0, 1.0), repeat=3) if any(d)])
DIRECTIONS /= np.linalg.norm(DIRECTIONS, axis=1, keepdims=True)

_SAMPLES = 160
CHANGES = (np.geomspace(1e-3, 10.0, 42)[:, None, None] * DIRECTIONS).reshape(-1, 3)  # the smallest first


def closest_between(starts: Array, ends: Array) -> Array:
    """The point nearest the origin on each straight segment."""
    chords = ends - starts
    along = -np.sum(starts * chords, axis=-1) / np.maximum(np.sum(chords * chords, axis=-1), 1e-300)
    return starts + np.clip(along, 0, 1)[..., None] * chords


class Drift:
    """A free drift, and how a burn made at the start of its arc would change it.

    Every test of an orbit's passive safety goes through it. `safe_ellipse` has the test for a day, in closed form.
    """

    def __init__(self, arc: Arc, times: Array) -> None:
        """The part of the arc that these times sample."""
        states, self._transitions = arc.at(times)
        self._path, self._response = states[:, :3], self._transitions[:, :3, 3:]
        self._distance = math.hypot(*self._path[0])

    @staticmethod
    def of(gravity: Gravity, target: Vector, state: Vector, duration: float | None = None) -> "Drift":
        """From this state on, and by default for an orbit."""
        duration = duration or gravity.body.period(target)
        return Drift(Arc(gravity, target, state, duration), np.linspace(0, duration, _SAMPLES))

    def nearest(self) -> tuple[Array, Array]:
        """Its point that is nearest to the target, and that point's derivatives (3 × 6) by the arc's first state."""
        points = closest_between(self._path[:-1], self._path[1:])
        k = int(np.argmin(np.linalg.norm(points, axis=1)))
        return points[k], self._transitions[k, :3]

    def is_clear(self, radius: float, gain: float = 0.0) -> bool:
        """Whether it stays beyond the radius, and ends farther off than it starts by `gain`."""
        return self._distance > radius and self.shortfall(np.zeros((1, 3)), radius, self._distance + gain)[0] == 0

    def is_leaving(self, radius: float, gain: float = 0.0) -> bool:
        """Whether it `is_clear`, and never comes to half the present range either."""
        return self.is_clear(max(radius, self._distance / 2), gain)

    def leaving_burn(self, radius: float, gain: float = 0.0) -> Array:
        """The least burn after which it `is_leaving`, with room to spare."""
        final_range = max(1.1 * self._distance, 4 * radius, self._distance + 2 * gain)
        return self.clear_burn(np.zeros(3), max(1.15 * radius, 0.6 * self._distance), final_range)

    def shortfall(self, burns: Array, radius: float, final_range: float = 0.0) -> Array:
        """For each burn, how badly the path fails to stay beyond `radius` and to end beyond `final_range`."""
        paths = self._path + np.moveaxis(self._response @ burns.T, 2, 0)
        ranges = np.linalg.norm(closest_between(paths[:, :-1], paths[:, 1:]), axis=2)
        floor = min(radius, 0.999 * self._distance)  # a path that starts inside need only not go deeper
        intrusion = np.maximum(floor - ranges, 0).max(axis=1)
        end_ranges = np.linalg.norm(paths[:, -1], axis=1)
        return intrusion + np.maximum(final_range - end_ranges, 0)

    def clear_burn(self, wanted: Array, radius: float, final_range: float = 0.0) -> Array:
        """The burn nearest to the wanted one that has no shortfall, or else the least."""
        if self.shortfall(wanted[None], radius, final_range)[0] == 0:
            return wanted
        candidates = wanted + CHANGES
        return candidates[np.argmin(self.shortfall(candidates, radius, final_range))]
