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


def rotation_vector(quaternion: Vector) -> Vector:
    """The inverse of `from_rotation_vector`, for the shorter way round: q and −q are the same turn."""
    w, x, y, z = quaternion
    sine = math.hypot(x, y, z)
    scale = 2 * math.atan2(sine, abs(w)) / math.copysign(sine, w) if sine else 0.0
    return scale * x, scale * y, scale * z


def turn_between(start: Vector, end: Vector) -> Vector:
    """The rotation vector that takes one attitude to another, in the axes of the body that turns."""
    return rotation_vector(compose(inverse(start), end))


def angle_between(first: Vector, second: Vector) -> float:
    """Between two vectors of any length."""
    return math.atan2(math.hypot(*cross(first, second)), sum(a * b for a, b in zip(first, second)))


def shortest_turn(start: Vector, end: Vector) -> Vector:
    """The least rotation that takes one direction to another."""
    axis = cross(start, end)
    if math.hypot(*axis) <= 1e-12 * math.hypot(*start) * math.hypot(*end):
        axis = across(unit(start))[0]
    angle = angle_between(start, end)
    return from_rotation_vector([angle * part for part in unit(axis)])


def from_axes(axes: Vector) -> Vector:
    """The rotation out of a frame whose x, y and z axes are these nine numbers (Shepperd's method)."""
    xx, xy, xz, yx, yy, yz, zx, zy, zz = axes
    rows = (
        (1 + xx + yy + zz, yz - zy, zx - xz, xy - yx),
        (yz - zy, 1 + xx - yy - zz, xy + yx, zx + xz),
        (zx - xz, xy + yx, 1 - xx + yy - zz, yz + zy),
        (xy - yx, zx + xz, yz + zy, 1 - xx - yy + zz),
    )
    w, x, y, z = rows[max(range(4), key=lambda index: rows[index][index])]
    size = math.hypot(w, x, y, z)
    return w / size, x / size, y / size, z / size


def interpolate(start: Vector, end: Vector, fraction: float) -> Vector:
    """The attitude part of the way through the shortest steady turn from `start` to `end` (slerp)."""
    return compose(start, from_rotation_vector([fraction * part for part in turn_between(start, end)]))
