"""Errors of the thrusters, the force model and the camera, which are estimated along with the state.

The full state is position, velocity, then the constants placed below. One with a zero prior stays zero.
A commanded burn u is taken to give (1 + k)·u + θ × u + noise, for the scale error k and the misalignment θ.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.rotations import rotate

THRUSTER = slice(6, 10)  # scale error, then misalignment about the LVLH axes
DRAG = 10  # along-track acceleration of the chaser relative to the target
CAMERA = slice(11, 13)  # rotation about the optical x and y axes
SIZE = 13

_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


@dataclass(frozen=True)
class Priors:
    """Standard deviations that navigation assumes."""

    burn_noise: float = 0.0  # on each axis of each burn, as a fraction of the burn
    burn_scale: float = 0.0
    burn_misalignment: float = 0.0  # rad, about each axis
    drag: float = 0.0  # m/s²
    camera_bias: float = 0.0  # rad, about each axis

    def sigmas(self) -> Array:
        """Those of the constants, in their order in the full state."""
        return np.array([self.burn_scale, *[self.burn_misalignment] * 3, self.drag, *[self.camera_bias] * 2])

    @property
    def range_floor(self) -> float:
        """About the least σ of the range, over the range, that a few burns can give: they are its only yardstick."""
        return math.hypot(self.burn_scale, self.burn_noise, self.burn_misalignment)


class Learned(NamedTuple):
    """The fields of msg/Calibration.msg, after its stamp and timeline."""

    camera_bias: Vector
    camera_bias_sigma: Vector
    stated_sigma: float
    noise_sigma: float
    correlated_share: float
    correlation_time: float
    extended_probability: float
    spot_offset: Vector
    thrust_scale_error: float
    thrust_scale_error_sigma: float


def thruster_sensitivity(delta_v: Array) -> Array:
    """The derivative (3 × 4) of the real impulse by the THRUSTER constants, for one burn or many."""
    x, y, z = delta_v.T
    o = 0 * x
    return np.array([[x, y, z], [o, -z, y], [z, o, -x], [-y, x, o]]).T


def bias_sensitivity(axes: Array, camera_attitude: Vector) -> Array:
    """The derivative (2 × 2) of a sighting l, along the two axes (a, b) across it, by the CAMERA constants.

    A turn about the axis w moves the sighting by w × l, and (a, b, l) is right-handed.
    """
    image = np.array([rotate(camera_attitude, (1.0, 0.0, 0.0)), rotate(camera_attitude, (0.0, 1.0, 0.0))])
    return _QUARTER_TURN.dot(axes).dot(image.T)


def white_noise(density: Array, h: float) -> Array:
    """The covariance (6 × 6) that white noise of these six spectral densities adds in a short step h."""
    position, velocity = np.diag(density[:3]), np.diag(density[3:])
    cross = velocity * h * h / 2
    return np.block([[position * h + velocity * h**3 / 3, cross], [cross, velocity * h]])
