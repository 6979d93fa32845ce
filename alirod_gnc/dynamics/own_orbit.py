"""The relative motion as a chaser sees it that knows its own orbit, and not the target's.

The mirrored state m is minus the target's state in the chaser's own LVLH frame. To first order in the separation it
equals ρ, the chaser's state in the target's LVLH, and a sighting is along −m as it is along −ρ. With F(s) the map from
an inertial offset to a relative state in the LVLH of the inertial state s, and δ = own − target,

    m = F(own)·δ        ρ = F(target)·δ

The two frames differ by about the range over the orbit's radius, which is 0.8° at 100 km in a low orbit.
Each function takes floats, or arrays as the components of many states, unless it returns a matrix.
"""

import numpy as np

from alirod_gnc.arrays import Array, Components, Vector
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.gravity import Gravity

_IMAGINARY_STEP = 1e-20


def to_target_frame(gravity: Gravity, own: Components, mirrored: Components) -> tuple[Components, Components]:
    """The target's inertial state, and the chaser's state in the target's LVLH."""
    offset = gravity.frame(own).offset(mirrored)
    target = _moved(own, offset, -1.0)
    return target, gravity.frame(target).state(offset)


def to_own_frame(gravity: Gravity, target: Components, state: Components) -> tuple[Components, Components]:
    """The chaser's inertial state, and the mirrored state. This is the inverse of `to_target_frame`."""
    offset = gravity.frame(target).offset(state)
    own = _moved(target, offset, 1.0)
    return own, gravity.frame(own).state(offset)


def own_of(gravity: Gravity, target: Components, state: Components) -> Components:
    """The chaser's inertial state."""
    return _moved(target, gravity.frame(target).offset(state), 1.0)


def target_of(gravity: Gravity, own: Components, state: Components, iterations: int = 5) -> Components:
    """The target's inertial state, given the chaser's own and the chaser's state in the target's LVLH.

    It is the fixed point of target ← own − F(target)⁻¹·ρ. Each iteration gains a factor of the range over the orbit's
    radius, so that at 100 km in a low orbit three leave 0.3 m, and five leave 0.1 mm.
    """
    target = own
    for _ in range(iterations):
        target = _moved(own, gravity.frame(target).offset(state), -1.0)
    return target


def jacobian(gravity: Gravity, own: Vector, mirrored: Vector) -> Array:
    """∂ρ/∂m of `to_target_frame` (6 × 6), with the chaser's own orbit held. Its inverse is ∂m/∂ρ.

    A column is Im ρ(m + i·h·e)/h, which is exact to rounding (Squire and Trapp, SIAM Review 40(1), 1998).
    """
    frame = gravity.frame(own)
    offset = frame.offset(mirrored)
    columns = []
    for step in frame.inverse_matrix().T.tolist():
        nudged = [complex(value, _IMAGINARY_STEP * change) for value, change in zip(offset, step)]
        columns.append(gravity.frame(_moved(own, nudged, -1.0)).state(nudged))
    return np.array(columns).imag.T / _IMAGINARY_STEP


def turn(source: Components, destination: Components) -> Components:
    """The quaternion that takes vectors from the LVLH of one inertial state into that of another one near it.

    `rotate(turn(target, own), delta_v)` is a burn planned in the target's LVLH, as the chaser commands it.
    With R the rotation's matrix, w = ½·√(1 + tr R) and (x, y, z) = (R₃₂ − R₂₃, R₁₃ − R₃₁, R₂₁ − R₁₂)/(4w).
    """
    old, new = Lvlh.of(source).axes, Lvlh.of(destination).axes
    xx, xy, xz = _along(old, *new[:3])
    yx, yy, yz = _along(old, *new[3:6])
    zx, zy, zz = _along(old, *new[6:])
    w = 0.5 * (1 + xx + yy + zz) ** 0.5
    return w, (zy - yz) / (4 * w), (xz - zx) / (4 * w), (yx - xy) / (4 * w)


def _along(axes: Components, x: Components, y: Components, z: Components) -> Components:
    """An inertial vector's components along three axes."""
    xx, xy, xz, yx, yy, yz, zx, zy, zz = axes
    return x * xx + y * xy + z * xz, x * yx + y * yy + z * yz, x * zx + y * zy + z * zz


def _moved(state: Components, offset: Components, sign: float) -> Components:
    x, y, z, vx, vy, vz = state
    a, b, c, va, vb, vc = offset
    return x + sign * a, y + sign * b, z + sign * c, vx + sign * va, vy + sign * vb, vz + sign * vc
