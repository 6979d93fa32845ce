"""Transition matrices of many integration steps at once.

A small change δr of the offset obeys the variational equation δr̈ = G(t)·δr, where G is the gravity gradient at
the second spacecraft (Montenbruck and Gill, Satellite Orbits, 2000, chapter 7). Axes are inertial.
"""

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.gravity import Gravity

_POSITION, _VELOCITY = np.eye(3, 6), np.eye(3, 6, 3)  # the two halves of a transition matrix at the start of a step


def gradients(gravity: Gravity, positions: Array) -> Array:
    """G (N × 3 × 3) for N rows of the six positions that `gravity` works on."""
    return gravity.field.gradients(positions).reshape(-1, 3, 3)


def step_transitions(gravity: Gravity, starts: Array, ends: Array, durations: Array) -> Array:
    """The offset's transition matrix (N × 6 × 6) over each of N short steps.

    `starts` and `ends` (N × 2 × 6) hold the positions and the velocities at the two ends of each step. This is
    `propagation.nystrom_step` applied to the variational equation.
    """
    h = durations[:, None]
    middles = (starts[:, 0] + ends[:, 0]) / 2 + h / 8 * (starts[:, 1] - ends[:, 1])  # by cubic interpolation
    first, middle, last = (gradients(gravity, positions) for positions in (starts[:, 0], middles, ends[:, 0]))

    h = durations[:, None, None]
    r, v, h2 = _POSITION, _VELOCITY, h * h
    coasted = r + h * v
    a = first @ r
    b = middle @ (r + h / 2 * v + h2 / 8 * a)
    c = last @ (coasted + h2 / 2 * b)
    return np.concatenate([coasted + h2 / 6 * (a + 2 * b), v + h / 6 * (a + 4 * b + c)], axis=1)


def hermite_basis(fraction: Array) -> Array:
    """The weights (N × 4) of p(0), h·ṗ(0), p(h) and h·ṗ(h) in the cubic through them, at these fractions of h."""
    s, t = fraction, 1 - fraction
    return np.array([(1 + 2 * s) * t * t, s * t * t, (1 + 2 * t) * s * s, -t * s * s]).T.copy()
