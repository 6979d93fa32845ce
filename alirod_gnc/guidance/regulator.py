"""The paper's controller: an MPC that flies straight at the target, with normalised weights."""

import math
from dataclasses import dataclass

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics import cw
from alirod_gnc.guidance.mpc import Costs, Limits, Mpc, pd_acceleration


@dataclass(frozen=True)
class Tuning:
    """The limits run linearly from their close values at zero range to the full ones at `close_range`."""

    horizon: int
    step: float
    max_acceleration: float
    max_iterations: int
    weights: Vector  # position, velocity, input, terminal
    max_position: float
    max_speed: float
    close_range: float
    close_max_speed: float
    close_max_acceleration: float


class Regulator:
    def __init__(self, mean_motion: float, tuning: Tuning) -> None:
        self._tuning = tuning
        a, b = cw.transition(mean_motion, tuning.step), cw.thrust_response(mean_motion, tuning.step)
        self._mpc = Mpc(a, b, tuning.horizon, tuning.max_iterations)

    def problem(self, state: Vector) -> tuple[Costs, Limits]:
        t = self._tuning
        distance, speed = math.hypot(*state[:3]), math.hypot(*state[3:])
        near = max(1 - distance / t.close_range, 0.0)
        thrust = t.max_acceleration + near * min(t.close_max_acceleration - t.max_acceleration, 0.0)
        max_speed = t.max_speed + near * min(t.close_max_speed - t.max_speed, 0.0)
        # A limit that tightens faster than the chaser can brake would leave no solution.
        max_speed = min(max(max_speed, speed - 0.7 * thrust * t.step), t.max_speed)
        max_position = min(t.max_position, t.close_range + distance) if near else t.max_position
        position, velocity, effort, terminal = t.weights
        s_r, s_v = max(distance, 1.0) ** 2, max(speed, 0.1) ** 2
        costs = Costs(position / s_r, velocity / s_v, effort / thrust**2, terminal / s_r, terminal / s_v)
        return costs, Limits(-thrust, thrust, np.array((max_position,) * 3 + (max_speed,) * 3))

    def acceleration(self, state: Vector) -> tuple[Array, bool]:
        """The thrust to apply, and whether the MPC gave it rather than the PD fallback."""
        costs, limits = self.problem(state)
        thrust = float(limits.input_high)
        best = self._mpc.solve(np.array(state), costs, limits, thrust)
        if best is None:
            return pd_acceleration(state, thrust, 0.8 * limits.state[3], 4 * self._tuning.step), False
        return best, True
