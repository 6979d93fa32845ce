"""The paper's Greedy-y cost, from its section "Batch active learning": spread the sightings out, and keep station."""

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.guidance.design.motion import Motion
from alirod_gnc.guidance.exploration import KM, Weights


class StationKeeping:
    """ρ/(MN)·Σ‖x − x₀‖²_Q + τ/N·Σ‖u‖², over each state x at a sighting and each burn u, in km and km/s.

    The states are linear in the burns, so this is the quadratic uᵀ·H·u + 2·sᵀ·u + c.
    """

    def __init__(self, motion: Motion, weights: Weights) -> None:
        states, horizon = len(motion.free), motion.horizon
        root = np.sqrt(weights.rho * np.array(weights.state) / (states * horizon)) / KM
        offset = ((motion.free - motion.free[:, :1]) * root).ravel()
        rows = (motion.forced * root[:, None]).reshape(len(offset), -1)
        self._hessian = rows.T @ rows + weights.tau / (horizon * KM**2) * np.eye(3 * horizon)
        self._slope = rows.T @ offset
        self._constant = float(offset @ offset)

    def __call__(self, burns: Array) -> tuple[float, Array]:
        """The cost and its gradient."""
        u = burns.ravel()
        half_gradient = self._hessian.dot(u) + self._slope
        return float(u.dot(half_gradient + self._slope)) + self._constant, 2 * half_gradient.reshape(-1, 3)


class GreedyY:
    """γ/(MN(N+1))·ΣΣ 1/(‖y_k − y_h‖² + ε), over each pair of noise-free sightings y, plus station keeping."""

    def __init__(self, motion: Motion, weights: Weights) -> None:
        states, horizon = len(motion.free), motion.horizon
        self._station, self._epsilon = StationKeeping(motion, weights), weights.epsilon
        self._weights = weights.gamma / (states * horizon * (horizon + 1)) * (1 - np.eye(horizon + 1))
        self._free = motion.free[..., :3].copy()
        self._forced = motion.forced[:, :, :3].reshape(self._free.size, -1)

    def cost(self, burns: Array) -> float:
        return float(np.sum(self._weights * self._spread(burns)[2])) + self._station(burns)[0]

    def __call__(self, burns: Array) -> tuple[float, Array]:
        """The cost and its gradient."""
        ranges, sightings, closeness = self._spread(burns)
        terms = self._weights * closeness
        # With w the weight of a pair, ∂/∂y_k = −4·Σ_h w·(y_k − y_h)/(‖y_k − y_h‖² + ε)², and ∂y/∂r = (I − y·yᵀ)/‖r‖.
        factors = terms * closeness
        by_sighting = -4 * (factors.sum(axis=2, keepdims=True) * sightings - factors @ sightings)
        radial = np.sum(sightings * by_sighting, axis=2, keepdims=True)
        by_position = (by_sighting - sightings * radial) / ranges
        cost, gradient = self._station(burns)
        return cost + float(terms.sum()), gradient + by_position.ravel().dot(self._forced).reshape(-1, 3)

    def _spread(self, burns: Array) -> tuple[Array, Array, Array]:
        """The ranges, the sightings, and 1/(‖y_k − y_h‖² + ε) for each pair."""
        positions = self._free + self._forced.dot(burns.ravel()).reshape(self._free.shape)
        ranges = np.sqrt(np.sum(positions * positions, axis=2, keepdims=True))
        sightings = positions / ranges
        gaps = sightings[:, :, None] - sightings[:, None]
        return ranges, sightings, 1 / (np.einsum("jkhi,jkhi->jkh", gaps, gaps) + self._epsilon)
