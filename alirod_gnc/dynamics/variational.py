"""Gravity gradients and transition matrices of many integration steps at once, as in src/dynamics/arc.hpp."""

import numpy as np

from alirod_gnc import _kernels
from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.gravity import Gravity


def gradients(gravity: Gravity, positions: Array) -> Array:
    """G (N × 3 × 3) for N rows of the six positions that `gravity` works on."""
    return gravity.field.gradients(positions).reshape(-1, 3, 3)


def step_transitions(gravity: Gravity, starts: Array, ends: Array, durations: Array) -> Array:
    """The offset's transition matrix (N × 6 × 6) over each of N short steps.

    `starts` and `ends` (N × 2 × 6) hold the positions and the velocities at the two ends of each step.
    """
    spans = np.column_stack([starts.reshape(-1, 12), ends.reshape(-1, 12), durations])
    return _kernels.span_transitions(gravity.field, spans)


def hermite_basis(fraction: Array) -> Array:
    """The weights (N × 4) of p(0), h·ṗ(0), p(h) and h·ṗ(h) in the cubic through them, at these fractions of h."""
    s, t = fraction, 1 - fraction
    return np.array([(1 + 2 * s) * t * t, s * t * t, (1 + 2 * t) * s * s, -t * s * s]).T.copy()
