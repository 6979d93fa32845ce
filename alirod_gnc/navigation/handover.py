"""The paper's rule for handing over from the batch solution to the filter."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thresholds:
    position: float  # m²
    velocity: float  # m²/s²

    def objection(self, lambda_max_position: float, lambda_max_velocity: float) -> str | None:
        """Why a solution with these λmax is too uncertain, or None if it is not."""
        if not lambda_max_position < self.position:
            return f"position λmax is {lambda_max_position:.4g} m², over the threshold of {self.position:g}"
        if not lambda_max_velocity < self.velocity:
            return f"velocity λmax is {lambda_max_velocity:.4g} m²/s², over the threshold of {self.velocity:g}"
        return None
