"""How the camera is mounted and pointed, and how it errs.

The optical frame has z along the boresight, x to the right of the image and y down (REP 103).
"""

import math

from transforms3d.euler import euler2quat

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.rotations import across, compose, inverse

_OPTICAL_TO_FORWARD = (0.5, -0.5, 0.5, -0.5)  # into a frame with x forward, y left and z up


def mounting(roll: float, pitch: float, yaw: float) -> Vector:
    """The rotation from the optical frame to the body. With zero angles the camera looks along body x."""
    return compose(euler2quat(roll, pitch, yaw, "sxyz").tolist(), _OPTICAL_TO_FORWARD)


def attitude_for(boresight: Vector, mount: Vector) -> Vector:
    """The attitude, body to LVLH, that aims the camera along a direction: a turn about y, then out of plane."""
    x, y, z = boresight
    pitch, yaw = math.atan2(-z, x) / 2, math.atan2(y, math.hypot(x, z)) / 2
    cp, sp, cy, sy = math.cos(pitch), math.sin(pitch), math.cos(yaw), math.sin(yaw)
    optical_to_lvlh = compose((cp * cy, sp * sy, sp * cy, cp * sy), _OPTICAL_TO_FORWARD)
    return compose(optical_to_lvlh, inverse(mount))


def deflect(direction: Vector, angle: float, bearing: float) -> Vector:
    """Turn a unit vector by `angle` about an axis square to it, which `bearing` picks.

    The paper's noise is this with a Gaussian angle of deviation σ and a uniform bearing.
    """
    (ax, ay, az), (bx, by, bz) = across(direction)
    x, y, z = direction
    keep, a, b = math.cos(angle), math.sin(angle) * math.cos(bearing), math.sin(angle) * math.sin(bearing)
    return keep * x + a * ax + b * bx, keep * y + a * ay + b * by, keep * z + a * az + b * bz


def per_axis_sigma(sigma: float) -> float:
    """The deviation on each image axis when the whole angular error has RMS `sigma`."""
    return sigma / math.sqrt(2)
