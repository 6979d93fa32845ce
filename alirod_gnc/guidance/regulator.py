"""The paper's controller: an MPC that flies straight at the target, with normalised weights.

It is from the section "Model Predictive Control for Rendezvous". On Clohessy-Wiltshire motion it minimises

    Σ (w_r·‖r‖²/s_r² + w_v·‖v‖²/s_v² + w_u·‖u‖²/u_max²) + w_T·(‖r_N‖²/s_r² + ‖v_N‖²/s_v²)

over the horizon, where the scales s_r and s_v are the present range and speed, but at least 1 m and 0.1 m/s.
"""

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
        transition = cw.transition(mean_motion, tuning.step)
        response = cw.thrust_response(mean_motion, tuning.step)
        self._mpc = Mpc(transition, response, tuning.horizon, tuning.max_iterations)

    def problem(self, state: Vector) -> tuple[Costs, Limits]:
        tuning = self._tuning
        distance, speed = math.hypot(*state[:3]), math.hypot(*state[3:])
        near = max(1 - distance / tuning.close_range, 0.0)  # from 0 at the close range to 1 at the target
        thrust = tuning.max_acceleration + near * min(tuning.close_max_acceleration - tuning.max_acceleration, 0.0)
        max_speed = tuning.max_speed + near * min(tuning.close_max_speed - tuning.max_speed, 0.0)
        # A limit that tightens faster than the chaser can brake would leave no solution.
        max_speed = min(max(max_speed, speed - 0.7 * thrust * tuning.step), tuning.max_speed)
        max_position = min(tuning.max_position, tuning.close_range + distance) if near else tuning.max_position
        position, velocity, effort, terminal = tuning.weights
        s_r2, s_v2 = max(distance, 1.0) ** 2, max(speed, 0.1) ** 2
        costs = Costs(position / s_r2, velocity / s_v2, effort / thrust**2, terminal / s_r2, terminal / s_v2)
        return costs, Limits(-thrust, thrust, np.array((max_position,) * 3 + (max_speed,) * 3))

    def acceleration(self, state: Vector) -> tuple[Array, bool]:
        """The thrust to apply, and whether the MPC gave it rather than the PD fallback."""
        costs, limits = self.problem(state)
        thrust = float(limits.input_high)
        best = self._mpc.solve(np.array(state), costs, limits, thrust)
        if best is None:
            return pd_acceleration(state, thrust, 0.8 * limits.state[3], 4 * self._tuning.step), False
        return best, True
