"""The rule for handing over from the batch solution to the filter.

The paper asks that λmax, the largest eigenvalue, of the position and of the velocity covariance be under a threshold.
But the burns are the only yardstick of range, so thrusters that err by a fraction f leave the range uncertain by
about f of itself, however many burns are made. The thresholds may therefore be raised by that floor.
"""

import math
from dataclasses import dataclass

import numpy as np

from alirod_gnc.arrays import Array, Vector

FLOOR_MARGIN = 2.0  # more burns would not help much once the σ of the range is within this many times its floor
_MOST_RELAXED = 5.0  # times the threshold


@dataclass(frozen=True)
class Thresholds:
    position: float  # m²
    velocity: float  # m²/s²

    def above_floor(self, floor: float, state: Vector) -> "Thresholds":
        """Raised by what thrusters of this `Priors.range_floor` leave unknown of this state."""
        position, velocity = (FLOOR_MARGIN * floor * math.hypot(*part) for part in (state[:3], state[3:6]))
        return Thresholds(self.position + position**2, self.velocity + velocity**2)

    def for_sensing(self, floor: float, state: Vector) -> "Thresholds":
        """For the covariance that perfect thrusters would leave, which need not be far under the floor."""
        position = (floor * math.hypot(*state[:3])) ** 2
        return Thresholds(min(max(position, self.position), _MOST_RELAXED * self.position), self.velocity)

    def objection(self, lambda_max_position: float, lambda_max_velocity: float) -> str | None:
        """Why a solution with these λmax is too uncertain, or None if it is not."""
        if not lambda_max_position < self.position:
            return f"position λmax is {lambda_max_position:.4g} m², over the threshold of {self.position:g}"
        if not lambda_max_velocity < self.velocity:
            return f"velocity λmax is {lambda_max_velocity:.4g} m²/s², over the threshold of {self.velocity:g}"
        return None


def lambda_max(covariance: Array) -> tuple[float, float]:
    """The largest eigenvalues of the position block and the velocity block."""
    position, velocity = np.linalg.eigvalsh([covariance[:3, :3], covariance[3:6, 3:6]])[:, -1].tolist()
    return position, velocity
