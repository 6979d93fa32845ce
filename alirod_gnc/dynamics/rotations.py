"""Directions and rotations on plain floats. Quaternions are (w, x, y, z), as in transforms3d."""

import math

from alirod_gnc.arrays import Components, Vector


def unit(vector: Vector) -> Vector:
    x, y, z = vector
    length = math.hypot(x, y, z)
    return x / length, y / length, z / length


def cross(first: Components, second: Components) -> Components:
    (a, b, c), (x, y, z) = first, second
    return b * z - c * y, c * x - a * z, a * y - b * x


def across(direction: Components) -> tuple[Components, Components]:
    """Two unit vectors perpendicular to a unit vector and to each other (Duff et al. 2017, JCGT 6(1))."""
    x, y, z = direction
    sign = 2.0 * (z >= 0) - 1.0  # ±1, for one direction or for an array of them
    a = -1 / (sign + z)
    b = x * y * a
    return (1 + sign * x * x * a, sign * b, -sign * x), (b, sign + y * y * a, -y)


def rotate(quaternion: Components, vector: Components) -> Components:
    """v′ = v + w t + u × t with t = 2 u × v, for the unit quaternion (w, u)."""
    w, a, b, c = quaternion
    x, y, z = vector
    p, q, r = 2 * (b * z - c * y), 2 * (c * x - a * z), 2 * (a * y - b * x)
    return x + w * p + b * r - c * q, y + w * q + c * p - a * r, z + w * r + a * q - b * p


def compose(second: Vector, first: Vector) -> Vector:
    """The rotation `first` followed by `second`: the Hamilton product second ⊗ first."""
    s, a, b, c = second
    w, x, y, z = first
    return (
        s * w - a * x - b * y - c * z,
        s * x + a * w + b * z - c * y,
        s * y - a * z + b * w + c * x,
        s * z + a * y - b * x + c * w,
    )


def inverse(quaternion: Vector) -> Vector:
    w, x, y, z = quaternion
    return w, -x, -y, -z


def from_rotation_vector(vector: Vector) -> Vector:
    """q = (cos θ/2, n sin θ/2), for the vector θn of a turn by θ about the unit axis n."""
    angle = math.hypot(*vector)
    scale = math.sin(angle / 2) / angle if angle else 0.0
    return math.cos(angle / 2), scale * vector[0], scale * vector[1], scale * vector[2]


def interpolate(start: Vector, end: Vector, fraction: float) -> Vector:
    """The attitude part of the way through the shortest steady turn from `start` to `end` (slerp)."""
    w, x, y, z = compose(inverse(start), end)
    sine = math.hypot(x, y, z)
    half_angle = math.atan2(sine, abs(w))  # q and −q are the same turn, and |w| takes the shorter way round
    scale = fraction * 2 * half_angle / math.copysign(sine, w) if sine else 0.0
    return compose(start, from_rotation_vector((scale * x, scale * y, scale * z)))
