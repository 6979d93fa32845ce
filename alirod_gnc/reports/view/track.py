"""A run's samples so far, in memory that does not grow."""

import math

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.reports.view.samples import Sample

_ROW = np.dtype([
    ("time", float), ("mode", object), ("detail", object), ("truth", float, 6), ("estimate", float, 6),
    ("covariance", float, 6), ("line_of_sight", float, 3), ("burn", float, 3), ("leg", object),
    ("attitude", float, 4), ("target_attitude", float, 4),
    ("delta_v", float),  # m/s, spent before this epoch
])  # fmt: skip
_CONTACT = 1e-3  # m: a step is measured against the range, or against this if the range is less


class Track:
    """When it is full, it drops the quarter of its rows that a picture would miss least."""

    def __init__(self, capacity: int = 8000) -> None:
        self._rows, self._count = np.zeros(capacity, _ROW), 0

    @property
    def rows(self) -> np.ndarray:
        """A record for each sample, with the sample's fields and `delta_v`. It is valid until the next `add`."""
        return self._rows[: self._count]

    def add(self, sample: Sample) -> None:
        """A sample replaces the one of the same time. One from before that starts the track again."""
        if self._count:
            latest = self._rows["time"][self._count - 1]
            if sample.time == latest:
                self._count -= 1
            elif sample.time < latest:
                self._count = 0
        if self._count == len(self._rows):
            self._thin()
        delta_v = 0.0
        if self._count:
            before = self._rows[self._count - 1]
            delta_v = before["delta_v"] + math.hypot(*before["burn"])
        self._rows[self._count] = (*sample, delta_v)
        self._count += 1

    def until(self, time: float) -> np.ndarray:
        """The rows up to this time, and at least the first."""
        return self.rows[: max(int(np.searchsorted(self.rows["time"], time, side="right")), 1)]

    def _thin(self) -> None:
        """Only every other row may go, so that the one before it is there to take over its burn."""
        rows = self.rows
        candidates = np.arange(1, len(rows) - 1, 2)
        cheapest = np.argsort(_cost_of_dropping(rows, candidates), kind="stable")
        dropped = candidates[cheapest[: len(rows) // 4]]
        rows["burn"][dropped - 1] += rows["burn"][dropped]
        kept = np.delete(rows, dropped)
        self._count = len(kept)
        self._rows[: self._count] = kept


def positions(rows: np.ndarray) -> Array:
    """Where the chaser was: by the truth, or by the estimate where there is no truth."""
    true, estimated = rows["truth"][..., :3], rows["estimate"][..., :3]
    return np.where(np.isfinite(true), true, estimated)


def _cost_of_dropping(rows: np.ndarray, index: np.ndarray) -> Array:
    """The gap that each row would leave: as a share of the range, of the duration, and of the Δv.

    Measuring against the range keeps the last centimetres as detailed as the first kilometres.
    """
    before, row, after = rows[index - 1], rows[index], rows[index + 1]
    step = np.linalg.norm(positions(after) - positions(before), axis=1)
    distance = np.maximum(np.linalg.norm(positions(row), axis=1), _CONTACT)
    duration = rows["time"][-1] - rows["time"][0]
    cost = np.nan_to_num(step / distance) + 10 * (after["time"] - before["time"]) / duration
    cost += np.linalg.norm(row["burn"], axis=1) / (rows["delta_v"][-1] or 1.0)
    return np.where(row["mode"] != before["mode"], np.inf, cost)
