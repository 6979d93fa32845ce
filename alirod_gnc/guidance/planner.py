"""Minimum-Δv plans, as linear programmes on HiGHS.

Burns fall on a grid of ticks. The motion is linearised about the previous plan on the navigation
model, so it holds for eccentric orbits, and the programme is solved again until the two agree.
Each burn is a non-negative mix of fixed directions, whose sum stands in for its Euclidean size:

    minimise Σ w + Σ slack,  with u_k = D·w_k,  w ≥ 0,  x_N(u) = goal,  Σ w_k ≤ the largest burn,  G·u ≤ h + slack

where the rows of G keep the path out of the sphere, or inside the cone and under the speed limit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from alirod_gnc.arrays import ZERO, Array, Vector
from alirod_gnc.dynamics.arc import Arc
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.rotations import across, unit
from alirod_gnc.guidance import passive
from alirod_gnc.guidance.corridor import Corridor
from alirod_gnc.guidance.drift import DIRECTIONS, closest_between

# How much of each limit a plan may use. The rest is the tracker's room for errors.
SPEED_SHARE = 0.6
SOFT_TICKS = 6  # that the end of a soft approach takes
_CONE_SHARE = 0.25
_THRUST_SHARE = 0.8
_SPHERE_BUFFER = 1.2
_PASSIVE_PRICE = 0.004  # m/s that a plan will pay for each metre of passive safety, up to the sphere
_PASSIVE_ROUNDS = 5
_NUMERICAL_TROUBLE = 4  # a status of `milp`


@dataclass(frozen=True)
class Plan:
    """A row for each tick. The chaser has the goal's state after the last burn."""

    states: Array  # just before the tick's burn
    burns: Array

    @property
    def delta_v(self) -> float:
        return float(np.linalg.norm(self.burns, axis=1).sum())


@dataclass(frozen=True)
class _Linearised:
    """The state at tick i, just before its burn, is free[i] + response(i)·u for the burns u at `nodes`."""

    nodes: Array
    free: Array
    transitions: Array
    effects: Array  # 6 × 3·len(nodes): each burn as a change of the initial state

    def response(self, ticks: Array) -> Array:
        earlier = np.repeat(self.nodes < ticks[:, None], 3, axis=1)
        return self.transitions[ticks] @ self.effects * earlier[:, None, :]

    def plan(self, burns: Array) -> Plan:
        spread = np.zeros((len(self.free), 3))
        spread[self.nodes] = burns
        shifts = np.zeros((len(self.free) + 1, 6))
        shifts[self.nodes + 1] = np.einsum("ikj,kj->ki", self.effects.reshape(6, -1, 3), burns)
        return Plan(self.free + np.einsum("nij,nj->ni", self.transitions, np.cumsum(shifts, axis=0)[:-1]), spread)


Rows = tuple[Array, Array]  # rows·u ≤ bounds


