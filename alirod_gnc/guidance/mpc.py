"""Model predictive control on OSQP: steer a linear state to zero, inside boxes on input and state.

The state x = (r, v) moves as xⱼ₊₁ = A·xⱼ + B·uⱼ. Over a horizon of H steps, the inputs U = (u₀, …, u_H₋₁) minimise

    Σⱼ₌₁…H₋₁ (q_r·|rⱼ|² + q_v·|vⱼ|²)  +  ρ·|U|²  +  p_r·|r_H|²  +  p_v·|v_H|²

subject to u_low ≤ uⱼ ≤ u_high and |xⱼ| ≤ x_max, component by component. The five weights are the `Costs`.

Stacking the states gives X = Φ·x₀ + Γ·U, where block j of Φ is Aʲ, and block (j, k) of Γ is Aʲ⁻¹⁻ᵏ·B for k < j. With W
the diagonal matrix of the weights on X, that leaves a quadratic program (QP) in the inputs alone:

    minimise ½·UᵀPU + gᵀU  subject to  low ≤ C·U ≤ high,    P = ΓᵀWΓ + ρ·I,    g = ΓᵀWΦ·x₀,    C = [I; Γ]

This is the batch form in Borrelli, Bemporad and Morari, Predictive Control for Linear and Hybrid Systems (2017). The
solver is that of Stellato et al., "OSQP: an operator splitting solver for quadratic programs" (2020).
"""

import ctypes
import signal
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import osqp
from scipy import sparse
from scipy.linalg.lapack import dposv

from alirod_gnc.arrays import Array, Vector

_TOLERANCE = 1e-4
_ACCEPTED_EXCESS = 5e-3  # over a limit, in units of the input scale
_INPUT = 2  # the place of the input's weight among the Costs
_ONE_SOLVE_AT_A_TIME = threading.Lock()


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
    """The QP of one system and horizon. Its costs and limits may change from one call to the next."""

    _last_inputs: Array  # the last optimum
    _last_multipliers: Array
    _active: Array  # the limits that it touched, as indices into the flattened bounds
    _signs: Array  # of their multipliers
    _right_sides: Array  # a column for the gradient, then one for each of those limits

    def __init__(self, a: Array, b: Array, horizon: int, max_iterations: int) -> None:
        powers = np.array([np.linalg.matrix_power(a, k) for k in range(horizon + 1)])
        self.free = powers[1:]  # Φ, as one block for each step
        forced = np.zeros((horizon, 6, horizon, 3))
        for j in range(horizon):
            forced[j:, :, j] = powers[: horizon - j] @ b
        self._forced = forced.reshape(6 * horizon, 3 * horizon)  # Γ
        self._free = self.free.reshape(-1, 6)
        self._size = 3 * horizon

        # P and g are linear in the weights, so each of the Costs has its own share of both, computed once.
        last = np.repeat(np.arange(horizon) == horizon - 1, 6)
        position = np.tile(np.arange(6) < 3, horizon)
        no_state = np.zeros_like(last)  # the cost of the input weighs no row of X
        weighed = [position & ~last, ~position & ~last, no_state, position & last, ~position & last]
        hessians = np.array([self._forced[rows].T @ self._forced[rows] for rows in weighed])
        hessians[_INPUT] = np.eye(self._size)
        self._hessians = hessians.reshape(5, -1)
        self._gradients = np.array([self._forced[rows].T @ self._free[rows] for rows in weighed]).reshape(5, -1)
        self._traces = np.trace(hessians, axis1=1, axis2=2) / self._size

        # C: the limits on the inputs, then those on the states, each row of unit length
        self._constraints = np.vstack([np.eye(self._size), self._forced])
        self._row_norms = np.linalg.norm(self._constraints, axis=1)
        self._constraints /= self._row_norms[:, None]
        self._bounds = np.empty((2, len(self._constraints)))
        self._input_bounds = self._bounds[:, : self._size].reshape(2, -1, 3)  # views of the same memory
        self._state_bounds = self._bounds[:, self._size :].reshape(2, -1, 6)
        self._remember(np.zeros(self._size), np.zeros(len(self._constraints)))

        # OSQP takes the upper triangle of P, whose pattern of non-zeros must hold for any weights.
        pattern = np.triu(np.abs(hessians).sum(axis=0))
        upper = sparse.csc_matrix(pattern)
        columns = np.repeat(np.arange(self._size), np.diff(upper.indptr))
        self._upper = upper.indices * self._size + columns  # indices into the flattened P
        upper.data = hessians[_INPUT].ravel()[self._upper]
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
        weights /= weights.dot(self._traces)  # the diagonal of P then averages 1
        hessian = weights.dot(self._hessians).reshape(count, count)
        gradient = weights.dot(self._gradients).reshape(count, 6).dot(state / input_scale)

        drift = self._free.dot(state).reshape(-1, 6)  # Φ·x₀
        self._input_bounds[0] = limits.input_low
        self._input_bounds[1] = limits.input_high
        self._state_bounds[0] = -limits.state - drift
        self._state_bounds[1] = limits.state - drift
        bounds = self._bounds / (self._row_norms * input_scale)
        low, high = bounds

        inputs = self._on_the_same_limits(hessian, gradient, bounds)
        if inputs is None:
            inputs = self._by_osqp(hessian, gradient, low, high)
            if inputs is None:
                return None
            exact = self._on_the_same_limits(hessian, gradient, bounds)  # now on those that OSQP's answer touches
            if exact is not None:
                inputs = exact
        return input_scale * np.minimum(np.maximum(inputs[:3], low[:3]), high[:3])

    def _on_the_same_limits(self, hessian: Array, gradient: Array, bounds: Array) -> Array | None:
        """The warm start: hold the limits that the last optimum touched, and solve the linear system.

        With E the rows of C for those limits, and e their bounds, the multipliers λ and the inputs follow from

            (E·P⁻¹·Eᵀ)·λ = −E·P⁻¹·g − e,    U = −P⁻¹·(g + Eᵀ·λ)

        If each multiplier keeps its sign and U breaks no other limit, the Karush–Kuhn–Tucker conditions hold. U is
        then the exact optimum, at a fraction of OSQP's cost.
        """
        self._right_sides[:, 0] = gradient
        _, solved, failed = dposv(hessian, self._right_sides)
        inputs, multipliers = -solved[:, 0], np.zeros(0)
        if len(self._active) and not failed:
            projected = self._right_sides[:, 1:].T.dot(solved)
            _, multipliers, failed = dposv(projected[:, 1:], -projected[:, 0] - bounds.take(self._active))
            inputs -= solved[:, 1:].dot(multipliers)
        if failed:
            return None
        signs_hold = (multipliers * self._signs >= 0).all()
        if not (signs_hold and self._excess(inputs, *bounds) <= 1e-9):
            return None
        self._last_inputs, self._last_multipliers = inputs, multipliers
        return inputs

    def _by_osqp(self, hessian: Array, gradient: Array, low: Array, high: Array) -> Array | None:
        if not (low <= high).all():
            return None
        duals = np.zeros(len(low))
        duals[self._active % len(low)] = self._last_multipliers
        self._solver.update(Px=hessian.take(self._upper), q=gradient, l=low, u=high)
        self._solver.warm_start(x=self._last_inputs, y=duals)
        result = solve_without_losing_ctrl_c(self._solver)
        solved = result.info.status_val == osqp.SolverStatus.OSQP_SOLVED
        if solved and self._excess(result.x, low, high) <= _ACCEPTED_EXCESS:
            self._remember(result.x, result.y)
            return result.x
        self._remember(np.zeros(self._size), 0 * duals)
        return None

    def _remember(self, inputs: Array, duals: Array) -> None:
        rows = np.flatnonzero(np.abs(duals) > 1e-9)
        self._last_inputs, self._last_multipliers = inputs, duals[rows]
        self._signs = np.sign(duals[rows])
        self._active = rows + len(duals) * (self._signs > 0)  # a positive multiplier marks an upper bound
        self._right_sides = np.asfortranarray(np.column_stack([inputs, self._constraints[rows].T]))

    def _excess(self, inputs: Array, low: Array, high: Array) -> float:
        """By how much the inputs break the limit that they break most. It is negative inside all of them."""
        rows = self._constraints.dot(inputs)
        return np.maximum(low - rows, rows - high).max()


