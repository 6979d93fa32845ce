"""Following a plan: its burns as planned, with corrections from the MPC when they are needed.

The deviation e from the plan obeys e ← Φ·(e + [0, δu]) over one tick, for a correction δu. The MPC keeps each component
of e inside the tube's room, at the least weighted sum of ‖e‖² and ‖δu‖².
"""

import math

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics import cw
from alirod_gnc.guidance.corridor import Corridor
from alirod_gnc.guidance.mpc import Costs, Limits, Mpc
from alirod_gnc.guidance.planner import Plan
from alirod_gnc.guidance.uncertainty import position_sigma, velocity_sigma

LOOK_AHEAD = 6  # ticks over which a deviation is predicted
_DEADBAND = 0.2  # of the tube
_SETTLING = 16.0  # ticks in which a correction of the tube's size costs as much as the error


class Course:
    """A plan with what each of its ticks needs to be tracked. After its end, it rests at the goal for a horizon."""

    def __init__(self, corridor: Corridor, plan: Plan, horizon: int) -> None:
        self.horizon = horizon
        self.states = np.vstack([plan.states, np.tile(plan.states[-1], (horizon, 1))])
        self.burns = np.vstack([plan.burns, np.zeros((horizon, 3))])
        self.ranges = np.linalg.norm(self.states[:, :3], axis=1)
        self.speeds = np.linalg.norm(self.states[:, 3:], axis=1)
        self.cone_clearances = corridor.cone_clearance(self.states[:, :3].T)


class Tube:
    """The room around the next stretch of a plan, as boxes that lie inside every constraint.

    The margin for navigation error is taken off, so the tube narrows as the covariance grows.
    """

    def __init__(self, corridor: Corridor, course: Course, tick: int, state: Vector, covariance: Array) -> None:
        ahead = slice(tick + 1, tick + 1 + course.horizon)
        self.burns = course.burns[tick : tick + course.horizon]
        self.error = state - course.states[tick]
        self.noise = position_sigma(covariance)

        ranges = course.ranges[ahead]
        margins = corridor.margin_share(state, covariance) * np.minimum(ranges, math.hypot(*state[:3]))
        clearances = np.maximum(ranges - corridor.radius, course.cone_clearances[ahead])
        position = (clearances - margins) / math.sqrt(3)  # a cube inside that ball
        nearest = np.maximum(ranges - math.sqrt(3) * position - margins, 0)
        speed_room = corridor.speed_limit(nearest) - course.speeds[ahead] - corridor.sigmas * velocity_sigma(covariance)
        self.room = np.empty((course.horizon, 6))
        self.room[:, :3] = position[:, None]
        self.room[:, 3:] = np.where(nearest < 0.999 * corridor.radius, speed_room / math.sqrt(3), np.inf)[:, None]


class Tracker:
    """The deviation from a plan is small and its horizon short, so CW motion describes it on any orbit."""

    def __init__(self, mean_motion: float, tick: float, horizon: int, max_burn: float, max_iterations: int) -> None:
        a = cw.transition(mean_motion, tick)
        self._mpc = Mpc(a, a[:, 3:], horizon, max_iterations)
        self._tick, self._max_burn = tick, max_burn

    def needs_no_correction(self, tube: Tube) -> bool:
        """Whether the plan's own burns keep the chaser well inside the tube, or as near as navigation can tell."""
        drift, room = np.abs(self._mpc.free[:LOOK_AHEAD] @ tube.error), tube.room[:LOOK_AHEAD]
        allowed = np.minimum(np.maximum(_DEADBAND * room[:, :3], tube.noise), room[:, :3])
        return bool((drift[:, :3] <= allowed).all() and (drift[:, 3:] <= 0.5 * room[:, 3:]).all())

    def correction(self, tube: Tube) -> Array | None:
        """What to add to the planned burn, or None if no correction stays in the tube."""
        width = float(tube.room[:LOOK_AHEAD, 0].min())
        if width <= 0:
            return None
        scale = max(width / (_SETTLING * self._tick), 2e-3)
        position, velocity = 1 / width**2, (2 * self._tick / width) ** 2
        costs = Costs(position, velocity, 1 / scale**2, 4 * position, 4 * velocity)
        limits = Limits(-self._max_burn - tube.burns, self._max_burn - tube.burns, tube.room)
        return self._mpc.solve(tube.error, costs, limits, scale)
