"""Finding a fault in a few dozen sightings, before the range is known.

Divided by the range at the first sighting, the relative position is linear in its direction u then, in the velocity v
over the range, and in the inverse range ρ, which multiplies the displacement f by the burns:

    y(t) = Φ(t)·(u, v) + ρ·f(t)

A sighting says that y has no part across it. So with wide priors on the unknowns, the misses m of a first guess are
Gaussian, with a covariance s·C of unknown size s. Each fault changes C, and is judged by the evidence at the
likeliest s, for ν degrees of freedom of which ν₀ stand for the stated σ:

    ln p(m) = −½·ln det C − ½·ν·ln(ν₀ + mᵀ·C⁻¹·m)

A record this short may fit two causes, so the second best is named too.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.arc import Arc
from alirod_gnc.navigation.guards import MOST_OUTLIERS
from alirod_gnc.navigation.method import Method
from alirod_gnc.navigation.normal_points import steady_axes
from alirod_gnc.navigation.observations import Observations
from alirod_gnc.navigation.stories import Cause

FEWEST = 5  # sightings: any three fit an orbit, and a fourth that does not may be an outlier
_BEFORE = 3  # sightings that must precede a false target, since a true one may stand still in the image too

# Priors, each wide enough for any mission
_DIRECTION = 0.03  # rad, about the median of the first sightings
_SAG = 5e-3  # rad: the orbit's curvature, which the model leaves out, lowers a target at 70 km by this
_NEAREST = 500.0  # m, for ρ
_KICKS = (3e-6, 3e-5)  # of the range a second: 1.5 and 15 cm/s at 5 km
_JUMP, _OUTLIER = 2e-3, 1e-2  # rad
_CIRCLE = 4e-4  # rad: 2 m at 5 km
_FIELD = 2e-2  # rad, within which a false target lies
_ROUGH_BURNS = 0.02  # the least noise that a burn is allowed, as a fraction of it
_TRUST = 4.0  # ν₀: the stated σ counts for this many residuals
_UNKNOWNS = 5  # that the sightings fix

# Prior odds against, as logarithms. They set the rate of false alarms, which benchmarks/sensors.py measures.
_AGAINST = {Cause.KICK: 10.0, Cause.JUMP: 11.0, Cause.FALSE_TARGET: 14.0, Cause.UNFIRED: 10.0}
_AGAINST_OUTLIER = 2.0
_AGAINST_CIRCLING = 6.0
_PLAUSIBLE = 12.0  # behind the best cause, within which another is named
_QUIET = 1.5  # times the usual χ²: no fault that adds less can beat its odds
_PLAIN_NOISES = 2  # the first of `_Record.noises`, with which faults are tried
_MOST_BURNS = 4  # that are each tried as unfired: a weak thruster's many pieces are too small to miss


class Finding(NamedTuple):
    causes: tuple[Cause, ...]  # the likeliest, and perhaps one of another kind
    onset: int  # the index of the first sighting that the likeliest affects
    burn: int  # the index of the burn that may not have fired, if that is a cause
    noise: float  # rad, the σ of the sightings


class _Suspect(NamedTuple):
    score: float
    cause: Cause | None  # None for an outlier
    place: int  # the index of a sighting, or of a burn that did not fire
    squares: float  # mᵀ·C⁻¹·m


class _Record:
    """The terms of the equations above, in units of the stated σ. Each sighting has two rows."""

    def __init__(self, seen: Observations, method: Method) -> None:
        self.seen, self.count, self.sigma = seen, len(seen.times), float(np.median(seen.sigmas))
        self._method, self._axes = method, steady_axes(seen.bearings) / self.sigma
        self._arc = Arc(method.gravity, seen.target, np.zeros(6), seen.times[-1])
        self._by_state = (self._axes @ self._arc.at(seen.times)[1][:, :3]).reshape(-1, 6)
        self.misses = self._by_state[:, :3] @ np.median(seen.bearings[:3], axis=0)
        self.by_burns = self.by_impulses(seen.burn_times)
        self.forced = np.einsum("mrk,mk->mr", self.by_burns, seen.burns)  # f, of each burn
        state = self._by_state * np.repeat([_DIRECTION, seen.mean_motion], 3)
        state[:, :3] -= np.outer(self.misses, _DIRECTION * np.median(seen.bearings[:3], axis=0))
        drift = method.allowances.drift_density if method.allowances else 0.0
        bias = self.on_both_axes(method.priors.camera_bias**2 + drift * np.minimum.outer(seen.times, seen.times))
        sag = _SAG * self._axes[:, :, 2].ravel()
        self._unknowns = state @ state.T + bias + np.outer(sag, sag)

    @cached_property
    def by_kicks(self) -> Array:
        """The derivatives by an impulse halfway between each sighting and the one before it."""
        times = self.seen.times
        return self.by_impulses(np.append(times[0], (times[:-1] + times[1:]) / 2))

    def by_impulses(self, times: Array) -> Array:
        """The derivatives (M × rows × 3) by impulses at these times, which are over the range."""
        follows = np.repeat(self.seen.times > times[:, None], 2, axis=1)
        return self._by_state @ self._arc.impulse_effects(times) * follows[:, :, None]

    def on_both_axes(self, covariance: Array) -> Array:
        """For the rows, from one in rad² between the sightings."""
        return np.kron(covariance / self.sigma**2, np.eye(2))

    def covariance(self, noise: Array, inverse_range: float = 0.0, unfired: int | None = None) -> Array:
        forced = self.forced.sum(axis=0) - (0.0 if unfired is None else self.forced[unfired])
        priors = self._method.priors
        share = max(math.hypot(priors.burn_noise, priors.burn_misalignment), _ROUGH_BURNS) * inverse_range
        errors = self.by_burns * (share * np.linalg.norm(self.seen.burns, axis=1))[:, None, None]
        errors = errors.transpose(1, 0, 2).reshape(len(forced), -1)
        return noise + self._unknowns + np.outer(forced, forced) / _NEAREST**2 + errors @ errors.T

    def noises(self) -> Iterator[tuple[Array, float]]:
        """White, correlated, and with a centre of light that wanders slowly or fast. Each has the odds against it."""
        lags, white = np.abs(self.seen.times[:, None] - self.seen.times), np.diag(self.seen.sigmas**2)
        yield self.on_both_axes(white), 0.0
        yield self.on_both_axes(0.1 * white + 0.9 * self.sigma**2 * np.exp(-lags / 120.0)), 1.0
        for size, time in ((3.0, 300.0), (10.0, 100.0)):
            wander = (size * self.sigma) ** 2 * (1 + lags / time) * np.exp(-lags / time)
            yield self.on_both_axes(white + wander), 4.0


class _Fit:
    """The evidence of the sightings under one covariance, and with each fault added to that."""

    def __init__(self, record: _Record, covariance: Array, against: float) -> None:
        self._record, self._root = record, np.linalg.cholesky(covariance)
        self._surprises = self._whitened(record.misses)
        self.squares = float(self._surprises @ self._surprises)
        self._log_size, self._against = float(np.log(np.diag(self._root)).sum()), against
        self.score = float(self._score(self._log_size, self.squares))

    @property
    def misfit(self) -> float:
        """The reduced χ², but never under 1."""
        return max(self.squares / (len(self._surprises) - _UNKNOWNS), 1.0)

    def inverse_range(self) -> float:
        """ρ, erring large, since it sizes the noise of the burns."""
        forced = self._whitened(self._record.forced.sum(axis=0)) / _NEAREST
        return (abs(float(forced @ self._surprises)) + math.sqrt(max(1 - float(forced @ forced), 0.0))) / _NEAREST

    def best_with(self, columns: Array, cause: Cause | None) -> _Suspect:
        """Of faults that each add G·Gᵀ to the covariance, given as G (one for each sighting × rows × unknowns)."""
        count, rows, size = columns.shape
        whitened = self._whitened(columns.transpose(1, 0, 2).reshape(rows, -1)).reshape(-1, count, size)
        root = np.linalg.cholesky(np.eye(size) + np.einsum("rmi,rmj->mij", whitened, whitened))
        explained = np.linalg.solve(root, np.einsum("rmi,r->mi", whitened, self._surprises)[..., None])
        squares = self.squares - np.sum(explained**2, axis=(1, 2))
        log_sizes = self._log_size + np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
        return self._best(self._score(log_sizes, squares), squares, cause)

    def best_false_target(self, pixels: Array) -> _Suspect:
        """From its onset the sightings are those of one pixel. The surprises before it do not depend on them."""
        after, pixels = np.arange(len(pixels), 0, -1), (pixels - pixels[-1]) / self._record.sigma
        sums, sums_of_squares = (np.cumsum(each[::-1], axis=0)[::-1] for each in (pixels, pixels**2))
        scatter = np.sum(sums_of_squares - sums**2 / after[:, None], axis=1)
        parts = np.array([self._surprises**2, np.log(np.diag(self._root))])
        squares, log_sizes = (np.cumsum(parts, axis=1) - parts)[:, ::2]
        scores = self._score(log_sizes + np.log(after * (_FIELD / self._record.sigma) ** 2), squares + scatter)
        scores[:_BEFORE] = -math.inf
        return self._best(scores, squares + scatter, Cause.FALSE_TARGET)

    def _best(self, scores: Array, squares: Array, cause: Cause | None) -> _Suspect:
        k = int(np.argmax(scores))
        against = _AGAINST[cause] if cause else _AGAINST_OUTLIER
        return _Suspect(float(scores[k]) - against, cause, k, float(squares[k]))

    def _whitened(self, columns: Array) -> Array:
        return solve_triangular(self._root, columns, lower=True, check_finite=False)

    def _score(self, log_size: Array | float, squares: Array | float) -> Array:
        """The noise is never taken to be less than is stated."""
        freedom = len(self._surprises) - _UNKNOWNS + _TRUST
        scale = np.maximum((_TRUST + squares) / freedom, 1.0)
        return -log_size - (freedom * np.log(scale) + (_TRUST + squares) / scale) / 2 - self._against


def early_fault(seen: Observations, method: Method, pixels: Array, usual: float) -> tuple[Finding | None, float]:
    """The fault, if there is one, and the misfit of the camera's noise, which is the `usual` one for the next search.

    `pixels` are the sightings in the camera's own frame. Outliers are set aside one by one, and a fault must explain
    the sightings better than they all do.
    """
    record = _Record(seen, method)
    first = _Fit(record, record.covariance(np.eye(2 * record.count)), 0.0)
    if first.misfit < _QUIET * usual:
        return None, min(first.misfit, usual)
    inverse_range, outliers, suspects = first.inverse_range(), np.zeros(record.count), list[_Suspect]()
    while True:
        noises = [
            (noise + record.on_both_axes(np.diag(_OUTLIER**2 * outliers)), against + _AGAINST_OUTLIER * outliers.sum())
            for noise, against in record.noises()
        ]
        fits = [_Fit(record, record.covariance(noise, inverse_range), against) for noise, against in noises]
        for fit, (noise, against) in zip(fits[:_PLAIN_NOISES], noises):
            suspects += [*_sudden_changes(record, fit), fit.best_false_target(pixels)]
            suspects += _unfired_burns(record, noise, inverse_range, against)
        sound = max(fit.score for fit in fits)
        singles = np.kron(np.diag(1 - outliers)[:, :, None], np.eye(2)) * _OUTLIER / record.sigma
        outlier = max((fit.best_with(singles, None) for fit in fits), key=_score_of)
        if outlier.score <= sound or outliers.mean() > MOST_OUTLIERS:
            break
        outliers[outlier.place] = 1.0
    suspects.sort(key=_score_of, reverse=True)
    if suspects[0].score > sound:
        sound = max(sound, *(fit.best_with(_circling(record), None).score - _AGAINST_CIRCLING for fit in fits))
    return (_finding(record, suspects), usual) if suspects[0].score > sound else (None, fits[0].misfit)


def _score_of(suspect: _Suspect) -> float:
    return suspect.score


def _circling(record: _Record) -> Array:
    """A centre of light that goes round, at rates from half a turn in the record to half a turn between sightings."""
    times = record.seen.times
    phases = np.outer(np.arange(1, 2 * record.count) * math.pi / (2 * times[-1]), times)[1:]
    return np.kron(np.stack([np.cos(phases), np.sin(phases)], axis=2), np.eye(2)) * _CIRCLE / record.sigma


def _sudden_changes(record: _Record, fit: _Fit) -> Iterator[_Suspect]:
    for size in _KICKS:
        yield fit.best_with(size * record.by_kicks, Cause.KICK)
    steps = np.kron(np.tri(record.count).T[:, :, None], np.eye(2))
    yield fit.best_with(steps * _JUMP / record.sigma, Cause.JUMP)


def _unfired_burns(record: _Record, noise: Array, inverse_range: float, against: float) -> Iterator[_Suspect]:
    for burn in np.argsort(-np.linalg.norm(record.forced, axis=1))[:_MOST_BURNS].tolist():
        fit = _Fit(record, record.covariance(noise, inverse_range, burn), against + _AGAINST[Cause.UNFIRED])
        yield _Suspect(fit.score, Cause.UNFIRED, burn, fit.squares)


def _finding(record: _Record, suspects: list[_Suspect]) -> Finding:
    best, of_the_sensor = suspects[0], {Cause.JUMP, Cause.FALSE_TARGET}
    rivals = [each for each in suspects if each.score > best.score - _PLAUSIBLE and each.cause is not best.cause]
    named = [best, *[each for each in rivals if not {each.cause, best.cause} <= of_the_sensor][:1]]
    burn = next((each.place for each in named if each.cause is Cause.UNFIRED), 0)
    onset = best.place
    if best.cause is Cause.UNFIRED:
        onset = int(np.searchsorted(record.seen.times, record.seen.burn_times[burn], side="right"))
    noise = record.sigma * math.sqrt(max(best.squares / (2 * record.count - _UNKNOWNS), 1.0))
    return Finding(tuple(each.cause for each in named if each.cause), onset, burn, noise)
