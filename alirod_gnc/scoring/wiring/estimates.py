"""A user's filter: whether its estimate is of the same quantity as the truth."""

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.components.values import Estimate, Truth
from alirod_gnc.scoring.wiring.conventions import AXES, OUR_AXES
from alirod_gnc.scoring.wiring.evidence import Check, Occasion, best_explanation

_ENOUGH = 4  # estimates
_LEAST_ERROR = 0.5  # of the range: smaller errors are never put down to wiring
_SLIPS = [
    ("estimate has the sign reversed. Give the chaser's state relative to the target", -np.eye(3)),
    ("estimate is in kilometres (km). Publish metres and m/s", np.eye(3) / 1000),
    *((f"estimate is in {name}. Convert it: {OUR_AXES}", matrix) for name, matrix in AXES.items()),
]


class EstimateCheck(Check):
    reads = (Truth, Estimate)
    part = "filter"

    def __init__(self) -> None:
        self._truth: Truth | None = None
        self._pairs: list[tuple[Vector, Vector]] = []  # the true position and its estimate

    def add(self, value: Truth | Estimate) -> bool:
        if isinstance(value, Truth):
            self._truth = value
        elif self._truth is not None and self._truth.stamp == value.stamp and any(self._truth.state[:3]):
            self._pairs.append((self._truth.state[:3], value.state[:3]))
            self.finished = len(self._pairs) == _ENOUGH
            return True
        return False

    def slip(self, occasion: Occasion) -> str | None:
        least = _ENOUGH if occasion < Occasion.FAILED else 1
        if len(self._pairs) < least:
            return None
        true, estimated = np.array(self._pairs, dtype=float).transpose(1, 0, 2)
        ranges = np.linalg.norm(true, axis=1)
        errors = np.linalg.norm(estimated - true, axis=1) / ranges
        errors_if = [
            (text, np.linalg.norm(estimated @ np.linalg.inv(matrix).T - true, axis=1) / ranges)
            for text, matrix in _SLIPS
        ]
        return best_explanation(errors, errors_if, _LEAST_ERROR, least)
