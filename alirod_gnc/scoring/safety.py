"""Scoring safety on the true trajectory, between the epochs as well as at them."""

import math

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.arc import Arc
from alirod_gnc.dynamics.orbits import period
from alirod_gnc.dynamics.propagation import COARSE_STEP, propagate, step_count
from alirod_gnc.guidance.drift import closest_between
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_STRAIGHT = 2.0  # s: over this long, the path is as good as a straight line
_BATCH = 2048  # failure cases flown together


class SafetyScore:
    """Feed it the run in pieces, in order."""

    def __init__(self, settings: Settings) -> None:
        self._corridor, self._gravity = derived.corridor(settings), derived.true_gravity(settings)
        self._drag = derived.true_drag(settings)
        self.closest_approach, self.violations = math.inf, 0
        self._passive, self._before_corridor = math.inf, True
        self._failures: list[Array] = []
        self._last: Array | None = None
        self._last_violated = False

    def add(self, times: Array, targets: Array, states: Array, burns: Array, in_corridor: Array) -> None:
        rows = np.column_stack([times, targets, states, burns, in_corridor])
        carried = self._last is not None
        if self._last is not None:
            rows = np.vstack([self._last, rows])
        self._last = rows[-1]
        times, targets, states, burns = rows[:, 0], rows[:, 1:7], rows[:, 7:13], rows[:, 13:16]
        departures = np.hstack([states[:, :3], states[:, 3:] + burns])

        # Straight pieces of path, each belonging to the epoch that it follows
        epochs, spans = np.arange(len(rows)), np.append(np.diff(times), 0.0)
        short = spans <= _STRAIGHT
        pieces = [(epochs[short], departures[short], np.vstack([states[1:], departures[-1:]])[short])]
        for k in epochs[~short]:
            ticks = np.linspace(0, spans[k], min(math.ceil(spans[k] / _STRAIGHT), 2000) + 1)
            path = Arc(self._gravity, targets[k].tolist(), departures[k], spans[k]).at(ticks)[0]
            pieces.append((np.full(len(path) - 1, k), path[:-1], path[1:]))
        owners, starts, ends = (np.concatenate(part) for part in zip(*pieces))
        points = np.stack([starts[:, :3], closest_between(starts[:, :3], ends[:, :3]), ends[:, :3]])
        ranges = np.linalg.norm(points, axis=2)

        corridor = self._corridor
        outside = corridor.cone_clearance(np.moveaxis(points, 2, 0)) < 0
        speeds = np.maximum(np.linalg.norm(starts[:, 3:], axis=1), np.linalg.norm(ends[:, 3:], axis=1))
        broken = (ranges < corridor.radius) & (outside | (speeds > corridor.speed_limit(ranges)))
        violated = set(owners[broken.any(axis=0)].tolist())
        self.violations += len(violated) - (carried and self._last_violated and 0 in violated)
        self._last_violated = len(rows) - 1 in violated
        self.closest_approach = min(self.closest_approach, float(ranges[outside].min(initial=math.inf)))

        if self._before_corridor:
            entered = (rows[:, 16] > 0) | (np.linalg.norm(states[:, :3], axis=1) < corridor.radius)
            count = int(np.argmax(entered)) if entered.any() else len(rows)
            self._passive = min(self._passive, float(ranges[1, owners < count - 1].min(initial=math.inf)))
            # Failing anywhere on a coast gives the flown path, then the drift from just before the next burn.
            cases = burns.any(axis=1) & (epochs >= carried) & (epochs < count)
            if entered.any():
                cases[max(count - 1, 0)], self._before_corridor = True, False
            self._failures += list(rows[cases, 1:13])
            if len(self._failures) >= _BATCH:
                self._fly_failures()

    def passive_margin(self) -> float:
        """The least miss distance over one orbit, had the thrusters failed at any epoch before the corridor."""
        if self._before_corridor and self._last is not None:
            self._failures.append(self._last[1:13])
        self._fly_failures()
        return self._passive

    def _fly_failures(self) -> None:
        if not self._failures:
            return
        cases, self._failures = np.array(self._failures), []
        first = cases[0, :6].tolist()
        steps = step_count(first, period(first), COARSE_STEP)
        h, (target, state) = period(first) / steps, np.split(cases.T, 2)
        path = [state]
        for _ in range(steps):
            target, state = propagate(self._gravity, target, state, h, self._drag, steps=1)
            path.append(np.array(state))

        # Around each case's nearest chord, a cubic through the ends gives the bend.
        states = np.array(path).transpose(2, 0, 1)
        chords = np.linalg.norm(closest_between(states[:, :-1, :3], states[:, 1:, :3]), axis=2)
        near = np.clip(np.argmin(chords, axis=1)[:, None] + [-1, 0, 1], 0, steps - 1)
        a, b = (states[np.arange(len(cases))[:, None], near + k] for k in (0, 1))
        s = np.linspace(0, 1, 9)[:, None, None, None]
        t = 1 - s
        curve = t * t * ((1 + 2 * s) * a[..., :3] + s * h * a[..., 3:])
        curve += s * s * ((1 + 2 * t) * b[..., :3] - t * h * b[..., 3:])
        miss = np.linalg.norm(closest_between(curve[:-1], curve[1:]), axis=-1).min()
        self._passive = min(self._passive, float(miss))
