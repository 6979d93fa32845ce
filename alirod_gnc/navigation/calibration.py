"""Errors of the thrusters, the force model and the camera, which are estimated along with the state.

The full state is position, velocity, then the constants placed below. One with a zero prior stays zero.
"""

from dataclasses import dataclass

import numpy as np

from alirod_gnc.arrays import Array

THRUSTER = slice(6, 10)  # scale error, then misalignment about the LVLH axes
DRAG = 10  # along-track acceleration of the chaser relative to the target
CAMERA = slice(11, 13)  # rotation about the optical x and y axes
SIZE = 13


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


def thruster_sensitivity(delta_v: Array) -> Array:
    """The derivative (3 × 4) of the real impulse by the THRUSTER constants, for one burn or many."""
    x, y, z = delta_v.T
    o = 0 * x
    return np.array([[x, y, z], [o, -z, y], [z, o, -x], [-y, x, o]]).T
