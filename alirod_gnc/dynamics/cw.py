"""The Clohessy-Wiltshire solution: relative motion near a circular orbit of mean motion n.

With x along-track, y along the orbit normal and z radially outward, as in `frames`, the equations are

    ẍ = −2n·ż        ÿ = −n²·y        z̈ = 3n²·z + 2n·ẋ

Source: Clohessy and Wiltshire, "Terminal guidance system for satellite rendezvous", Journal of the Aerospace
Sciences 27(9), 1960. Curtis, Orbital Mechanics for Engineering Students, chapter 7, has it with x radial.
"""

import numpy as np
from numpy.typing import ArrayLike

from alirod_gnc.arrays import Array


def transition(n: float, time: ArrayLike) -> Array:
    """The exact transition matrix Φ(t), with state(t) = Φ(t)·state(0): 6 × 6, or one for each of many times."""
    angle = n * np.asarray(time, dtype=float)
    s, c = np.sin(angle), np.cos(angle)
    versine = 2 * np.sin(angle / 2) ** 2  # 1 - cos, without the cancellation
    o, i = np.zeros_like(angle), np.ones_like(angle)
    rows = [
        [i, o, 6 * (s - angle), (4 * s - 3 * angle) / n, o, -2 * versine / n],
        [o, c, o, o, s / n, o],
        [o, o, 4 - 3 * c, 2 * versine / n, o, s / n],
        [o, o, -6 * n * versine, 4 * c - 3, o, -2 * s],
        [o, -n * s, o, o, c, o],
        [o, o, 3 * n * s, 2 * s, o, c],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _quadrature(n: float, duration: float) -> tuple[Array, Array]:
    """Φ at Gauss-Legendre points over the duration, and their weights."""
    points, weights = np.polynomial.legendre.leggauss(min(8 + int(2 * n * duration), 200))
    return transition(n, duration * (points + 1) / 2), weights * duration / 2


def thrust_response(n: float, duration: float) -> Array:
    """The 6 × 3 change of state from a unit acceleration held for the duration: ∫ Φ(t)·[0, I]ᵀ dt."""
    transitions, weights = _quadrature(n, duration)
    return np.einsum("k,kij->ij", weights, transitions[:, :, 3:])


def process_noise(n: float, duration: float, density: Array) -> Array:
    """The covariance ∫ Φ(t)·Q·Φ(t)ᵀ dt that white noise adds, where Q is diagonal with these six spectral densities."""
    transitions, weights = _quadrature(n, duration)
    return np.einsum("k,kij,j,klj->il", weights, transitions, density, transitions)


def steerable(n: float, time: ArrayLike) -> Array:
    """How far Φ_rv(t) is from singular: its least singular value over its greatest.

    It is singular at each multiple of the half period and once more in each later orbit. There the
    position does not depend on some part of the initial velocity.
    """
    values = np.linalg.svd(transition(n, time)[..., :3, 3:], compute_uv=False)
    return values[..., -1] / np.maximum(values[..., 0], 1e-300)
