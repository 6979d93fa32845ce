"""The `range_sensor` component: a rangefinder that measures the distance to the target's centre."""

import math
from collections.abc import Sequence

import numpy as np

from alirod_gnc.components.component import Component, random_streams
from alirod_gnc.components.values import Range, Truth
from alirod_gnc.settings.mission import Settings


class RangeSensor(Component):
    """It answers every epoch, with an infinite distance while the target is out of reach."""

    name = "range_sensor"
    reads = (Truth,)
    writes = (Range,)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._sensor, self._seed = settings.range_sensor, settings.seed
        self._last: int | None = None

    def receive(self, value: Truth) -> Sequence[Range]:
        if value.stamp == self._last:
            return ()
        if self._last is None or value.stamp < self._last:
            (self._noise,) = random_streams(self._seed, self.name, 1)
        self._last = value.stamp

        sensor, distance = self._sensor, math.hypot(*value.state[:3])
        measured = max(distance + self._sigma(distance) * self._noise.standard_normal(), 0.0)
        if not measured <= sensor.max_range:
            measured = math.inf
        variance = self._sigma(min(measured, sensor.max_range)) ** 2
        as_published = np.array([measured, variance, 0.0, sensor.max_range], dtype=np.float32).tolist()
        return [Range(value.stamp, *as_published)]

    def _sigma(self, distance: float) -> float:
        return self._sensor.sigma + self._sensor.relative_sigma * distance
