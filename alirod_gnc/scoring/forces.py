"""The forces under which scoring flies the true state where the plant did not: between epochs, and after a failure."""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc import _kernels
from alirod_gnc.arrays import Array, Vector
from alirod_gnc.components.dynamics import plant_gravity
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.drag import Drag
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.propagation import COARSE_STEP, coast_paths, propagate, step_count
from alirod_gnc.dynamics.sunlight import Sunlight
from alirod_gnc.dynamics.time import start_of_run
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_STEPS_PER_SAMPLE, _SAMPLE_SPACING = 2, 0.1  # rad of orbit
_FASTEST_ORBIT = 2e-3  # rad/s, at a perigee that is above the ground


class Forces(NamedTuple):
    gravity: Gravity
    drag: Drag | None
    sunlight: Sunlight | None = None
    time: float = 0.0  # s, at which the coasts begin. It places the Sun.

    @staticmethod
    def of(settings: Settings) -> "Forces":
        """Those of the built-in plant. For brahe they are J2, sunlight, and an exponential fit to its atmosphere."""
        ours = Forces(plant_gravity(settings), derived.true_drag(settings), derived.true_sunlight(settings))
        if settings.dynamics != "brahe":
            return ours
        try:
            from alirod_gnc.dynamics.brahe import equivalent_drag, solar_coefficients
        except ImportError:  # a recording of that plant is replayed without the library
            return ours
        start, target = start_of_run(settings.mission.start_utc), derived.target_state(settings)
        ballistic_coefficients = settings.target.ballistic_coefficient, settings.chaser.ballistic_coefficient
        sunlight = ours.sunlight or Sunlight(derived.sun(settings), *solar_coefficients(ballistic_coefficients))
        return Forces(ours.gravity, equivalent_drag(start, ballistic_coefficients, target), sunlight)

    @property
    def body(self) -> Body:
        return self.gravity.body

    def at(self, time: float) -> "Forces":
        return self._replace(time=float(time))

    def coast(self, target: Vector, state: Vector, duration: float) -> tuple[Vector, Vector]:
        steps = step_count(self.body, target, duration, COARSE_STEP)
        return propagate(self.gravity, target, state, duration, self.drag, steps, self._light(duration))

    def drift(
        self, targets: Array, states: Array, duration: float, samples: int, steps: int = _STEPS_PER_SAMPLE
    ) -> tuple[Array, Array]:
        """The target's and the chaser's states at `samples` + 1 even times, from one start or from a row for each."""
        return coast_paths(self.gravity, targets, states, duration, samples, self.drag, steps, self._light(duration))

    def _light(self, duration: float) -> _kernels.Sunlight | None:
        return self.sunlight.at(self.time + duration / 2) if self.sunlight else None


def sample_count(body: Body, target: Vector, duration: float) -> int:
    """How many samples a drift needs for `Forces.drift` to be true, and for cubics to join them, even at perigee."""
    a, e = body.semi_major_axis(target), eccentricity(body, target)
    perigee_rate = math.sqrt(body.mu * (1 + e) / (a * (1 - e)) ** 3)
    return math.ceil(duration * min(perigee_rate, _FASTEST_ORBIT) / _SAMPLE_SPACING)


def eccentricity(body: Body, target: Vector) -> float:
    """e = √(1 − h²/(μ·a)), held a little under 1."""
    x, y, z, vx, vy, vz = target
    momentum = math.hypot(y * vz - z * vy, z * vx - x * vz, x * vy - y * vx)
    return min(math.sqrt(max(1 - momentum**2 / (body.mu * body.semi_major_axis(target)), 0.0)), 0.99)


def cubic(starts: Array, ends: Array, h: float | Array, s: Array) -> Array:
    """The states at the fractions s of the way between pairs of states that are `h` seconds apart.

    This is cubic Hermite interpolation, and the arguments broadcast. With t = 1 - s,
        r = t² ((1 + 2s) r₀ + s h v₀) + s² ((1 + 2t) r₁ - t h v₁),
    and the velocity is its derivative. The error is about (n h)⁴ / 384 of the range, for a mean motion n.
    """
    t = 1 - s
    r0, v0, r1, v1 = starts[..., :3], starts[..., 3:], ends[..., :3], ends[..., 3:]
    position = t * t * ((1 + 2 * s) * r0 + s * h * v0) + s * s * ((1 + 2 * t) * r1 - t * h * v1)
    velocity = 6 * s * t * (r1 - r0) / h + t * (1 - 3 * s) * v0 + s * (1 - 3 * t) * v1
    return np.concatenate([position, velocity], axis=-1)


def lengths(vectors: Array) -> Array:
    """Along the last axis."""
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))
