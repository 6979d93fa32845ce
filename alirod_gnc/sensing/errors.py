"""The errors that real cameras have beyond white noise, for the simulated one to make."""

import math

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.rotations import across, from_rotation_vector, unit


class Boresight:
    """A turn about the two image axes: a constant one, plus a sine wave such as an orbit's heating causes."""

    def __init__(self, bias_sigma: float, swing: float, period: float, random: np.random.Generator) -> None:
        self._bias = bias_sigma * random.standard_normal(2)
        self._swing, self._rate, self._phases = swing, math.tau / period, math.tau * random.random(2)

    def at(self, time: float) -> Vector:
        """As a quaternion."""
        turn = self._bias + self._swing * np.sin(self._rate * time + self._phases)
        return from_rotation_vector([*turn.tolist(), 0.0])


class CorrelatedNoise:
    """A first-order Gauss-Markov process on each axis: e ← φ·e + σ·√(1 − φ²)·w, with φ = exp(−Δt/τ)."""

    def __init__(self, sigma: float, correlation_time: float, random: np.random.Generator) -> None:
        self._sigma, self._correlation_time, self._random = sigma, correlation_time, random
        self._error: Array = np.zeros(2)
        self._time = -math.inf

    def at(self, time: float) -> tuple[float, float]:
        """The error's size and its bearing. Times must not go back."""
        kept = math.exp((self._time - time) / self._correlation_time)
        self._error = kept * self._error + self._sigma * math.sqrt(1 - kept**2) * self._random.standard_normal(2)
        self._time = time
        return math.hypot(*self._error), math.atan2(self._error[1], self._error[0])


class BrightSpot:
    """A point at a distance from the target's centre, in a random direction, that goes round a random great circle."""

    def __init__(self, distance: float, period: float, random: np.random.Generator) -> None:
        self._circle = distance * np.array(across(unit(random.standard_normal(3).tolist())))
        self._rate, self._phase = math.tau / period if period else 0.0, math.tau * random.random()

    def at(self, time: float) -> Array:
        """In LVLH."""
        angle = self._phase + self._rate * time
        return np.array([math.cos(angle), math.sin(angle)]).dot(self._circle)


def rounded_to_pixels(direction: Vector, pixel: float) -> Vector:
    """A direction in the optical frame, moved to the middle of its pixel. Each pixel spans the same angle."""
    x, y, z = direction
    right = pixel * round(math.atan2(x, z) / pixel)
    down = pixel * round(math.atan2(y, math.hypot(x, z)) / pixel)
    return math.sin(right) * math.cos(down), math.sin(down), math.cos(right) * math.cos(down)


def rounding_sigma(pixel: float) -> float:
    """The deviation of an error that is spread evenly over a pixel."""
    return pixel / math.sqrt(12)
