"""How near the chaser would drift to the target within a day, had its thrusters failed at the worst moment.

A free drift changes only at a burn, so the failures to consider are those part of the way through each impulse. An
impulse is split until the drifts that it leads to lie, at every time, on the straight line between the two that make
none of it and all of it. Those two are flown under the true forces, and the nearest point of that line is found.

Most impulses need not be flown. The drifts that the next few lead to lie within a box round one that has been flown,
and they are passed over while that box stays farther from the target than the least miss so far.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.guidance.drift import closest_between
from alirod_gnc.scoring.flown_path import Knots, counting_up_to
from alirod_gnc.scoring.forces import Forces, cubic, eccentricity, lengths, sample_count

DAY = 86400.0  # s

_TOLERANCE = 1.0  # m: failures that cannot come nearer than this below the least miss are passed over
_SAG = 0.2  # m, of the orbit below the straight line between two neighbouring drifts
_REACH = 0.25  # of a day: a flown drift bounds the failures of this long after its own
_BATCH = 8192  # impulses that are searched together
_MOST_PARTS = 256  # of one impulse
_FRACTIONS = np.linspace(0, 1, 17).reshape(-1, 1, 1)  # of the time between two samples
_J2_WOBBLE = 0.002  # it stretches a drift as much as this eccentricity does


class Miss(NamedTuple):
    distance: float = math.inf  # m
    time: float = math.nan  # s, of the failure


class FailureSearch:
    """It is given the flown path in stretches, and keeps the least miss."""

    def __init__(self, forces: Forces, keep_out_radius: float) -> None:
        self._forces, self._radius = forces, keep_out_radius
        self._waiting: list[Knots] = []
        self._least = Miss()

    def add(self, knots: Knots, flown: Miss) -> None:
        """A stretch that ends just before its last knot's impulse, and the nearest that it came as it was flown."""
        if self._waiting and self._waiting[-1].times[-1] != knots.times[0]:
            self._search()  # the box holds only along an unbroken path
        self._note(*flown)
        impulses = np.vstack([knots.impulses[:-1], np.zeros(3)])
        matters = np.append(impulses[:-1].any(axis=1), True)
        self._waiting.append(knots._replace(impulses=impulses).rows(matters))
        if sum(len(part.times) for part in self._waiting) > _BATCH:
            self._search()

    def least(self) -> Miss:
        self._search()
        return self._least

    @property
    def _to_beat(self) -> float:
        """The tolerance never hides a miss inside the keep-out sphere."""
        least = self._least.distance
        return max(least - _TOLERANCE, self._radius if least >= self._radius else 0.0)

    def _search(self) -> None:
        if not self._waiting:
            return
        legs, self._waiting = _split(Knots.joined(self._waiting)), []
        self._fly(legs, len(legs.times) - 1)  # an approach is usually nearest at its end
        departures, k, after = legs.departures, 0, None
        while k < len(legs.times) - 1 and self._to_beat > 0:
            is_same_impulse = legs.times[k] == legs.times[k - 1]
            drift = after if after is not None and is_same_impulse else self._fly(legs, k)
            cleared, after = _Boxes(self._forces.body, legs, k, drift).count_beyond(self._to_beat), None
            if not cleared:
                after = Drift.of(self._forces.at(legs.times[k]), legs.targets[k], departures[k])
                self._note(drift.nearest_up_to(after, self._least.distance), legs.times[k])
            k += max(cleared, 1)

    def _fly(self, legs: Knots, k: int) -> "Drift":
        """The drift of a failure just before an impulse."""
        drift = Drift.of(self._forces.at(legs.times[k]), legs.targets[k], legs.states[k])
        self._note(drift.nearest(self._least.distance), legs.times[k])
        return drift

    def _note(self, distance: float, time: float) -> None:
        if distance < self._least.distance:
            self._least = Miss(distance, float(time))


class Drift(NamedTuple):
    """Samples of a free drift, which goes on for a little more than a day."""

    step: float  # s
    in_a_day: int  # steps
    radii: Array  # of the target's orbit
    states: Array

    @staticmethod
    def of(forces: Forces, target: Array, state: Array, day: float = DAY) -> "Drift":
        in_a_day = sample_count(forces.body, target.tolist(), day)
        step, count = day / in_a_day, math.ceil((1 + _REACH) * in_a_day)
        with np.errstate(all="ignore"):  # an orbit may decay
            targets, states = forces.drift(target, state, step * count, count)
        return Drift(step, in_a_day, lengths(targets[:, :3]), states)

    def nearest(self, limit: float = math.inf) -> float:
        """The least distance within a day. It may be given as infinite if it is over the limit."""
        return self.nearest_up_to(self, limit)

    def nearest_up_to(self, other: "Drift", limit: float) -> float:
        """The same for all the drifts on the straight line from this one to another that starts at the same time."""
        ours, theirs = self.states[: self.in_a_day + 1], other.states[: self.in_a_day + 1]
        distances = lengths(ours[:, :3] if other is self else closest_between(ours[:, :3], theirs[:, :3]))
        speeds = np.maximum(lengths(ours[:, 3:]), lengths(theirs[:, 3:]))
        near = _least_nearby(distances, speeds * self.step) <= np.fmin.reduce(distances, initial=limit)
        cells = np.flatnonzero(near[:-1] | near[1:])
        if not len(cells):
            return math.inf

        paths = cubic(ours[cells], ours[cells + 1], self.step, _FRACTIONS)[..., :3]
        if other is not self:  # in each cell, take the drift that comes nearest
            across = cubic(theirs[cells], theirs[cells + 1], self.step, _FRACTIONS)[..., :3] - paths
            shares = np.clip(-np.sum(paths * across, axis=-1) / np.maximum(lengths(across) ** 2, 1e-300), 0, 1)
            nearest = np.argmin(lengths(paths + shares[..., None] * across), axis=0)
            paths = paths + shares[nearest, np.arange(len(cells)), None] * across
        return float(np.fmin.reduce(lengths(closest_between(paths[:-1], paths[1:])), axis=None, initial=math.inf))


