"""Scoring safety on the true trajectory, between the epochs as well as at them."""

import math
from dataclasses import replace

import numpy as np

from alirod_gnc.arrays import Array, Mask, Vector
from alirod_gnc.formats.summary import Summary
from alirod_gnc.guidance.drift import closest_between
from alirod_gnc.scoring.failures import FailureSearch, Miss, least_range
from alirod_gnc.scoring.flown_path import Epochs, Knots, knots_of, pieces_of
from alirod_gnc.scoring.forces import Forces, cubic, lengths, sample_count
from alirod_gnc.scoring.promise import Promise
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_BATCH = 256  # thruster failures that are flown together for an orbit
_ONE_SUN = 21600.0  # s: failures this near in time are flown together, with the Sun within an eighth of a degree
_SCREENING_STRIDE = 3  # samples of a drift to each long step
_SCREENING_ERROR = 0.02  # of the greatest range: several times what such steps err by in an orbit
_FRACTIONS = np.linspace(0, 1, 21).reshape(-1, 1, 1, 1)  # of the time between two samples of a drift


class SafetyScore:
    """The violations, the closest approach and the passive safety of a run, which is added in pieces, in order."""

    def __init__(self, settings: Settings) -> None:
        self._corridor, self.forces = derived.corridor(settings), Forces.of(settings)
        self._is_enforced = settings.safety.passive == "enforced"
        self.closest_approach = math.inf  # m, outside the approach cone
        self.violations = 0  # epochs at or after which a constraint was broken
        self._passive_margin = math.inf
        self._before_corridor = True
        self._failures: list[Array] = []  # rows of the time and both spacecraft's states, from which to drift an orbit
        self._searches = {
            promise: FailureSearch(self.forces, self._corridor.radius)
            for promise in (Promise.NOT_YET_SAFE, Promise.HOLDS)
        }
        self._last: Array | None = None
        self._last_violated = False

    def use_corridor(self, axis: Vector) -> None:
        """The epochs that are added from now on may use the cone about this axis."""
        self._corridor = self._corridor._replace(axis=axis)

    def add(
        self,
        times: Array,
        targets: Array,
        states: Array,
        burns: Array,
        in_corridor: Array,
        firings: Array | None = None,
        promises: Array | None = None,
        docking: Array | None = None,
    ) -> None:
        """Each argument has a row for each epoch, as in `Epochs`. By default a burn is an impulse at its epoch.

        The corridor of an epoch that is `docking` turns with the target, so the sphere and the cone do not apply to it.
        """
        firings = np.zeros((len(times), 2)) if firings is None else firings
        promises = np.zeros(len(times)) if promises is None else promises
        docking = np.zeros(len(times)) if docking is None else docking
        rows = np.column_stack([times, targets, states, burns, firings, in_corridor, promises, docking])
        carried = self._last is not None  # then row 0 is the last of the piece before
        if self._last is not None:
            rows = np.vstack([self._last, rows])
        self._last = rows[-1]
        epochs = Epochs(rows[:, 0], rows[:, 1:7], rows[:, 7:13], rows[:, 13:16], rows[:, 16:18])
        in_corridor, promises = rows[:, 18] > 0, rows[:, 19]
        knots = knots_of(self.forces, epochs)
        least_ranges = self._score_corridor(knots, carried, rows[:, 20] > 0)

        if self._before_corridor:
            entered = in_corridor | (lengths(epochs.states[:, :3]) < self._corridor.radius)
            released = self._is_enforced & (promises == Promise.ENDED)
            self._score_margin(knots, least_ranges, entered | released)
        self._score_promise(knots, least_ranges, promises)

    @property
    def final(self) -> tuple[Array, Array] | None:
        """The target's and the chaser's states at the last epoch."""
        return None if self._last is None else (self._last[1:7], self._last[7:13])

    def passive_margin(self) -> float:
        """The least miss distance over one orbit, had the thrusters failed at any epoch before the corridor."""
        if self._before_corridor and self._last is not None:
            self._failures.append(self._last[None, :13])
        self._drift_failures()
        return self._passive_margin

    def passive_miss(self, promise: Promise) -> Miss:
        """The least miss distance over a day, had the thrusters failed at any time while the promise stood so."""
        return self._searches[promise].least()

    def judged(self, summary: Summary, is_at_goal: bool) -> Summary:
        """The summary, with whether the run was safe. The drift from a goal that was met is not held against it."""
        if (final := self.final) is None or self._last is None:
            return summary
        forces = self.forces.at(self._last[0])
        drift = None if is_at_goal else least_range(forces, *final, forces.body.period(final[0].tolist()))
        drift = None if drift == math.inf else drift  # a chaser that was flung out of orbit
        distances = [summary.closest_approach_m, drift, summary.passive_miss_m if self._is_enforced else None]
        return replace(
            summary,
            safe=not summary.constraint_violations and (drift is None or drift >= self._corridor.radius),
            least_distance_m=min((distance for distance in distances if distance is not None), default=None),
            final_drift_miss_m=drift,
        )

    def _score_corridor(self, knots: Knots, carried: bool, docking: Mask) -> Array:
        """Returns the least range from each knot to the next."""
        corridor = self._corridor
        owners, starts, ends = pieces_of(knots, self._needs_a_close_look(knots))
        points = np.stack([starts[:, :3], closest_between(starts[:, :3], ends[:, :3]), ends[:, :3]])
        ranges, speeds = lengths(points), np.maximum(lengths(starts[:, 3:]), lengths(ends[:, 3:]))

        applies = ~docking[knots.epochs[owners]]
        outside_cone = applies & (corridor.cone_clearance(np.moveaxis(points, 2, 0)) < 0)
        too_fast = applies & (speeds > corridor.speed_limit(ranges))
        broken = (ranges < corridor.radius) & (outside_cone | too_fast)
        violated = set(knots.epochs[owners[broken.any(axis=0)]].tolist())
        counted_before = carried and self._last_violated and 0 in violated
        self.violations += len(violated) - int(counted_before)
        self._last_violated = knots.epochs[-1] in violated
        self.closest_approach = min(self.closest_approach, float(ranges[outside_cone].min(initial=math.inf)))

        least_ranges = np.full(len(knots.times), math.inf)
        np.minimum.at(least_ranges, owners, ranges[1])
        return least_ranges

    def _needs_a_close_look(self, knots: Knots) -> Mask:
        """Whether the path from each knot to the next may be near the sphere or the cone's wall, or at its nearest."""
        ends = np.stack([knots.departures[:-1], knots.states[1:]])
        positions, velocities = ends[..., :3], ends[..., 3:]
        travel = lengths(velocities).max(axis=0) * np.diff(knots.times)
        near_sphere = lengths(positions).min(axis=0) < self._corridor.radius + travel
        near_wall = np.abs(self._corridor.cone_clearance(np.moveaxis(positions, 2, 0))).min(axis=0) < travel
        opening = np.sum(positions * velocities, axis=2) > 0
        return np.append(near_sphere | near_wall | (opening[0] != opening[1]), False)

    def _score_margin(self, knots: Knots, least_ranges: Array, entered: Mask) -> None:
        """Failing anywhere on a coast gives the flown path, then the drift from just before the next impulse."""
        last_epoch = max(int(np.argmax(entered)) - 1, 0) if entered.any() else len(entered) - 1
        last = int(np.searchsorted(knots.epochs, last_epoch))
        self._passive_margin = min(self._passive_margin, float(least_ranges[:last].min(initial=math.inf)))
        cases = np.flatnonzero(np.append(knots.impulses[:last].any(axis=1), entered.any()))
        self._failures.append(np.column_stack([knots.times[cases], knots.targets[cases], knots.states[cases]]))
        self._before_corridor = not entered.any()
        if sum(map(len, self._failures)) >= _BATCH:
            self._drift_failures()

    def _score_promise(self, knots: Knots, least_ranges: Array, promises: Array) -> None:
        """Each spell of epochs in which the promise stands the same way reaches up to the epoch after it."""
        firsts = np.append(0, np.flatnonzero(np.diff(promises)) + 1)
        bounds = np.searchsorted(knots.epochs, np.append(firsts, len(promises) - 1)).tolist()
        for promise, first, last in zip(promises[firsts].tolist(), bounds, bounds[1:]):
            if promise in self._searches:
                nearest = first + int(np.argmin(least_ranges[first : max(last, first + 1)]))
                flown = Miss(float(least_ranges[nearest]), float(knots.times[nearest]))
                self._searches[promise].add(knots.rows(slice(first, last + 1)), flown)

    def _drift_failures(self) -> None:
        """Fly each waiting failure for one orbit, and keep the least miss distance."""
        cases, self._failures = np.vstack([np.empty((0, 13)), *self._failures]), []
        spells = cases[:, 0] // _ONE_SUN if self.forces.sunlight else np.zeros(len(cases))
        for spell in np.unique(spells):
            together = cases[spells == spell]
            self._drift(self.forces.at(together[:, 0].mean()), together[:, 1:])

    def _drift(self, forces: Forces, cases: Array) -> None:
        first_target = cases[0, :6].tolist()
        duration = forces.body.period(first_target)
        count = sample_count(forces.body, first_target, duration)
        cases = cases[self._may_be_nearest(forces, cases, duration, math.ceil(count / _SCREENING_STRIDE))]
        _, states = forces.drift(cases[:, :6], cases[:, 6:], duration, count)

        # Only each case's nearest chord and its two neighbours need the bend that the cubic gives.
        chords = lengths(closest_between(states[:, :-1, :3], states[:, 1:, :3]))
        near = np.clip(np.argmin(chords, axis=1)[:, None] + [-1, 0, 1], 0, count - 1)
        each = np.arange(len(cases))[:, None]
        curve = cubic(states[each, near], states[each, near + 1], duration / count, _FRACTIONS)[..., :3]
        miss = lengths(closest_between(curve[:-1], curve[1:])).min(initial=math.inf)
        self._passive_margin = min(self._passive_margin, float(miss))

    def _may_be_nearest(self, forces: Forces, cases: Array, duration: float, count: int) -> Mask:
        """Judged from a flight in a few long steps, allowing for the bend of each and for their error."""
        _, states = forces.drift(cases[:, :6], cases[:, 6:], duration, count, steps=1)
        chords = lengths(closest_between(states[:, :-1, :3], states[:, 1:, :3]))
        bends = lengths(np.diff(states[..., 3:], axis=1)) * duration / count / 4
        doubts = bends + _SCREENING_ERROR * chords.max(axis=1, keepdims=True)
        return (chords - doubts).min(axis=1) <= np.fmin.reduce(chords + doubts, axis=None, initial=self._passive_margin)
