"""Where free drift leads when the bearings have given the shape of the relative orbit, and not yet its size.

Every multiple of a state gives the same bearings, and passes the target at the same time. So a drift that may hit shows
before the range does. A burn moves each multiple by the same amount, and must clear them all.
"""

import math

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.guidance.drift import CHANGES, Drift

_RANGES = 7  # that are tried, evenly in the logarithm


class BlindDrift:
    def __init__(self, gravity: Gravity, target: Vector, state: Array, ranges: tuple[float, float], duration: float):
        """`ranges` are the least and the greatest that the present range may be."""
        shape = state / math.hypot(*state[:3])
        self._drifts = [
            Drift.of(gravity, target, (size * shape).tolist(), duration)
            for size in np.geomspace(*ranges, _RANGES).tolist()
        ]

    def clear_burn(self, radius: float) -> Array:
        """The least burn that keeps every one of them beyond the radius, or else does best."""
        burns = np.vstack([np.zeros(3), CHANGES])
        return burns[np.argmin(sum(drift.shortfall(burns, radius) for drift in self._drifts))]
