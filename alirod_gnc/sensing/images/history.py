"""What a tracker learns from one image to the next."""

from collections import deque

import numpy as np
from scipy.spatial.transform import Rotation

from alirod_gnc.arrays import Array

_REMEMBERED_IMAGES = 3
_RECENT = 100.0  # s: an older image says nothing of where the target is
_GATE, _GATE_GROWTH = 1e-3, 1.5e-3  # rad, and rad/s: how far in LVLH a target that shows among stars may move
_RIVAL = 3.0  # an object that has moved this many times as far as another is no rival to it
_SLOWEST_PACE = 0.05  # the weight of a new image in a running mean


class Track:
    """The target keeps its place in LVLH from one image to the next, as a passing satellite does not."""

    def __init__(self) -> None:
        self._images: deque[tuple[float, Array, bool]] = deque(maxlen=_REMEMBERED_IMAGES)

    def plausible(self, time: float, directions: Array) -> Array:
        """Which of an image's objects may be the target: those near it, or else near what the last image had.

        With no recent image, any may be. The directions are in LVLH.
        """
        recent = [image for image in self._images if abs(time - image[0]) < _RECENT]
        with_target = [image for image in recent if image[2]]
        kept = np.ones(len(directions), bool)
        for then, seen, _ in with_target[-1:] + recent[-1:]:
            angles = np.linalg.norm(directions[:, None] - seen, axis=2).min(axis=1, initial=np.inf)
            gate = min(_GATE + _GATE_GROWTH * abs(time - then), _GATE + _RIVAL * angles.min(initial=np.inf))
            kept = angles < gate
            if kept.any():
                break
        return kept

    def add(self, time: float, directions: Array, is_target: bool) -> None:
        """Remember the target alone, or else all the objects that were in doubt."""
        self._images.append((time, np.reshape(directions, (-1, 3)), is_target))


class Alignment:
    """How the attitude that the stars give differs from that in telemetry, as a running mean and variance."""

    def __init__(self) -> None:
        self._turn, self._count = np.zeros(3), 0
        self.variance = 0.0  # rad² about each image axis

    def add(self, from_stars: Array, from_telemetry: Array) -> None:
        surprise = Rotation.from_matrix(from_stars @ from_telemetry.T).as_rotvec() - self._turn
        if self._count:
            self.variance += max(1 / self._count, _SLOWEST_PACE) * (surprise[:2] @ surprise[:2] / 2 - self.variance)
        self._count += 1
        self._turn = self._turn + max(1 / self._count, _SLOWEST_PACE) * surprise

    def applied_to(self, from_telemetry: Array) -> Array:
        return Rotation.from_rotvec(self._turn).as_matrix() @ from_telemetry
