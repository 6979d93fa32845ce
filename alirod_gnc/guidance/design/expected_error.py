"""The paper's bilevel cost: the mean squared error of a regularised estimator, plus station keeping."""

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.guidance.design.greedy import StationKeeping
from alirod_gnc.guidance.design.motion import Motion
from alirod_gnc.guidance.exploration import KM, Weights


class ExpectedError:
    """The inner problem, min 1/(N+1)·Σ‖y − ŷ‖² + λ‖x̂₀‖², is solved for each noise draw of each state.

    The gradient passes through its optimum by the implicit function theorem.
    """

    def __init__(self, motion: Motion, weights: Weights, regularisation: float, noise: Array) -> None:
        """`noise` is draws × M × (N + 1) × 3, and is added to the unit sightings."""
        self._motion, self._station, self._noise = motion, StationKeeping(motion, weights), noise
        self._phi = motion.transitions[:, :, :3]
        self._ridge = regularisation * (motion.horizon + 1) / KM**2

    def errors(self, burns: Array) -> Array:
        """The estimator's error for each draw and state. Gauss-Newton starts from the true state."""
        true = self._motion.states(burns)[..., :3]
        seen = _direction(true)[0] + self._noise
        errors = np.zeros((*seen.shape[:2], 6))
        for _ in range(30):
            direction, across = _direction(true + self._shift(errors))
            jacobian = (across @ self._phi).reshape(*errors.shape[:2], -1, 6)
            misses = (seen - direction).reshape(*errors.shape[:2], -1, 1)
            pull = (jacobian.swapaxes(2, 3) @ misses)[..., 0] - self._ridge * (self._motion.free[:, 0] + errors)
            step = _solve(jacobian.swapaxes(2, 3) @ jacobian + self._ridge * np.eye(6), pull)
            reach = np.linalg.norm(step[..., :3], axis=2) / np.linalg.norm(true[:, 0] + errors[..., :3], axis=2)
            errors += step / np.maximum(1, 3 * reach)[..., None]
            if reach.max() < 1e-9:
                break
        return errors

    def __call__(self, burns: Array) -> tuple[float, Array]:
        errors, true = self.errors(burns), self._motion.states(burns)[..., :3]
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
        return (self._phi @ errors[:, :, None, :, None])[..., 0]


def _direction(positions: Array) -> tuple[Array, Array]:
    """r/‖r‖ and its derivative."""
    ranges = np.linalg.norm(positions, axis=-1, keepdims=True)
    direction = positions / ranges
    return direction, (np.eye(3) - direction[..., None] * direction[..., None, :]) / ranges[..., None]


def _solve(matrices: Array, vectors: Array) -> Array:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]
