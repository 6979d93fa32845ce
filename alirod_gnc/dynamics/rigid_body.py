"""The rotation of a rigid body. With J its inertia, ω its rate and τ the torque, all in its principal axes,

    J ω̇ = τ − ω × J ω        q̇ = ½ q ⊗ (0, ω)

(Euler's equations; Schaub and Junkins, Analytical Mechanics of Space Systems). q turns body vectors into inertial ones.
"""

import math
from typing import NamedTuple

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.dynamics.rotations import compose, from_rotation_vector, inverse, rotation_vector

_LARGEST_TURN = 0.05  # rad in one Runge-Kutta step, which then errs by about 10⁻¹⁰


class Rotation(NamedTuple):
    attitude: Vector  # body to inertial
    rate: Vector  # rad/s, in body axes


def turned(inertia: Vector, start: Rotation, torque: Vector, duration: float) -> Rotation:
    """After this many seconds under a torque that is constant in the body. `inertia` is the principal moments."""
    fastest = math.hypot(*start.rate) + math.hypot(*torque) / min(inertia) * abs(duration)
    steps = max(math.ceil(fastest * abs(duration) / _LARGEST_TURN), 1)
    step, state = duration / steps, (*start.attitude, *start.rate)
    for _ in range(steps):
        first = _slope(inertia, torque, state, state, 0.0)
        second = _slope(inertia, torque, state, first, step / 2)
        third = _slope(inertia, torque, state, second, step / 2)
        fourth = _slope(inertia, torque, state, third, step)
        state = tuple(
            [s + step / 6 * (a + 2 * (b + c) + d) for s, a, b, c, d in zip(state, first, second, third, fourth)]
        )
    w, x, y, z = state[:4]
    size = math.hypot(w, x, y, z)
    return Rotation((w / size, x / size, y / size, z / size), state[4:])


def _slope(inertia: Vector, torque: Vector, state: Vector, slope: Vector, ahead: float) -> Vector:
    """(q̇, ω̇) at the state `ahead` seconds along a slope."""
    w, x, y, z, p, q, r = [part + ahead * change for part, change in zip(state, slope)]
    a, b, c = inertia
    return (
        -(x * p + y * q + z * r) / 2,
        (w * p + y * r - z * q) / 2,
        (w * q + z * p - x * r) / 2,
        (w * r + x * q - y * p) / 2,
        (torque[0] + (b - c) * q * r) / a,
        (torque[1] + (c - a) * r * p) / b,
        (torque[2] + (a - b) * p * q) / c,
    )


class FreeTumble:
    """A body with no torque on it, at any time from 0, and the same whichever times were asked for before.

    Its rate repeats with a period, in which the body also turns by a fixed angle about its angular momentum (Landau and
    Lifshitz, Mechanics, section 37). So only one period is integrated, and energy and momentum do not drift.
    """

    def __init__(self, inertia: Vector, start: Rotation) -> None:
        self._inertia, self._nodes = inertia, [start]
        self._step = _LARGEST_TURN / (math.hypot(*start.rate) or 1.0)
        self._period = _period_of_rate(inertia, start.rate) or self._step
        self._turn_per_period: Vector | None = None

    def at(self, time: float) -> Rotation:
        periods, rest = divmod(time, self._period)
        attitude, rate = self._integrated(rest)
        if not periods:
            return Rotation(attitude, rate)
        if self._turn_per_period is None:
            first, last = self._nodes[0].attitude, self._integrated(self._period).attitude
            self._turn_per_period = rotation_vector(compose(last, inverse(first)))
        precession = from_rotation_vector([periods * angle for angle in self._turn_per_period])
        return Rotation(compose(precession, attitude), rate)

    def _integrated(self, time: float) -> Rotation:
        index, rest = divmod(time, self._step)
        while len(self._nodes) <= index:
            self._nodes.append(turned(self._inertia, self._nodes[-1], ZERO, self._step))
        return turned(self._inertia, self._nodes[int(index)], ZERO, rest)


def _period_of_rate(inertia: Vector, rate: Vector) -> float:
    """4K(k)/λ for the Jacobi functions of λt that the rate follows. It is 0 if the rate never changes.

    K(k) = π/2 over the arithmetic-geometric mean of 1 and √(1 − k²), and both are scaled here by λ.
    """
    (a, p), (b, q), (c, r) = sorted(zip(inertia, rate))
    if not ((b - c) * q * r or (c - a) * r * p or (a - b) * p * q):
        return 0.0
    about_major = (c - b) * (b * (b - a) * q * q + c * (c - a) * r * r)
    about_minor = (b - a) * (a * (c - a) * p * p + b * (c - b) * q * q)
    high = math.sqrt(max(about_major, about_minor) / (a * b * c))
    low = math.sqrt(abs(about_major - about_minor) / (a * b * c))
    if not low:
        return math.inf  # on the separatrix
    while high - low > 1e-15 * high:
        high, low = (high + low) / 2, math.sqrt(high * low)
    return math.tau / high