def least_range(forces: Forces, target: Array, state: Array, duration: float) -> float:
    """Of a free drift that lasts this long."""
    return Drift.of(forces, target, state, duration).nearest()


class _Boxes:
    """Bounds on how far the impulses from the k-th on can move a drift, in coordinates that follow the orbit.

    By the Clohessy-Wiltshire equations an impulse v at the time t changes the relative orbital elements by

        δa = 2·vx/n        δλ = 3·vx·t − 2·vz/n        δe = (2·vx − i·vz)·exp(i·n·t)/n        δi = vy·exp(i·n·t)/n

    and the position at the time T by at most |δλ| + 1.5·n·T·|δa| + 2·|δe| along-track, |δi| across, and |δa| + |δe|
    radially. What J2 and the orbit's eccentricity add to that is allowed for in proportion to the impulses' sizes.
    """

    def __init__(self, body: Body, legs: Knots, k: int, drift: Drift) -> None:
        end = np.searchsorted(legs.times, legs.times[k] + _REACH * DAY, side="right")
        times, (vx, vy, vz) = legs.times[k:end] - legs.times[k], legs.impulses[k:end].T
        target = legs.targets[k].tolist()
        n, e = body.mean_motion(target), eccentricity(body, target) + _J2_WOBBLE
        phase, stretch = np.exp(1j * n * times), ((1 + e) / (1 - e)) ** 2
        changes = np.array([2 * vx, 3 * n * vx * times - 2 * vz, (2 * vx - 1j * vz) * phase, vy * phase]) / n
        height, shift, ellipse, tilt = np.maximum.accumulate(np.abs(np.cumsum(changes, axis=1)), axis=1)
        spent = stretch * np.cumsum(lengths(legs.impulses[k:end])) / n
        allowance = (0.1 + 10 * e) * spent
        self._along = shift + 2 * (ellipse + allowance) + 0.5 * tilt
        self._along_rate = n * (1.55 * height + 5 * e * spent)
        self._across = tilt + allowance
        self._radial, self._slope = height + ellipse + allowance, e * stretch

        x, y, z = drift.states[:, :3].T
        self._x, self._y = np.abs(drift.radii * np.arctan2(x, drift.radii + z)), np.abs(y)
        self._z = np.abs(np.hypot(x, drift.radii + z) - drift.radii)
        self._times = drift.step * np.arange(len(x))
        self._travels = drift.step * lengths(drift.states[:, 3:])
        self._ends = np.ceil((times + DAY) / drift.step).astype(int) + 1  # samples that each failure's day reaches

    def count_beyond(self, distance: float) -> int:
        """How many impulses in a row lead only to drifts that stay this far from the target."""
        return bisect_left(range(len(self._along)), True, key=lambda last: self._may_come_within(distance, last))

    def _may_come_within(self, distance: float, last: int) -> bool:
        day = slice(self._ends[last])
        along = self._along[last] + self._along_rate[last] * self._times[day]
        x = np.maximum(self._x[day] - along, 0)
        y = np.maximum(self._y[day] - self._across[last] - _J2_WOBBLE * along, 0)
        z = np.maximum(self._z[day] - self._radial[last] - self._slope * along, 0)
        return bool((_least_nearby(np.sqrt(x * x + y * y + z * z), self._travels[day]) < distance).any())


def _least_nearby(distances: Array, travels: Array) -> Array:
    """A lower bound on the distance within half a step of each sample, given the way that is gone in a step.

    It is that of a straight pass, less what the path can bend toward the target.
    """
    return np.sqrt(np.maximum(distances**2 - (0.55 * travels) ** 2, 0)) - 0.03 * travels


def _split(knots: Knots) -> Knots:
    """With each impulse in parts. A part Δv spreads the drifts over L = 3·Δv·day, and the orbit sags by L²/(8·r)."""
    largest = np.sqrt(8 * _SAG * lengths(knots.targets[:, :3])) / (3 * DAY)
    counts = np.clip(np.ceil(lengths(knots.impulses) / largest), 1, _MOST_PARTS).astype(int)
    legs = knots._replace(impulses=knots.impulses / counts[:, None]).rows(np.repeat(np.arange(len(counts)), counts))
    legs.states[:, 3:] += counting_up_to(counts)[:, None] * legs.impulses
    return legs
