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

    _active: Array  # the limits that the last optimum touched, as indices into the flattened bounds
    _signs: Array  # of their multipliers
    _right_sides: Array  # a column for the gradient, then one for each of those limits

    def __init__(self, a: Array, b: Array, horizon: int, max_iterations: int) -> None:
        powers = np.array([np.linalg.matrix_power(a, k) for k in range(horizon + 1)])
        self.free = powers[1:]  # x_j = free[j - 1]·x₀ + forced[j - 1]·u
        forced = np.zeros((horizon, 6, horizon, 3))
        for j in range(horizon):
            forced[j:, :, j] = powers[: horizon - j] @ b
        self._forced = forced.reshape(6 * horizon, 3 * horizon)
        self._free = self.free.reshape(-1, 6)
        self._size = 3 * horizon

        # One Hessian and one gradient matrix for each of the Costs
        last = np.repeat(np.arange(horizon) == horizon - 1, 6)
        position = np.tile(np.arange(6) < 3, horizon)
        rows = [position & ~last, ~position & ~last, last & ~last, position & last, ~position & last]
        hessians = np.array([self._forced[r].T @ self._forced[r] for r in rows])
        hessians[2] = np.eye(self._size)
        self._hessians = hessians.reshape(5, -1)
        self._gradients = np.array([self._forced[r].T @ self._free[r] for r in rows]).reshape(5, -1)
        self._traces = np.trace(hessians, axis1=1, axis2=2) / self._size

        # The limits on the inputs, then those on the states, each row of unit length
        self._constraints = np.vstack([np.eye(self._size), self._forced])
        self._row_norms = np.linalg.norm(self._constraints, axis=1)
        self._constraints /= self._row_norms[:, None]
        self._bounds = np.empty((2, len(self._constraints)))
        self._input_bounds = self._bounds[:, : self._size].reshape(2, -1, 3)
        self._state_bounds = self._bounds[:, self._size :].reshape(2, -1, 6)
        self._remember(np.zeros(self._size), np.zeros(len(self._constraints)))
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

    def solve(self, state: Array, costs: Costs, limits: Limits, input_scale: float) -> Array | None:
        """The first input, or None if the QP is infeasible or OSQP's answer is not accurate.

        `input_scale` is the size of an input that matters; the tolerances are relative to it.
        """
        weights, count = np.array(costs), self._size
        weights /= weights.dot(self._traces)
        hessian = weights.dot(self._hessians).reshape(count, count)
        gradient = weights.dot(self._gradients).reshape(count, 6).dot(state / input_scale)
        drift, bounds = self._free.dot(state).reshape(-1, 6), self._bounds
        self._input_bounds[0], self._input_bounds[1] = limits.input_low, limits.input_high
        self._state_bounds[0], self._state_bounds[1] = -limits.state - drift, limits.state - drift
        low, high = bounds = bounds / (self._row_norms * input_scale)
        inputs = self._on_the_same_limits(hessian, gradient, bounds)
        if inputs is None:
            inputs = self._by_osqp(hessian, gradient, low, high)
            if inputs is not None and (polished := self._on_the_same_limits(hessian, gradient, bounds)) is not None:
                inputs = polished
        return None if inputs is None else input_scale * np.minimum(np.maximum(inputs[:3], low[:3]), high[:3])

    def _on_the_same_limits(self, hessian: Array, gradient: Array, bounds: Array) -> Array | None:
        """The warm start: hold the limits that the last optimum touched, and solve the linear system.

        If the answer passes the KKT conditions it is the exact optimum, at a fraction of OSQP's cost.
        """
        self._right_sides[:, 0] = gradient
        _, solved, failed = dposv(hessian, self._right_sides)
        inputs, multipliers = -solved[:, 0], np.zeros(0)
        if len(self._active) and not failed:
            projected = self._right_sides[:, 1:].T.dot(solved)
            _, multipliers, failed = dposv(projected[:, 1:], -projected[:, 0] - bounds.take(self._active))
            inputs -= solved[:, 1:].dot(multipliers)
        if failed or not (multipliers * self._signs >= 0).all() or not self._excess(inputs, *bounds) <= 1e-9:
            return None
        self._last = inputs, multipliers
        return inputs

    def _by_osqp(self, hessian: Array, gradient: Array, low: Array, high: Array) -> Array | None:
        if not (low <= high).all():
            return None
        duals = np.zeros(len(low))
        duals[self._active % len(low)] = self._last[1]
        self._solver.update(Px=hessian.take(self._upper), q=gradient, l=low, u=high)
        self._solver.warm_start(x=self._last[0], y=duals)
        result = self._solver.solve(raise_error=False)
        solved = result.info.status_val == osqp.SolverStatus.OSQP_SOLVED
        if solved and self._excess(result.x, low, high) <= _ACCEPTED_EXCESS:
            self._remember(result.x, result.y)
            return result.x
        self._remember(np.zeros(self._size), 0 * duals)
        return None

    def _remember(self, inputs: Array, duals: Array) -> None:
        rows = np.flatnonzero(np.abs(duals) > 1e-9)
        self._last, self._signs = (inputs, duals[rows]), np.sign(duals[rows])
        self._active = rows + len(duals) * (self._signs > 0)
        self._right_sides = np.asfortranarray(np.column_stack([inputs, self._constraints[rows].T]))

    def _excess(self, inputs: Array, low: Array, high: Array) -> float:
        rows = self._constraints.dot(inputs)
        return np.maximum(low - rows, rows - high).max()


def pd_acceleration(error: Vector, max_acceleration: float, max_speed: float, time_constant: float) -> Array:
    """The fallback: a critically damped PD law, with its approach speed and its thrust limited."""
    position, velocity = np.array(error[:3]), np.array(error[3:])
    wanted = np.clip(-position / (2 * time_constant), -max_speed, max_speed)
    return np.clip((wanted - velocity) * 2 / time_constant, -max_acceleration, max_acceleration)
