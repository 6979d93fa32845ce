"""Cross-track burns, sized from what IROD has learned: watch, burn at the next node, and watch again."""

import math

import numpy as np

from alirod_gnc.components.values import SECOND, IrodSolution
from alirod_gnc.dynamics.bodies import SLOW, slowness
from alirod_gnc.guidance import cross_track
from alirod_gnc.navigation.status import Status
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_WATCH = 1.6  # rad of orbit in sight of the target, before a burn and after it. A slow orbit's larger swings need less.
_NARROWEST_ARC = math.radians(2)
_WIDEST_ARC = math.radians(65)  # on each side of a node: beyond it a burn is mostly wasted


class ParallaxBurns:
    def __init__(self, settings: Settings) -> None:
        self._acceleration = settings.guidance.max_acceleration or math.inf
        self._body, self._least = derived.body(settings), settings.guidance.min_impulse
        self._room = max(settings.excitation.min_range - settings.safety.keep_out_radius, 0.0)
        self._node: float | None = None  # s: a time at which thrust belongs along +y
        self._watched_before = self._spent = self._owed = self._arc = 0.0

    def burn(self, solution: IrodSolution, watched: float, coast: float) -> float:
        """The Δv along y for this epoch. `watched` is how long the target has been in sight so far."""
        n, now = self._body.mean_motion(solution.target), solution.stamp / SECOND
        slow = slowness(math.tau / n)
        if not self._owed and n * (watched - self._watched_before) < _WATCH / math.sqrt(slow):
            return 0.0
        node = self._node if self._node is not None else now - self._phase(solution) / n
        angle = n * (now - node)
        from_node = abs(math.remainder(angle, math.pi))
        if not self._owed:
            size = self._size(solution, n)
            self._arc = max(min(n * size / (2 * self._acceleration), _WIDEST_ARC), _NARROWEST_ARC, n * coast)
            self._arc = _WIDEST_ARC if slow >= SLOW else self._arc
            if from_node > self._arc or size < max(self._least, 1e-6):
                return 0.0
            self._node, self._owed = node, size
        if from_node > self._arc:
            return 0.0
        piece = min(self._owed, self._acceleration * coast)
        self._spent, self._watched_before = self._spent + piece, watched
        self._owed = self._owed - piece if self._owed - piece > self._least else 0.0
        return math.copysign(piece, math.cos(angle))

    def _phase(self, solution: IrodSolution) -> float:
        current = solution.current
        return cross_track.phase(self._body, solution.target, current.mean[:6].tolist()) if current else 0.0

    def _size(self, solution: IrodSolution, n: float) -> float:
        if self._spent and solution.status is Status.POOR_FIT:  # more parallax cures no misfit
            return 0.0
        distance, spread = 0.0, math.inf
        if solution.current is not None and solution.status is not Status.NEGATIVE_RANGE:
            position, covariance = solution.current.mean[:3], solution.current.covariance[:3, :3]
            distance = float(np.linalg.norm(position))
            spread = math.sqrt(abs(np.trace(covariance))) / distance
        size = cross_track.next_size(n, self._spent, distance, spread)
        if not self._spent:
            size = min(size, n * self._room)
        return size and max(size, self._least)