def solve_without_losing_ctrl_c(solver: osqp.OSQP) -> Any:
    """OSQP puts a SIGINT handler of its own in the program's place while it solves, and passes nothing on.

    So the signal is held back until the solve is over. Another thread, such as those of DDS, can still take it to
    OSQP's handler. It is then raised again, and if the program chooses to go on, so does the solve.
    """
    while True:
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
        try:
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            with _ONE_SOLVE_AT_A_TIME:  # two at once would leave OSQP's handler in place for good
                result = solver.solve(raise_error=False)
                interrupted = _interrupt_flag(solver.ext.__file__)()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        unfinished = result.info.status_val == osqp.SolverStatus.OSQP_SIGINT
        if interrupted or unfinished:
            signal.raise_signal(signal.SIGINT)
        if not unfinished:
            return result


@cache
def _interrupt_flag(library: str) -> Callable[[], int]:
    """OSQP's own record of a SIGINT in the last solve. The status misses one that came in the final iteration."""
    return getattr(ctypes.CDLL(library), "osqp_is_interrupted", lambda: 0)


def pd_acceleration(error: Vector, max_acceleration: float, max_speed: float, time_constant: float) -> Array:
    """The fallback: a critically damped PD law, with its approach speed and its thrust limited.

    On each axis a = (v_wanted − v)·2/τ with v_wanted = −r/(2τ). Inside the limits that is r̈ + 2ṙ/τ + r/τ² = 0.
    """
    position, velocity = np.array(error[:3]), np.array(error[3:])
    wanted = np.clip(-position / (2 * time_constant), -max_speed, max_speed)
    return np.clip((wanted - velocity) * 2 / time_constant, -max_acceleration, max_acceleration)
