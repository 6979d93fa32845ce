"""Model predictive control on OSQP: steer a linear state to zero, inside boxes on input and state."""

from typing import NamedTuple

import numpy as np
import osqp
from scipy import sparse
from scipy.linalg.lapack import dposv

from alirod_gnc.arrays import Array, Vector

_TOLERANCE = 1e-4
_ACCEPTED_EXCESS = 5e-3  # over a limit, in units of the input scale


class Costs(NamedTuple):
    """The weight of each squared term. The first three count at every step, the last two at the end."""

    position: float
    velocity: float
    input: float
    final_position: float
    final_velocity: float


class Limits(NamedTuple):
    input_low: Array | float  # each H × 3, or one number for all
    input_high: Array | float
    state: Array  # 6 or H × 6: on the size of each component, at steps 1 to H


class Mpc:
    """For x ← A·x + B·u. The states are eliminated, which leaves a small QP in the inputs alone."""

    def __init__(self, a: Array, b: Array, horizon: int, max_iterations: int) -> None:
        powers = np.array([np.linalg.matrix_power(a, k) for k in range(horizon + 1)])
        self.free = powers[1:]  # x_j = free[j - 1]·x₀ + forced[j - 1]·u
        forced = np.zeros((horizon, 6, horizon, 3))
        for j in range(horizon):
            forced[j:, :, j] = powers[: horizon - j] @ b
        self._forced = forced.reshape(6 * horizon, 3 * horizon)
        self._free = self.free.reshape(-1, 6)
        self._horizon, self._size = horizon, 3 * horizon

        # One Hessian and one gradient matrix for each of the Costs
        last = np.repeat(np.arange(horizon) == horizon - 1, 6)
        position = np.tile(np.arange(6) < 3, horizon)
        rows = [position & ~last, ~position & ~last, last & ~last, position & last, ~position & last]
        hessians = np.array([self._forced[r].T @ self._forced[r] for r in rows])
        hessians[2] = np.eye(self._size)
        self._hessians = hessians.reshape(5, -1)
        self._gradients = np.array([self._forced[r].T @ self._free[r] for r in rows]).reshape(5, -1)

        self._row_norms = np.linalg.norm(self._forced, axis=1)
        self._constraints = np.vstack([np.eye(self._size), self._forced / self._row_norms[:, None]])
        upper = sparse.csc_matrix(np.triu(np.abs(hessians).sum(axis=0)))
        self._upper = upper.indices * self._size + np.repeat(np.arange(self._size), np.diff(upper.indptr))
        upper.data = hessians[2].ravel()[self._upper]
        unbounded = np.full(len(self._constraints), np.inf)
        self._solver = osqp.OSQP()
        self._solver.setup(
            upper,
            np.zeros(self._size),
            sparse.csc_matrix(self._constraints),
            -unbounded,
            unbounded,
            verbose=False,
            warm_starting=True,
            scaling=0,  # the problem is scaled here, once and for all
            eps_abs=_TOLERANCE,
            eps_rel=_TOLERANCE,
            max_iter=max_iterations,
            check_termination=5,
            adaptive_rho_interval=25,  # the default can depend on timing, and runs must repeat
        )

    def unconstrained(self, state: Array, costs: Costs, limits: Limits) -> Array | None:
        """The first input, if the optimum touches no limit: then one linear solve gives it exactly."""
        hessian, gradient = self._objective(state, costs)
        _, inputs, failed = dposv(hessian, -gradient)
        states = (self._free.dot(state) + self._forced.dot(inputs)).reshape(-1, 6)
        inputs = inputs.reshape(-1, 3)
        inside = (np.abs(states) <= limits.state).all()
        if failed or not (inside and (inputs >= limits.input_low).all() and (inputs <= limits.input_high).all()):
            return None
        return inputs[0]

    def solve(self, state: Array, costs: Costs, limits: Limits, input_scale: float) -> Array | None:
        """The first input, or None if the QP is infeasible or OSQP's answer is not accurate.

        `input_scale` is the size of an input that matters; OSQP's tolerances are relative to it.
        """
        hessian, gradient = self._objective(state, costs)
        drift, count = self._free.dot(state).reshape(-1, 6), self._size
        low, high = np.empty((2, len(self._constraints)))
        low[:count].reshape(-1, 3)[:], high[:count].reshape(-1, 3)[:] = limits.input_low, limits.input_high
        low[count:] = (-limits.state - drift).ravel() / self._row_norms
        high[count:] = (limits.state - drift).ravel() / self._row_norms
        if not (low <= high).all():
            return None
        low, high, size = low / input_scale, high / input_scale, hessian.trace() / count
        self._solver.update(Px=hessian.take(self._upper) / size, q=gradient / (size * input_scale), l=low, u=high)
        result = self._solver.solve(raise_error=False)

        if result.info.status_val == osqp.SolverStatus.OSQP_SOLVED:
            rows = self._constraints.dot(result.x)
            if np.maximum(low - rows, rows - high).max() <= _ACCEPTED_EXCESS:
                return input_scale * np.minimum(np.maximum(result.x[:3], low[:3]), high[:3])
        self._solver.warm_start(x=np.zeros(count), y=np.zeros(len(low)))  # forget the failed iterate
        return None

    def _objective(self, state: Array, costs: Costs) -> tuple[Array, Array]:
        weights = np.array(costs)
        hessian = weights.dot(self._hessians).reshape(self._size, self._size)
        return hessian, weights.dot(self._gradients).reshape(self._size, 6).dot(state)


def pd_acceleration(error: Vector, max_acceleration: float, max_speed: float, time_constant: float) -> Array:
    """The fallback: a critically damped PD law, with its approach speed and its thrust limited."""
    position, velocity = np.array(error[:3]), np.array(error[3:])
    wanted = np.clip(-position / (2 * time_constant), -max_speed, max_speed)
    return np.clip((wanted - velocity) * 2 / time_constant, -max_acceleration, max_acceleration)