@dataclass(frozen=True)
class Planner:
    gravity: Gravity
    corridor: Corridor
    tick: float  # s
    max_burn: float  # m/s in one tick
    weak: bool = False  # whether the thrusters are so weak that a plan may need a burn at every tick
    stride: int = 0  # above 0, a transfer may burn only at every so many ticks

    def transfer(
        self,
        target: Vector,
        state: Vector,
        goal: Vector,
        ticks: int,
        radius: float,
        standoff: float,
        guess: Array | None,
    ) -> Plan | None:
        """To the state `goal` in this many ticks, staying beyond `radius`. None if there is no way.

        The sphere moves out by `standoff`, and so does a goal at the hold range. `guess` holds the burns of an earlier
        plan for the same ticks.
        """
        # A large burn is spread over the ticks at each end.
        speed = max(math.hypot(*state[:3]), math.hypot(*goal[:3])) / (ticks * self.tick) + math.hypot(*state[3:])
        spread = min(max(math.ceil(speed / (_THRUST_SHARE * self.max_burn)), 3), ticks // 2 + 1, 100)
        ends = [*range(spread), *range(ticks, ticks - spread, -1)]
        planned = [] if guess is None else np.flatnonzero(guess.any(axis=1)).tolist()
        # Counted back from the end, the nodes of a later plan are those of an earlier one.
        nodes = np.unique([0, *ends, *planned, *range(ticks, 0, -self._spacing(ticks, 32))])
        nodes = np.arange(0, ticks + 1, self.stride) if self.stride else nodes
        start, end, hold_range = math.hypot(*state[:3]), math.hypot(*goal[:3]), self.corridor.hold_range
        buffered = min(min(_SPHERE_BUFFER * radius, 0.95 * hold_range) + standoff, 0.98 * start)
        aim = np.array(goal, dtype=float)
        aim[:3] *= max(hold_range + standoff, end) / end
        normals: dict[int, Array] = {}
        preferences: list[Rows] = []

        def keep_out(model: _Linearised, last: Plan | None) -> Rows:
            """A tangent plane of the sphere for each tick at which some earlier plan came near it."""
            if last is not None:
                nearest = closest_between(last.states[:-1, :3], last.states[1:, :3])
                for k in np.flatnonzero(np.linalg.norm(nearest, axis=1) < 2 * buffered).tolist():
                    normals[k] = normals[k + 1] = nearest[k] / max(math.hypot(*nearest[k]), 1e-9)
            at, out = np.array(list(normals), dtype=int), np.reshape(list(normals.values()), (-1, 3))
            rows = -np.einsum("ni,nij->nj", out, model.response(at)[:, :3])
            all_rows, all_bounds = zip((rows, np.einsum("ni,ni->n", out, model.free[at, :3]) - buffered), *preferences)
            return np.vstack(all_rows), np.concatenate(all_bounds)

        def acceptable(plan: Plan) -> bool:
            nearest = closest_between(plan.states[:-1, :3], plan.states[1:, :3])
            floor = min((radius + buffered) / 2, 0.98 * start)
            return bool(np.linalg.norm(nearest, axis=1).min() >= max(floor, self.corridor.radius))

        plan = self._iterate(target, state, nodes, guess, aim, DIRECTIONS, keep_out, acceptable)
        best, least = plan, math.inf
        for _ in range(_PASSIVE_ROUNDS):
            if plan is None:
                break
            cuts = passive.cuts(self.gravity, target, state, self.tick * nodes, plan.burns[nodes], buffered)
            if (cost := plan.delta_v + _PASSIVE_PRICE * cuts.shortfall) < least:
                best, least = plan, cost
            if not cuts.shortfall:
                break
            preferences.append((_PASSIVE_PRICE * cuts.rows, _PASSIVE_PRICE * cuts.bounds))
            plan = self._iterate(target, state, nodes, plan.burns, aim, DIRECTIONS, keep_out, acceptable)
        return best

    def along_corridor(self, target: Vector, state: Vector, point: Vector, ticks: int, soft: bool) -> Plan | None:
        """To rest at this point in this many ticks, inside the cone and under the speed limit.

        A `soft` approach to the target never covers more than half of the way left in one tick. Each burn is then
        small against the room that is left, and so is its error.
        """
        corridor, spacing = self.corridor, self._spacing(ticks, 64)
        line = unit(point) if any(point) else corridor.axis
        axis, nodes = np.array(line), np.unique([0, *range(ticks, 0, -spacing)])
        if soft and not self.weak:
            nodes = _ever_closer(ticks)
        sides = np.array(across(line))
        sides = np.vstack([sides, -sides])

        # limits·state ≤ room at each node, in metres. The speed is that on reaching the node.
        limits = np.zeros((11, 6))
        limits[:4, :3] = sides - _CONE_SHARE * math.tan(corridor.half_angle) * axis
        limits[4:10, :3] = -SPEED_SHARE * corridor.speed_slope * axis
        limits[4:10, 3:] = np.vstack([axis, -axis, 4 * sides])  # sideways, a quarter of the speed is allowed
        if math.hypot(*point) > math.hypot(*state[:3]):  # on the way out, the limit is that of the node before
            limits[4, 3:] *= 1 + SPEED_SHARE * corridor.speed_slope * spacing * self.tick
        room = np.repeat([_CONE_SHARE * corridor.mouth, SPEED_SHARE * corridor.contact_speed, 0.0], [4, 6, 1])
        limits[4:], room[4:] = limits[4:] / corridor.speed_slope, room[4:] / corridor.speed_slope
        limits[10] = -np.concatenate([axis, self.tick * axis])
        if not soft:
            limits, room = limits[:10], room[:10]

        def inside(model: _Linearised, last: Plan | None) -> Rows:
            rows = limits @ model.response(nodes[1:])
            return rows.reshape(-1, rows.shape[2]), (room - model.free[nodes[1:]] @ limits.T).ravel()

        def acceptable(plan: Plan) -> bool:
            positions, speeds = plan.states[1:, :3], np.linalg.norm(plan.states[1:, 3:], axis=1)
            slow = speeds <= 0.85 * corridor.speed_limit(np.linalg.norm(positions, axis=1))
            return bool(slow.all() and (corridor.clearance(positions) > 0).all())

        # Stopping just short of the target keeps the line of sight defined.
        goal = np.append(max(math.hypot(*point), 0.3 * corridor.mouth) * axis, ZERO)
        directions = np.vstack([axis, -axis, sides])
        return self._iterate(target, state, nodes, None, goal, directions, inside, acceptable, attempts=1)

    def _iterate(
        self,
        target: Vector,
        state: Vector,
        nodes: Array,
        guess: Array | None,
        goal: Array,
        directions: Array,
        path_rows: Callable[[_Linearised, Plan | None], Rows],
        acceptable: Callable[[Plan], bool],
        attempts: int = 8,
    ) -> Plan | None:
        burns = np.zeros((len(nodes), 3)) if guess is None else guess[nodes]
        plan, model = None, self._linearise(target, state, nodes, burns)
        for attempt in range(attempts):
            solved = self._solve(model, goal, directions, path_rows(model, plan))
            if solved is None:
                return None
            plan = model.plan(solved)
            if attempt == attempts - 1:
                return plan if acceptable(plan) else None
            model = self._linearise(target, state, nodes, solved)
            flown = model.plan(solved)
            if math.dist(flown.states[-1, :3], goal[:3]) < 0.01 * self.corridor.hold_range and acceptable(plan):
                return plan
        return None

    def _linearise(self, target: Vector, state: Vector, nodes: Array, burns: Array) -> _Linearised:
        times, made = self.tick * np.arange(nodes[-1] + 1), burns.any(axis=1)
        states, transitions = Arc(self.gravity, target, state, times[-1], times[nodes[made]], burns[made]).at(times)
        effects = np.linalg.inv(transitions[nodes])[:, :, 3:].transpose(1, 0, 2).reshape(6, -1)
        free = _Linearised(nodes, states, transitions, effects).plan(-burns).states if made.any() else states
        return _Linearised(nodes, free, transitions, effects)

    def _solve(self, model: _Linearised, goal: Array, directions: Array, path: Rows) -> Array | None:
        """The burns at the nodes. Path rows are soft, so that a start just outside them has an answer."""
        count, (rows, bounds) = len(model.nodes), path
        arrival = model.transitions[-1] @ model.effects
        miss = goal - model.free[-1]
        scale = np.repeat([1.0, 100.0], 3)

        # The unknowns are the burns, the shares of each direction, and the slack of each path row.
        lengths = [3 * count, count * len(directions), len(rows)]
        matrix = _constraint_matrix(arrival * scale[:, None], directions, rows)
        equal = np.concatenate([miss * scale, np.zeros(3 * count)])
        low = np.concatenate([equal, np.full(count + len(rows), -np.inf)])
        high = np.concatenate([equal, np.full(count, _THRUST_SHARE * self.max_burn), bounds])
        # Unbounded burns make the simplex method lose its way.
        least, most = [-self.max_burn, 0.0, 0.0], [self.max_burn, np.inf, np.inf]
        for presolve in (False, True):
            result = milp(
                np.repeat([0.0, 1.0, 1.0], lengths),
                constraints=LinearConstraint(matrix, low, high),
                bounds=(np.repeat(least, lengths), np.repeat(most, lengths)),
                options={"presolve": presolve},
            )
            if result.status != _NUMERICAL_TROUBLE:
                break
        if result.status != 0:
            return None
        burns = result.x[: 3 * count].reshape(-1, 3)
        return np.where(np.abs(burns) > 1e-10, burns, 0.0)

    def _spacing(self, ticks: int, most: int) -> int:
        """The least power of two that gives no more than `most` nodes."""
        return 1 if self.weak else 2 ** max(math.ceil(math.log2(ticks / most)), 0)


def _constraint_matrix(arrival: Array, directions: Array, path: Array) -> sparse.csc_array:
    """The rows are the arrival, each burn as its mix of directions, the size of each burn, and the path:

    ⎡ arrival   0    0 ⎤
    ⎢ I        −D    0 ⎥
    ⎢ 0        1ᵀ    0 ⎥
    ⎣ path      0   −I ⎦
    """
    burns, ways = arrival.shape[1], len(directions)
    count = burns // 3
    by_burns = np.vstack([arrival, np.eye(burns), np.zeros((count, burns)), path])
    node = np.repeat(np.arange(count), ways)
    share_rows = np.column_stack([6 + 3 * node[:, None] + np.arange(3), 6 + burns + node])
    share_values = np.tile(np.column_stack([-directions, np.ones(ways)]), (count, 1))
    burn_columns, burn_rows = np.nonzero(by_burns.T)
    slacks = np.arange(len(path))

    # The non-zeros, column by column
    values = np.concatenate([by_burns[burn_rows, burn_columns], share_values.ravel(), -np.ones(len(path))])
    rows = np.concatenate([burn_rows, share_rows.ravel(), 6 + burns + count + slacks])
    columns = np.concatenate([burn_columns, burns + np.arange(len(node)).repeat(4), burns + len(node) + slacks])
    kept = np.abs(values) >= 1e-5  # couplings of micrometres make the simplex method lose its way
    width = burns + len(node) + len(path)
    starts = columns[kept].searchsorted(np.arange(width + 1))
    indices = rows[kept].astype(np.int32), starts.astype(np.int32)
    return sparse.csc_array((values[kept], *indices), shape=(len(by_burns), width))


def _ever_closer(ticks: int) -> Array:
    """Nodes whose spacing shrinks with the ticks left, as the cone and the speed limit do."""
    left = [0]
    while left[-1] < ticks:
        left.append(left[-1] + min(max(left[-1] // SOFT_TICKS, 1), math.ceil(ticks / 12)))
    return np.unique([0, *(ticks - each for each in left[:-1])])
