"""A batch fit's residuals and their derivatives, averaged down to a few dozen points.

Errors that are correlated in time need a full covariance matrix, whose cost grows as the cube of its size.
Averaging neighbouring sightings bounds that size and loses next to nothing, because the motion is smooth.
"""

from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Mask
from alirod_gnc.dynamics.rotations import across
from alirod_gnc.navigation.refinement import Trial

MOST_POINTS = 48  # 96 rows, whose covariance is factorised in less time than a trial is flown
_MOST_RANGES = 24  # half as many
_WILD_RANGE = 0.1  # of the range: a reading this far from what the others say, beyond its own noise, is left out


class Impulses(NamedTuple):
    """Unknown changes of velocity."""

    times: Array  # M
    effects: Array  # M × 6 × 3: the change of initial state that acts like a unit of each component


class Rows(NamedTuple):
    """Residuals and their derivatives."""

    residuals: Array
    by_state: Array  # by the free parts of the full state at time 0
    by_impulses: Array  # by each component of each of the impulses
    variances: Array  # of each residual's white noise, as stated


def of_sightings(trial: Trial, inliers: Mask, impulses: Impulses) -> tuple[Array, Rows, Array]:
    """The time of each point, two rows for each in radians, and the whole effect of the burns on those rows."""
    seen = trial.problem.observations.select(inliers)
    turns = steady_axes(seen.bearings) @ np.array(across(seen.bearings.T)).transpose(2, 1, 0)
    turns *= seen.sigmas[:, None, None]
    parts = [trial.residuals[inliers, :, None], trial.jacobian[inliers], trial.burn_effect[inliers, :, None]]
    columns = turns @ np.concatenate(parts, axis=2)
    weights = seen.sigmas**-2.0
    edges = np.unique(np.linspace(0, len(weights), MOST_POINTS + 1).astype(int))
    totals = np.add.reduceat(weights, edges[:-1])
    times = np.add.reduceat(weights * seen.times, edges[:-1]) / totals

    # Running sums give the mean of a point's sightings, and of those of them that follow an impulse.
    sums = np.concatenate([np.zeros((1, *columns.shape[1:])), np.cumsum(weights[:, None, None] * columns, axis=0)])
    means = (sums[edges[1:]] - sums[edges[:-1]]) / totals[:, None, None]
    firsts = np.searchsorted(seen.times, impulses.times, side="right")
    starts = np.clip(firsts, edges[:-1, None], edges[1:, None])
    following = (sums[edges[1:], None, :, 1:7] - sums[starts, :, 1:7]) / totals[:, None, None, None]
    by_impulses = (following @ impulses.effects).transpose(0, 2, 1, 3).reshape(2 * len(times), 3 * len(firsts))
    flat = means.reshape(2 * len(times), -1)
    return times, Rows(flat[:, 0], flat[:, 1:-1], by_impulses, np.repeat(1 / totals, 2)), flat[:, -1]


def of_ranges(trial: Trial, impulses: Impulses) -> Rows:
    """A row for each of a few of the measured ranges, in the logarithm of the range."""
    problem = trial.problem
    readings = problem.observations.ranges
    times, distances, sigmas = readings[:: len(readings) // _MOST_RANGES + 1].T
    states, derivatives = trial.motion(times)
    predicted = np.linalg.norm(states[:, :3], axis=1)
    residuals, noises = np.log(distances / predicted), sigmas / distances
    by_full_state = np.einsum("ni,nij->nj", states[:, :3] / predicted[:, None] ** 2, derivatives[:, :3])
    made = impulses.times < times[:, None]
    by_impulses = np.einsum("ni,mij->nmj", by_full_state[:, :6], impulses.effects) * made[:, :, None]
    middle = np.sort(residuals)[len(residuals) // 2] if len(residuals) else 0.0
    tame = np.abs(residuals - middle) < _WILD_RANGE + 5 * noises
    flat = by_impulses.reshape(len(times), 3 * len(impulses.times))
    return Rows(residuals[tame], by_full_state[:, problem.free][tame], flat[tame], noises[tame] ** 2)


def steady_axes(bearings: Array) -> Array:
    """Two axes across each bearing (N × 2 × 3), which turn smoothly where those of `across` can jump."""
    pole = np.linalg.eigh(bearings.T @ bearings)[1][:, 0]  # the direction farthest from all the bearings
    first = np.cross(pole, bearings)
    first /= np.maximum(np.linalg.norm(first, axis=1, keepdims=True), 1e-12)
    return np.stack([first, np.cross(bearings, first)], axis=1)
