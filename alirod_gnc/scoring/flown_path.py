"""The true path between the epochs, rebuilt from the states at them and the burns that were made."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import ZERO, Array, Mask, Vector
from alirod_gnc.scoring.forces import Forces, cubic, lengths

_LONGEST_CUBIC = 0.15  # rad of orbit, over which a cubic is true to a millionth of the range
_STRAIGHT = 2.0  # s: over this long, the path is as good as a straight line
_MOST_PIECES = 128  # between two knots
_MOST_KNOTS = 2000  # between two epochs
_MOST_SLICES = 64  # of a burn
_SLICE_ERROR = 1e-3  # of the range: how far an impulse may put the chaser from where its slice of a burn does


class Epochs(NamedTuple):
    """A row for each epoch."""

    times: Array
    targets: Array
    states: Array
    burns: Array  # the Δv from this epoch to the next
    firings: Array  # s: from the epoch to the middle of that firing, and how long it lasts


class Knots(NamedTuple):
    """Points of the path that a cubic can join, a row each. A burn that takes time is a row of impulses."""

    epochs: Array  # the index of the epoch that the knot is at, or follows
    times: Array
    targets: Array
    states: Array  # just before the impulse
    impulses: Array

    @property
    def departures(self) -> Array:
        return np.hstack([self.states[:, :3], self.states[:, 3:] + self.impulses])

    def rows(self, which: Array | slice) -> "Knots":
        return Knots(*(column[which] for column in self))

    @staticmethod
    def joined(parts: list["Knots"]) -> "Knots":
        return Knots(*map(np.concatenate, zip(*parts)))


class Pieces(NamedTuple):
    """Pieces of the path that count as straight, a row each."""

    knots: Array  # the index of the knot that the piece follows
    starts: Array  # states
    ends: Array


def knots_of(forces: Forces, epochs: Epochs) -> Knots:
    """The last epoch's burn is left out, because nothing shows where it led."""
    spans = np.append(np.diff(epochs.times), 0.0)
    longest = _LONGEST_CUBIC * np.sqrt(lengths(epochs.targets[:, :3]) ** 3 / forces.body.mu)
    is_late = epochs.burns.any(axis=1) & (epochs.firings[:, 0] > 0) & (spans > 0)
    at_once = np.where((is_late | (spans == 0))[:, None], 0.0, epochs.burns)
    knots = Knots(np.arange(len(spans)), epochs.times, epochs.targets, epochs.states, at_once)

    added = []
    departures = knots.departures
    for k in np.flatnonzero(is_late | (spans > longest)).tolist():
        target, state, span = epochs.targets[k].tolist(), departures[k].tolist(), float(spans[k])
        events = _slices(epochs, k, span, float(longest[k])) if is_late[k] else []
        count = min(math.ceil(span / longest[k]), _MOST_KNOTS)
        events += [(span * index / count, ZERO) for index in range(1, count)]
        flown = _flown(forces.at(epochs.times[k]), target, state, sorted(events))
        added += [(k, epochs.times[k] + lag, *rest) for lag, *rest in flown]
    if not added:
        return knots
    knots = Knots.joined([knots, Knots(*map(np.array, zip(*added)))])
    return knots.rows(np.lexsort((knots.times, knots.epochs)))


def pieces_of(knots: Knots, closely: Mask) -> Pieces:
    """The path from each knot to the next: cut into short pieces where `closely` says so, and elsewhere a chord."""
    departures, spans = knots.departures, np.append(np.diff(knots.times), 0.0)
    arrivals = np.vstack([knots.states[1:], departures[-1:]])
    is_cut = closely & (spans > _STRAIGHT)
    cut, whole = np.flatnonzero(is_cut), np.flatnonzero(~is_cut)

    counts = np.minimum(np.ceil(spans[cut] / _STRAIGHT), _MOST_PIECES).astype(int)
    owners, index = np.repeat(cut, counts), counting_up_to(counts)
    fractions = np.stack([index, index + 1]) / np.repeat(counts, counts)
    starts, ends = cubic(departures[owners], arrivals[owners], spans[owners, None], fractions[..., None])
    return Pieces(np.append(whole, owners), np.vstack([departures[whole], starts]), np.vstack([arrivals[whole], ends]))


def counting_up_to(counts: Array) -> Array:
    """For the counts (2, 3), this is (0, 1, 0, 1, 2)."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _slices(epochs: Epochs, k: int, span: float, longest: float) -> list[tuple[float, Vector]]:
    """An epoch's burn as impulses, each with its time from the epoch.

    An impulse at the middle of a slice of the length T is off by Δv·T/8 at most.
    """
    burn, (middle, duration) = epochs.burns[k].tolist(), epochs.firings[k].tolist()
    middle = min(middle, span)
    duration = min(duration, 2 * middle, 2 * (span - middle))
    allowed = _SLICE_ERROR * math.hypot(*epochs.states[k, :3]) + 1e-9
    needed = max(math.sqrt(math.hypot(*burn) * duration / 8 / allowed), duration / longest)
    count = min(math.ceil(needed) or 1, _MOST_SLICES)
    impulse = tuple(component / count for component in burn)
    return [(middle + duration * ((index + 0.5) / count - 0.5), impulse) for index in range(count)]


def _flown(forces: Forces, target: Vector, state: Vector, events: list[tuple[float, Vector]]) -> Iterator[tuple]:
    """For each time and impulse: that time, the target, the state just before it, and the impulse."""
    now = 0.0
    for time, impulse in events:
        target, state = forces.coast(target, state, time - now)
        yield time, target, state, impulse
        now, state = time, (*state[:3], state[3] + impulse[0], state[4] + impulse[1], state[5] + impulse[2])
