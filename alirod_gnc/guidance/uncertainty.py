"""What an estimate's covariance means for safety margins."""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Vector


class Split(NamedTuple):
    scale: float  # the σ of a factor that the whole state may be wrong by
    shape: Array  # the covariance of the rest of the error


def split_scale(state: Vector, covariance: Array, most: float = math.inf) -> Split:
    """P = s²·x·xᵀ + P_shape, for the largest s up to `most` that leaves P_shape a covariance: s² = 1/(xᵀ·P⁻¹·x).

    Bearings leave mostly this kind of error. It keeps the chaser on its line through the target and keeps its time
    to go, so it cannot take it out of the approach cone, and it shrinks with the range.
    """
    x = np.array(state)
    try:
        information = float(x.dot(np.linalg.solve(covariance, x)))
    except np.linalg.LinAlgError:
        return Split(0.0, covariance)
    if not information > 0:
        return Split(0.0, covariance)
    scale = min(information**-0.5, most)
    return Split(scale, covariance - np.outer(scale * x, scale * x))


def position_sigma(covariance: Array) -> float:
    return math.sqrt(abs(covariance.item(0, 0) + covariance.item(1, 1) + covariance.item(2, 2)))


def velocity_sigma(covariance: Array) -> float:
    return math.sqrt(abs(covariance.item(3, 3) + covariance.item(4, 4) + covariance.item(5, 5)))
