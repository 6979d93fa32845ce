"""The error of a GNSS receiver's filtered solution, for the simulated one to make."""

import math

import numpy as np

from alirod_gnc.arrays import Vector

_WAVES = 6
_SHORTEST_PERIOD, _LONGEST_PERIOD = 900.0, 6000.0  # s: from a change of the satellites in view to a low orbit


class GnssError:
    """A smooth Gaussian error of position on each inertial axis. The velocity's error is its derivative.

        e(t) = σ/√K · Σₖ (aₖ·cos ωₖt + bₖ·sin ωₖt)

    The aₖ and bₖ are unit Gaussians, and the K periods are spread evenly in their logarithm. The error depends on the
    time alone, and so not on when the epochs fall. The velocity errs by about 3 mm/s for each metre of σ.
    """

    def __init__(self, sigma: float, random: np.random.Generator) -> None:
        spread = (np.arange(_WAVES) + random.random(_WAVES)) / _WAVES
        rates = math.tau / (_SHORTEST_PERIOD * (_LONGEST_PERIOD / _SHORTEST_PERIOD) ** spread)
        a, b = sigma / math.sqrt(_WAVES) * random.standard_normal((2, 3, _WAVES))
        self._rates = rates.tolist()
        self._weights = np.block([[a, b], [b * rates, -a * rates]])

    def added_to(self, state: Vector, time: float) -> Vector:
        """An inertial state as the receiver gives it."""
        angles = [rate * time for rate in self._rates]
        error = self._weights.dot([*map(math.cos, angles), *map(math.sin, angles)])
        return tuple((error + state).tolist())
