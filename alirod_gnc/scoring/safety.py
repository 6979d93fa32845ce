"""Scoring safety on the true trajectory, between the epochs as well as at them."""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.arc import Arc
from alirod_gnc.dynamics.orbits import period
from alirod_gnc.dynamics.propagation import COARSE_STEP, propagate, step_count
from alirod_gnc.guidance.drift import closest_between
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_STRAIGHT = 2.0  # s: over this long, the path is as good as a straight line
_MOST_SEGMENTS = 2000  # between two epochs
_BATCH = 2048  # thruster failures that are propagated together


class _Segments(NamedTuple):
    """Straight pieces of the path, a row each."""

    epochs: Array  # the index of the epoch that the piece follows
    starts: Array  # states
    ends: Array


class SafetyScore:
    """The violations, the closest approach and the passive margin of a run, which is added in pieces, in order."""

    def __init__(self, settings: Settings) -> None:
        self._corridor = derived.corridor(settings)
        self._gravity, self._drag = derived.true_gravity(settings), derived.true_drag(settings)
        self._mission = settings.mission
        self.closest_approach = math.inf  # m, outside the approach cone
        self.violations = 0  # epochs at or after which a constraint was broken
        self._passive_margin = math.inf
        self._before_corridor = True
        self._failures: list[Array] = []  # the target's and the chaser's states from which to drift
        self._last: Array | None = None
        self._last_violated = False

    def add(self, times: Array, targets: Array, states: Array, burns: Array, in_corridor: Array) -> None:
        """Each argument has a row for each epoch. A burn is made just after its epoch."""
        rows = np.column_stack([times, targets, states, burns, in_corridor])
        carried = self._last is not None  # then row 0 is the last of the piece before
        if self._last is not None:
            rows = np.vstack([self._last, rows])
        self._last = rows[-1]
        times, targets, states, burns = rows[:, 0], rows[:, 1:7], rows[:, 7:13], rows[:, 13:16]

        epochs, starts, ends = self._segments(times, targets, states, burns)
        nearest = closest_between(starts[:, :3], ends[:, :3])
        points = np.stack([starts[:, :3], nearest, ends[:, :3]])
        ranges = np.linalg.norm(points, axis=2)
        speeds = np.maximum(np.linalg.norm(starts[:, 3:], axis=1), np.linalg.norm(ends[:, 3:], axis=1))

        corridor = self._corridor
        outside_cone = corridor.cone_clearance(np.moveaxis(points, 2, 0)) < 0
        too_fast = speeds > corridor.speed_limit(ranges)
        broken = (ranges < corridor.radius) & (outside_cone | too_fast)
        violated = set(epochs[broken.any(axis=0)].tolist())
        counted_before = carried and self._last_violated and 0 in violated
        self.violations += len(violated) - int(counted_before)
        self._last_violated = len(rows) - 1 in violated
        self.closest_approach = min(self.closest_approach, float(ranges[outside_cone].min(initial=math.inf)))

        if self._before_corridor:
            entered = (rows[:, 16] > 0) | (np.linalg.norm(states[:, :3], axis=1) < corridor.radius)
            count = int(np.argmax(entered)) if entered.any() else len(rows)
            # Failing anywhere on a coast gives the flown path, then the drift from just before the next burn.
            flown = ranges[1, epochs < count - 1]
            self._passive_margin = min(self._passive_margin, float(flown.min(initial=math.inf)))
            index = np.arange(len(rows))
            cases = burns.any(axis=1) & (index >= int(carried)) & (index < count)
            if entered.any():
                cases[max(count - 1, 0)] = True
                self._before_corridor = False
            self._failures += list(rows[cases, 1:13])
            if len(self._failures) >= _BATCH:
                self._drift_failures()

    def passive_margin(self) -> float:
        """The least miss distance over one orbit, had the thrusters failed at any epoch before the corridor."""
        if self._before_corridor and self._last is not None:
            self._failures.append(self._last[1:13])
        self._drift_failures()
        return self._passive_margin

    def _segments(self, times: Array, targets: Array, states: Array, burns: Array) -> _Segments:
        """The path from each epoch to the next, cut into pieces that are short enough to be straight."""
        departures = np.hstack([states[:, :3], states[:, 3:] + burns])
        arrivals = np.vstack([states[1:], departures[-1:]])
        epochs, spans = np.arange(len(times)), np.append(np.diff(times), 0.0)
        straight = spans <= _STRAIGHT
        pieces = [(epochs[straight], departures[straight], arrivals[straight])]

        # Guidance's long steps are many, so they are interpolated together. Any other gap is integrated.
        long_step = (spans > self._mission.step + 1e-6) & (spans <= self._mission.max_step + 1e-6) & ~straight
        if long_step.any():
            count = math.ceil(spans[long_step].max() / _STRAIGHT)
            path = _cubic(departures[long_step], arrivals[long_step], spans[long_step, None], count)
            pieces.append((np.tile(epochs[long_step], count), np.concatenate(path[:-1]), np.concatenate(path[1:])))
        for k in epochs[~straight & ~long_step]:
            count = min(math.ceil(spans[k] / _STRAIGHT), _MOST_SEGMENTS)
            arc = Arc(self._gravity, targets[k].tolist(), departures[k], spans[k])
            path = arc.at(np.linspace(0, spans[k], count + 1))[0]
            pieces.append((np.full(count, k), path[:-1], path[1:]))
        return _Segments(*(np.concatenate(part) for part in zip(*pieces)))

    def _drift_failures(self) -> None:
        """Propagate each waiting failure for one orbit, and keep the least miss distance."""
        if not self._failures:
            return
        cases, self._failures = np.array(self._failures), []
        first_target = cases[0, :6].tolist()
        steps = step_count(first_target, period(first_target), COARSE_STEP)
        step = period(first_target) / steps
        target, state = np.split(cases.T, 2)
        path = [state]
        for _ in range(steps):
            target, state = propagate(self._gravity, target, state, step, self._drag, steps=1)
            path.append(np.array(state))

        # Only each case's nearest chord and its two neighbours need the bend that the cubic gives.
        states = np.array(path).transpose(2, 0, 1)
        chords = np.linalg.norm(closest_between(states[:, :-1, :3], states[:, 1:, :3]), axis=2)
        near = np.clip(np.argmin(chords, axis=1)[:, None] + [-1, 0, 1], 0, steps - 1)
        each = np.arange(len(cases))[:, None]
        curve = _cubic(states[each, near], states[each, near + 1], step, 8)[..., :3]
        miss = np.linalg.norm(closest_between(curve[:-1], curve[1:]), axis=-1).min()
        self._passive_margin = min(self._passive_margin, float(miss))


def _cubic(starts: Array, ends: Array, h: float | Array, count: int) -> Array:
    """States at `count` + 1 even times, along a new first axis, between pairs of states that are `h` seconds apart.

    This is cubic Hermite interpolation. With s from 0 to 1 and t = 1 - s,
        r = t² ((1 + 2s) r₀ + s h v₀) + s² ((1 + 2t) r₁ - t h v₁),
    and the velocity is its derivative. The error is about (n h)⁴ / 384 of the range, for a mean motion n.
    """
    s = np.linspace(0, 1, count + 1).reshape(-1, *[1] * starts.ndim)
    t = 1 - s
    r0, v0, r1, v1 = starts[..., :3], starts[..., 3:], ends[..., :3], ends[..., 3:]
    position = t * t * ((1 + 2 * s) * r0 + s * h * v0) + s * s * ((1 + 2 * t) * r1 - t * h * v1)
    velocity = 6 * s * t * (r1 - r0) / h + t * (1 - 3 * s) * v0 + s * (1 - 3 * t) * v1
    return np.concatenate([position, velocity], axis=-1)
