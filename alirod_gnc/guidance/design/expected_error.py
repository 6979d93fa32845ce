"""The paper's bilevel cost: the mean squared error of a regularised estimator, plus station keeping.

It is from the section "Expected State-Estimation Error Minimization".
"""

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.guidance.design.greedy import StationKeeping
from alirod_gnc.guidance.design.motion import Motion
from alirod_gnc.guidance.exploration import KM, Weights

_MOST_ITERATIONS = 30


class ExpectedError:
    """The mean of ‖x̂₀ − x₀‖² in km², over the noise draws and the initial states, plus station keeping.

    The estimate x̂₀ minimises the inner cost g = 1/(N+1)·Σ‖y − ŷ‖² + λ‖x̂₀‖², where y are the noisy sightings and ŷ
    those that x̂₀ predicts. The gradient passes through that optimum by the implicit function theorem:
    ∂x̂₀/∂u = −(∂²g/∂x̂₀²)⁻¹·∂²g/∂x̂₀∂u.
    """

    def __init__(self, motion: Motion, weights: Weights, regularisation: float, noise: Array) -> None:
        """`noise` is draws × M × (N + 1) × 3, and is added to the unit sightings."""
        self._motion, self._noise = motion, noise
        self._station = StationKeeping(motion, weights)
        self._phi = motion.transitions[:, :, :3]
        self._ridge = regularisation * (motion.horizon + 1) / KM**2

    def errors(self, burns: Array) -> Array:
        """The estimator's error for each draw and state. Gauss-Newton starts from the true state."""
        true = self._motion.states(burns)[..., :3]
        seen = _direction(true)[0] + self._noise
        errors = np.zeros((*seen.shape[:2], 6))
        for _ in range(_MOST_ITERATIONS):
            direction, across = _direction(true + self._shift(errors))
            jacobian = (across @ self._phi).reshape(*errors.shape[:2], -1, 6)
            residuals = (seen - direction).reshape(*errors.shape[:2], -1, 1)
            transposed, estimates = jacobian.swapaxes(2, 3), self._motion.free[:, 0] + errors
            descent = (transposed @ residuals)[..., 0] - self._ridge * estimates
            step = _solve(transposed @ jacobian + self._ridge * np.eye(6), descent)
            ranges = np.linalg.norm(true[:, 0] + errors[..., :3], axis=2)
            relative_step = np.linalg.norm(step[..., :3], axis=2) / ranges
            errors += step / np.maximum(1, 3 * relative_step)[..., None]  # at most a third of the range at a time
            if relative_step.max() < 1e-9:
                break
        return errors

    def __call__(self, burns: Array) -> tuple[float, Array]:
        """The cost and its gradient."""
        errors = self.errors(burns)
        true = self._motion.states(burns)[..., :3]
        true_direction, true_across = _direction(true)
        seen, estimated = true_direction + self._noise, true + self._shift(errors)
        direction, across = _direction(estimated)

        # Half the second derivative of ‖y − ŷ‖² by the estimated position
        ranges = np.linalg.norm(estimated, axis=-1)[..., None, None]
        turn = direction[..., None] * (across @ seen[..., None]).swapaxes(-1, -2)
        along = np.sum(direction * seen, axis=-1)[..., None, None]
        curvature = (along * across + turn + turn.swapaxes(-1, -2)) / ranges
        hessian = np.sum(self._phi.swapaxes(-1, -2) @ curvature @ self._phi, axis=2) + self._ridge * np.eye(6)

        weight = 1 / (KM**2 * errors.shape[0] * errors.shape[1])
        adjoint = self._shift(_solve(hessian, 2 * weight * errors))[..., None]
        by_state = np.zeros_like(self._motion.free)
        by_state[..., :3] = np.sum((true_across @ across - curvature) @ adjoint, axis=0)[..., 0]
        cost, gradient = self._station(burns)
        return cost + weight * float(np.sum(errors**2)), gradient + self._motion.by_burns(by_state)

    def _shift(self, errors: Array) -> Array:
        """The change of the position at each sighting that comes of these changes of the initial state."""
        return (self._phi @ errors[:, :, None, :, None])[..., 0]


def _direction(positions: Array) -> tuple[Array, Array]:
    """d = r/‖r‖, and its derivative (I − d·dᵀ)/‖r‖."""
    ranges = np.linalg.norm(positions, axis=-1, keepdims=True)
    direction = positions / ranges
    return direction, (np.eye(3) - direction[..., None] * direction[..., None, :]) / ranges[..., None]


def _solve(matrices: Array, vectors: Array) -> Array:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]
