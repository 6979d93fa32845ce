"""The burns that a design may choose from, and the local search over each kind of set.

Burn 0 is always zero: at the first sighting a burn cannot be told from the initial velocity.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize

from alirod_gnc.arrays import Array

Cost = Callable[[Array], tuple[float, Array]]  # of the burns (N × 3), with its gradient


@dataclass(frozen=True)
class Box:
    """Any burns between two bounds on each axis."""

    lower: Array  # N × 3, m/s
    upper: Array

    @staticmethod
    def of(lower: Array, upper: Array, horizon: int) -> "Box":
        later = (np.arange(horizon) > 0)[:, None]
        return Box(np.where(later, lower, 0.0), np.where(later, upper, 0.0))

    def draw(self, random: np.random.Generator) -> Array:
        return random.uniform(self.lower, self.upper)

    def clip(self, burns: Array) -> Array:
        return np.clip(burns, self.lower, self.upper)

    def descend(self, cost: Cost, start: Array, tolerance: float = 1e-7) -> Array:
        """L-BFGS-B, until a step gains less than this share of the cost.

        The burns are scaled to the box, and the cost to change by about 10⁶ across it. That keeps the cost far above 1,
        below which SciPy's tolerance would be absolute.
        """
        size = float(np.abs([self.lower, self.upper]).max())
        slope = float(np.linalg.norm(cost(start)[1]))
        unit = slope * size or 1.0

        def scaled(z: Array) -> tuple[float, Array]:
            value, gradient = cost(size * z.reshape(-1, 3))
            return value * (1e6 / unit), gradient.ravel() * (1e6 * size / unit)

        bounds = Bounds(self.lower.ravel() / size, self.upper.ravel() / size)
        options = {"ftol": tolerance, "maxiter": 500}
        result = minimize(scaled, start.ravel() / size, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return self.clip(size * result.x.reshape(-1, 3))


@dataclass(frozen=True)
class Choices:
    """Burns from a discrete set."""

    burns: Array  # any number × 3, m/s
    horizon: int

    def draw(self, random: np.random.Generator) -> Array:
        return np.vstack([np.zeros(3), random.choice(self.burns, self.horizon - 1)])

    def exchange(self, cost: Callable[[Array], float], start: Array) -> Array:
        """Change one burn at a time until no single change helps."""
        best, least = start, cost(start)
        improved = True
        while improved:
            improved = False
            for k in range(1, self.horizon):
                for choice in self.burns:
                    trial = best.copy()
                    trial[k] = choice
                    value = cost(trial)
                    if value < least:
                        best, least = trial, value
                        improved = True
        return best
