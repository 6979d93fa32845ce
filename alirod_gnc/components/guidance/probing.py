"""Small sideways burns that reveal the range again when it has grown uncertain."""

import math

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.components.values import NEVER, Estimate, nanoseconds
from alirod_gnc.dynamics.rotations import across, unit
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_TOLERATED = 0.02  # the σ of the range over the range, beyond what the thrusters leave unknown
_PARALLAX = 0.01  # rad, by which a probe turns the line of sight
_LONGEST = 600.0  # s, for it to do so


class Probing:
    def __init__(self, settings: Settings) -> None:
        self._limit = math.hypot(_TOLERATED, 1.5 * derived.priors(settings).range_floor)
        self._good_enough = settings.mission.position_tolerance / 5
        self._shortest = 10 * settings.mpc.step
        self._due, self._side = NEVER, 1.0

    def burn(self, estimate: Estimate) -> Array | None:
        """Across the line of sight, and out of the orbit plane if it can be, where a burn starts no drift."""
        distance, speed = math.hypot(*estimate.state[:3]), math.hypot(*estimate.state[3:])
        if estimate.stamp < self._due or estimate.last_sighting < estimate.stamp - nanoseconds(self._shortest):
            return None
        bearing = np.array(unit(estimate.state[:3]) if distance else (1.0, 0.0, 0.0))
        range_variance = bearing.dot(estimate.covariance[:3, :3]).dot(bearing)
        if range_variance < max(self._limit * distance, self._good_enough) ** 2:
            return None
        duration = max(min(distance / (4 * speed + 1e-12), _LONGEST), self._shortest)
        self._due, self._side = estimate.stamp + nanoseconds(duration), -self._side
        sideways = np.eye(3)[1] - bearing[1] * bearing if abs(bearing[1]) < 0.9 else np.array(across(bearing)[0])
        return self._side * _PARALLAX * distance / duration * sideways / np.linalg.norm(sideways)
