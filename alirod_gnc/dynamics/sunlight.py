"""The Sun as a run sees it, and the pressure of its light. src/dynamics/sunlight.hpp has that force's equations."""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc import _kernels
from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.sun import ASTRONOMICAL_UNIT
from alirod_gnc.dynamics.time import Epoch

PRESSURE = 1361.0 / 299_792_458.0  # Pa at 1 AU: the IAU's nominal irradiance over the speed of light

_DIAMETER = 2 * 6.957e8  # m, of the Sun
_NODE_SPACING = 21600.0  # s between evaluations of the ephemeris. A chord between them is within 0.1″ of the Sun.


class SunTrack:
    """Times are seconds from the start, and vectors are in the run's inertial frame, `Body.equator` at that start."""

    def __init__(self, body: Body, start: Epoch) -> None:
        self.body, self._start, self._from_gcrf = body, start, body.equator(start)
        self._nodes: dict[int, Vector] = {}

    def position(self, time: float) -> Vector:
        """From the body's centre, in metres."""
        index, part = divmod(time / _NODE_SPACING, 1.0)
        (a, b, c), (d, e, f) = self._node(int(index)), self._node(int(index) + 1)
        return a + part * (d - a), b + part * (e - b), c + part * (f - c)

    def positions(self, times: Array) -> Array:
        """The same at many times, a row each."""
        index, part = np.divmod(times / _NODE_SPACING, 1.0)
        needed, which = np.unique(index.astype(int), return_inverse=True)
        before = np.reshape([self._node(k) for k in needed.tolist()], (-1, 3))[which]
        after = np.reshape([self._node(k + 1) for k in needed.tolist()], (-1, 3))[which]
        return before + part[:, None] * (after - before)

    def pressure(self, time: float) -> float:
        """In Pa."""
        return PRESSURE * (ASTRONOMICAL_UNIT / math.hypot(*self.position(time))) ** 2

    def lit_share(self, time: float, orbit: Vector, duration: float) -> float:
        """The share of a short coast from this inertial state that is spent in sunlight."""
        sun, middle = self.position(time), [r + v * duration / 2 for r, v in zip(orbit[:3], orbit[3:])]
        behind, distance = -sum(s * r for s, r in zip(sun, middle)), math.hypot(*sun)
        if behind <= 0:
            return 1.0
        radius = math.hypot(*orbit[:3])
        from_axis = math.acos(min(behind / (distance * math.hypot(*middle)), 1.0))
        width = max(_DIAMETER / distance, duration * math.hypot(*orbit[3:]) / radius)
        return min(max(0.5 + (from_axis - math.asin(min(self.body.radius / radius, 1.0))) / width, 0.0), 1.0)

    def _node(self, index: int) -> Vector:
        if index not in self._nodes:
            sun = self.body.sun_position(self._start, index * _NODE_SPACING)
            self._nodes[index] = self._from_gcrf.dot(sun).tolist()
        return self._nodes[index]


class Sunlight(NamedTuple):
    """Its push on the two spacecraft."""

    sun: SunTrack
    target_coefficient: float  # Cr·A/m, m²/kg
    chaser_coefficient: float

    def at(self, time: float) -> _kernels.Sunlight:
        """With the Sun held where it is at this time, which should be the middle of a coast."""
        position = self.sun.position(time)
        distance = math.hypot(*position)
        pressure = np.multiply(position, -self.sun.pressure(time) / distance)
        coefficients = self.target_coefficient, self.chaser_coefficient
        return _kernels.Sunlight(pressure, self.sun.body.radius, _DIAMETER / distance, *coefficients)
