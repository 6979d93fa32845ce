"""Stepping the two spacecraft forward in time. The steps themselves are in src/dynamics/propagation.cpp."""

import math

import numpy as np
from numpy.typing import ArrayLike

from alirod_gnc import _kernels
from alirod_gnc.arrays import Array, Components, Vector
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.drag import Drag
from alirod_gnc.dynamics.gravity import Gravity, rows

# The longest steps, in radians of orbit. The first keeps an orbit true to micrometres of relative
# position. The second keeps it to millimetres, which is enough for fitting and planning.
FINE_STEP = 0.0025
COARSE_STEP = 0.04


def step_count(body: Body, target: Vector, duration: float, longest: float) -> int:
    """How many equal steps cover the duration, when none may be longer than `longest` radians of orbit."""
    rate = math.sqrt(body.mu / math.hypot(target[0], target[1], target[2]) ** 3)
    return math.ceil(abs(duration) * rate / longest) or 1


def propagate(
    gravity: Gravity,
    target: Components,
    state: Components,
    duration: float,
    drag: Drag | None = None,
    steps: int = 0,
    sunlight: _kernels.Sunlight | None = None,
) -> tuple[Components, Components]:
    """The target's inertial state and the relative state after coasting for `duration`.

    To fly many states at once, pass arrays for their components, and the number of `steps`.
    """
    steps = steps or step_count(gravity.body, target, duration, FINE_STEP)
    offset = gravity.frame(target).offset(state)
    if isinstance(offset[0], np.ndarray):
        targets, states = coast_paths(gravity, rows(target), rows(state), duration, 1, drag, steps, sunlight)
        return tuple(np.moveaxis(targets[..., 1, :], -1, 0)), tuple(np.moveaxis(states[..., 1, :], -1, 0))
    target, offset = _kernels.fly(gravity.field, _compiled(drag), target, offset, duration / steps, steps, sunlight)
    return target, gravity.frame(target).state(offset)


def coast_paths(
    gravity: Gravity,
    targets: ArrayLike,
    states: ArrayLike,
    duration: ArrayLike,
    legs: int,
    drag: Drag | None = None,
    steps_per_leg: int = 1,
    sunlight: _kernels.Sunlight | None = None,
) -> tuple[Array, Array]:
    """The target's inertial states and the relative states at the start and after each equal leg of a coast.

    `targets` and `states` are 6 long, or … × 6 for many coasts. Both results are … × (legs + 1) × 6.
    """
    target, state = np.moveaxis(np.asarray(targets), -1, 0), np.moveaxis(np.asarray(states), -1, 0)
    offset = gravity.frame(target).offset(state)
    h = np.divide(duration, legs * steps_per_leg)
    positions, velocities = (*target[:3], *offset[:3]), (*target[3:], *offset[3:])
    path = inertial_path(gravity, positions, velocities, h, legs, drag, steps_per_leg, sunlight)
    r, v = np.moveaxis(path, (-2, -1), (0, 1))
    orbit = (*r[:3], *v[:3])
    return rows(orbit), rows(gravity.frame(orbit).state((*r[3:], *v[3:])))


def inertial_path(
    gravity: Gravity,
    r: Components,
    v: Components,
    h: Components,
    legs: int,
    drag: Drag | None = None,
    steps_per_leg: int = 1,
    sunlight: _kernels.Sunlight | None = None,
) -> Array:
    """The positions r and velocities v of `gravity` at the start and after each leg: (legs + 1) × 2 × 6.

    The steps are h long. If the components or h are arrays, their shape comes before that.
    """
    starts = rows((*r, *v, h))
    paths = _kernels.fly_paths(gravity.field, _compiled(drag), starts.reshape(-1, 13), legs, steps_per_leg, sunlight)
    return paths.reshape(*starts.shape[:-1], legs + 1, 2, 6)


def nystrom_step(gravity: Gravity, r: Components, v: Components, h: Components) -> tuple[Components, Components]:
    """One fourth-order Runge-Kutta-Nyström step, for the positions r and velocities v of `gravity`."""
    if isinstance(r[0], np.ndarray):
        r, v = np.moveaxis(inertial_path(gravity, r, v, h, 1)[..., 1, :, :], (-2, -1), (0, 1))
        return tuple(r), tuple(v)
    target, offset = _kernels.fly(gravity.field, None, (*r[:3], *v[:3]), (*r[3:], *v[3:]), h, 1)
    return target[:3] + offset[:3], target[3:] + offset[3:]


def linearised_coast(
    gravity: Gravity, target: Vector, offset: Vector, duration: float, sunlit: float | None = None
) -> _kernels.Coast:
    """A coast from this inertial offset, with its derivatives in inertial axes. `sunlit` is as in `Coast::by_drag`."""
    steps = step_count(gravity.body, target, duration, FINE_STEP)
    return _kernels.Coast(gravity.field, target, offset, duration, steps, sunlit)


def _compiled(drag: Drag | None) -> _kernels.Drag | None:
    return None if drag is None else drag.compiled()
