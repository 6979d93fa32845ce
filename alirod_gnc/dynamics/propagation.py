"""Stepping the two spacecraft forward in time."""

import math

import numpy as np

from alirod_gnc.arrays import Array, Components, Vector
from alirod_gnc.dynamics.drag import Drag
from alirod_gnc.dynamics.earth import MU
from alirod_gnc.dynamics.gravity import Gravity

# The longest steps, in radians of orbit. The first keeps an orbit true to micrometres of relative
# position. The second keeps it to millimetres, which is enough for fitting and planning.
FINE_STEP = 0.0025
COARSE_STEP = 0.04


def step_count(target: Vector, duration: float, longest: float) -> int:
    """How many equal steps cover the duration, when none may be longer than `longest` radians of orbit."""
    rate = math.sqrt(MU / math.hypot(target[0], target[1], target[2]) ** 3)
    return math.ceil(abs(duration) * rate / longest) or 1


def nystrom_step(gravity: Gravity, r: Components, v: Components, h: float) -> tuple[Components, Components]:
    """One fourth-order Runge-Kutta-Nyström step of r̈ = f(r), for the positions r and velocities v of `gravity`.

        a = f(r)        b = f(r + h/2·v + h²/8·a)        c = f(r + h·v + h²/2·b)
        r ← r + h·v + h²/6·(a + 2b)        v ← v + h/6·(a + 4b + c)

    Source: Abramowitz and Stegun, Handbook of Mathematical Functions, section 25.5.
    """
    r0, r1, r2, r3, r4, r5 = r
    v0, v1, v2, v3, v4, v5 = v
    # Written out because loops over six numbers would double the cost of every epoch.
    a0, a1, a2, a3, a4, a5 = gravity.acceleration(r)
    p, q = h / 2, h * h / 8
    b0, b1, b2, b3, b4, b5 = gravity.acceleration((
        r0 + p * v0 + q * a0, r1 + p * v1 + q * a1, r2 + p * v2 + q * a2,
        r3 + p * v3 + q * a3, r4 + p * v4 + q * a4, r5 + p * v5 + q * a5,
    ))  # fmt: skip
    r0, r1, r2, r3, r4, r5 = r0 + h * v0, r1 + h * v1, r2 + h * v2, r3 + h * v3, r4 + h * v4, r5 + h * v5
    q = h * h / 2
    c0, c1, c2, c3, c4, c5 = gravity.acceleration(
        (r0 + q * b0, r1 + q * b1, r2 + q * b2, r3 + q * b3, r4 + q * b4, r5 + q * b5)
    )
    p, q = h / 6, h * h / 6
    return (
        r0 + q * (a0 + 2 * b0), r1 + q * (a1 + 2 * b1), r2 + q * (a2 + 2 * b2),
        r3 + q * (a3 + 2 * b3), r4 + q * (a4 + 2 * b4), r5 + q * (a5 + 2 * b5),
    ), (
        v0 + p * (a0 + 4 * b0 + c0), v1 + p * (a1 + 4 * b1 + c1), v2 + p * (a2 + 4 * b2 + c2),
        v3 + p * (a3 + 4 * b3 + c3), v4 + p * (a4 + 4 * b4 + c4), v5 + p * (a5 + 4 * b5 + c5),
    )  # fmt: skip


def propagate(
    gravity: Gravity, target: Components, state: Components, duration: float, drag: Drag | None = None, steps: int = 0
) -> tuple[Components, Components]:
    """The target's inertial state and the relative state after coasting for `duration`.

    To fly many states at once, pass arrays for their components, and the number of `steps`.
    """
    steps = steps or step_count(target, duration, FINE_STEP)
    offset = gravity.frame(target).offset(state)
    r, v, h = (*target[:3], *offset[:3]), (*target[3:], *offset[3:]), duration / steps
    for _ in range(steps):
        if drag is None:
            r, v = nystrom_step(gravity, r, v, h)
        else:  # drag is a millionth of gravity, so half a kick on each side (Strang splitting) is ample
            r, v = nystrom_step(gravity, r, drag.kick(r, v, h / 2), h)
            v = tuple(drag.kick(r, v, h / 2))
    target = r[:3] + v[:3]
    return target, gravity.frame(target).state(r[3:] + v[3:])


def linearised_step(gravity: Gravity, target: Vector, state: Vector, h: float) -> tuple[Vector, Vector, Array]:
    """One step no longer than FINE_STEP: the target, the state, and the state's transition matrix."""
    before = gravity.frame(target)
    offset = before.offset(state)
    start = (*target[:3], *offset[:3])
    r, v = nystrom_step(gravity, start, (*target[3:], *offset[3:]), h)
    target = r[:3] + v[:3]
    after = gravity.frame(target)

    # exp([[0, I], [G, 0]]·h) to third order, with the gravity gradient G of the middle of the step
    xx, xy, xz, yy, yz, zz = gravity.gradient([(a + b) / 2 for a, b in zip(start, r)])
    p, q = h * h / 2, h * h * h / 6
    inertial = np.array((
        1 + p * xx, p * xy, p * xz, h + q * xx, q * xy, q * xz,
        p * xy, 1 + p * yy, p * yz, q * xy, h + q * yy, q * yz,
        p * xz, p * yz, 1 + p * zz, q * xz, q * yz, h + q * zz,
        h * xx, h * xy, h * xz, 1 + p * xx, p * xy, p * xz,
        h * xy, h * yy, h * yz, p * xy, 1 + p * yy, p * yz,
        h * xz, h * yz, h * zz, p * xz, p * yz, 1 + p * zz,
    )).reshape(6, 6)  # fmt: skip
    return target, after.state(r[3:] + v[3:]), after.matrix().dot(inertial).dot(before.inverse_matrix())
