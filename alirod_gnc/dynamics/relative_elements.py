"""Relative orbital elements: coordinates that follow the orbit, for near-circular orbits at any separation.

They are (δa, δλ, δex, δey, δix, δiy), each times the semi-major axis and so in metres. δa and δλ are the differences of
semi-major axis and of mean longitude, and δe and δi are the relative eccentricity and inclination vectors. At the
target's mean argument of latitude u, the chaser is along-track, cross-track and radially at

    x = δλ + 2·(δex·sin u − δey·cos u)        y = δix·sin u − δiy·cos u        z = δa − δex·cos u − δey·sin u

Source: D'Amico, Autonomous Formation Flying in Low Earth Orbit, 2010.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.gravity import Gravity, Oblate
from alirod_gnc.dynamics.propagation import COARSE_STEP, inertial_path

HEIGHT, ALONG, ECCENTRICITY, INCLINATION = 0, 1, slice(2, 4), slice(4, 6)

_SAMPLES = 8  # of an orbit. J2's short-period terms repeat at most four times in it, so they average out.
_STEPS = math.ceil(math.tau / _SAMPLES / COARSE_STEP)
_NUDGES = np.repeat([1.0, 1e-3], 3)  # m and m/s, for finite differences
_IN_PLANE, _ACROSS_THE_PUSH = np.zeros((2, 6, 3))  # δe as (fx, fy), and as (fy, −fx)
_IN_PLANE[ECCENTRICITY, :2], _ACROSS_THE_PUSH[ECCENTRICITY, :2] = np.eye(2), [[0, 1], [-1, 0]]
_FLAT, _HIGH = 0.01, 4.0  # the sine of an inclination, and radii of the body: there the Sun moves the node more than J2


class MeanOrbit(NamedTuple):
    """The target's orbit, as far as the relative elements' motion depends on it."""

    rate: float  # rad/s
    phase: float  # u at time 0
    eccentricity: float
    inclination: float
    oblateness: float  # κ = ¾·J2·n·(R/p)², or 0 for a round body

    @property
    def period(self) -> float:
        return math.tau / self.rate

    def transition(self, times: ArrayLike) -> Array:
        """The secular motion over each of these times, to first order in J2 and for e → 0.

        Source: Koenig, Guffanti and D'Amico, "New state transition matrices for spacecraft relative motion in
        perturbed orbits", 2017.
        """
        times = np.asarray(times, dtype=float)
        kappa, cos_squared, sin_twice = self.oblateness, math.cos(self.inclination) ** 2, math.sin(2 * self.inclination)
        rates = np.zeros((6, 6))
        rates[1, 0], rates[1, 4] = -1.5 * self.rate - 7 * kappa * (3 * cos_squared - 1), -7 * kappa * sin_twice
        rates[5, 0], rates[5, 4] = 3.5 * kappa * sin_twice, 2 * kappa * (1 - cos_squared)
        matrices = np.eye(6) + times[..., None, None] * rates
        perigee_turn = kappa * (5 * cos_squared - 1) * times
        matrices[..., 2, 2] = matrices[..., 3, 3] = np.cos(perigee_turn)
        matrices[..., 3, 2] = np.sin(perigee_turn)
        matrices[..., 2, 3] = -matrices[..., 3, 2]
        return matrices

    def drag_effect(self, time: float) -> Array:
        """The change of the elements from a unit along-track acceleration that lasts this long."""
        first, last, swing = self.phase, self.phase + self.rate * time, 2 / self.rate**2
        eccentricity = swing * (math.sin(last) - math.sin(first)), swing * (math.cos(first) - math.cos(last))
        return np.array([2 * time / self.rate, -1.5 * time * time, *eccentricity, 0.0, 0.0])

    def push_effect(self, times: ArrayLike) -> Array:
        """The change (6 × 3) after each of these times, from a unit acceleration f that is fixed among the stars.

        The axes of f are those of δe, and the orbit's normal. With its parts T, N and R along the LVLH axes, Gauss's
        equations give a steady drift of δe by 1.5·(fy, −fx)/n, and these terms that go round with the orbit:

            n²·δa = 2·R        n²·δλ = 5·T        n²·δi = N·(sin u, −cos u)
            n²·δe = (R·(cos u, sin u) + T·(sin u, −cos u))/4
        """
        return self._ripple(self.phase + self.rate * np.asarray(times)) + self._push_drift(times)

    def mean_push_effect(self, times: ArrayLike) -> Array:
        """The same, as elements that give the radial offset at every phase. The chaser is (2·T, N, 0)/n² from them."""
        return self._push_drift(times) - 1.75 / self.rate**2 * _IN_PLANE

    def _push_drift(self, times: ArrayLike) -> Array:
        drift = 1.5 / self.rate * np.multiply.outer(times, _ACROSS_THE_PUSH)
        return drift - self.transition(times) @ self._ripple(np.array(self.phase))

    def _ripple(self, phases: Array) -> Array:
        along, normal, radial = np.moveaxis(push_axes(phases), -2, 0)
        cos, sin = np.cos(phases)[..., None], np.sin(phases)[..., None]
        eccentricity = (radial * cos + along * sin) / 4, (radial * sin - along * cos) / 4
        return np.stack([2 * radial, 5 * along, *eccentricity, normal * sin, -normal * cos], axis=-2) / self.rate**2

    def burn_effect(self, time: float, duration: float = 0.0) -> Array:
        """Gauss's equations: the change (6 × 3) from a unit Δv, spread evenly over a duration about this time."""
        phase, spread = self.phase + self.rate * time, float(np.sinc(self.rate * duration / math.tau))
        cos, sin = spread * math.cos(phase), spread * math.sin(phase)
        rows = [[2, 0, 0], [0, 0, -2], [2 * cos, 0, sin], [2 * sin, 0, -cos], [0, cos, 0], [0, sin, 0]]
        return np.array(rows) / self.rate


def push_axes(phases: ArrayLike) -> Array:
    """The matrix from the axes of `MeanOrbit.push_effect` to LVLH, at each u."""
    cos, sin, none = np.cos(phases), np.sin(phases), np.zeros(np.shape(phases))
    return np.moveaxis(np.array([[-sin, cos, none], [none, none, none + 1], [cos, sin, none]]), (0, 1), (-2, -1))


def mean_relative_elements(gravity: Gravity, target: Vector, state: Vector) -> tuple[MeanOrbit, Array, Array]:
    """The target's orbit, the mean relative elements of an LVLH state, and their derivatives by that state.

    J2 swings the osculating elements by a thousandth of the range. They are averaged over the coming orbit.
    """
    body, target = gravity.body, gravity.reference(target)
    _, eccentricity, inclination, *_ = elements = body.elements_of(target)
    oblate, rate = isinstance(gravity, Oblate), body.mean_motion(target)
    j2 = body.j2 if oblate else 0.0
    kappa = 0.75 * j2 * rate * (body.radius / elements.semi_major_axis / (1 - eccentricity**2)) ** 2
    interval = math.tau / rate / _SAMPLES

    states = np.vstack([state, state + np.diag(_NUDGES)])
    start, offset = np.array(target)[:, None].repeat(len(states), axis=1), gravity.frame(target).offset(states.T)
    r, v, legs = (*start[:3], *offset[:3]), (*start[3:], *offset[3:]), _SAMPLES - 1 if oblate else 0
    paths = inertial_path(gravity, r, v, interval / _STEPS, legs, steps_per_leg=_STEPS)
    targets, offsets = (paths[..., part].reshape(len(states), -1, 6) for part in (slice(0, 3), slice(3, 6)))
    phases, osculating = osculating_relative_elements(body, targets, offsets)

    orbit = MeanOrbit(rate, float(phases[0, 0]), eccentricity, inclination, kappa)
    back = orbit.transition(-interval * np.arange(legs + 1))
    mean, *nudged = np.einsum("sij,nsj->ni", back, osculating) / (legs + 1)
    return orbit, mean, (np.array(nudged) - mean).T / _NUDGES


def osculating_relative_elements(body: Body, target: Array, offset: Array) -> tuple[Array, Array]:
    """The target's u and the elements, from inertial states and offsets along the last axis.

    Angles and vectors are taken in the target's plane from its node, or from the x axis if it has no steady one.
    """
    normal = _unit(np.cross(target[..., :3], target[..., 3:]))
    node = _unit(np.stack([1e-12 - normal[..., 1], normal[..., 0], 0 * normal[..., 0]], axis=-1))
    first = target.reshape(-1, 6)[0]
    if math.hypot(*normal.reshape(-1, 3)[0, :2]) < _FLAT and math.hypot(*first[:3]) > _HIGH * body.radius:
        node = _unit([1.0, 0.0, 0.0] - normal[..., :1] * normal)
    axes = np.stack([node, np.cross(normal, node)], axis=-2)
    own, other = _in_plane(body, target, axes), _in_plane(body, target + offset, axes)
    difference = other - own
    difference[..., ALONG] = (difference[..., ALONG] + math.pi) % math.tau - math.pi
    difference[..., 1:] *= own[..., :1]
    return own[..., ALONG], difference


def _in_plane(body: Body, state: Array, axes: Array) -> Array:
    """The semi-major axis, the mean longitude, the eccentricity vector and the inclination vector on these axes."""
    position, velocity = state[..., :3], state[..., 3:]
    radius = np.linalg.norm(position, axis=-1)
    momentum = np.cross(position, velocity)
    vectors = np.stack([position, np.cross(velocity, momentum) / body.mu - _unit(position), _unit(momentum)])
    (x, ex, hx), (y, ey, hy) = np.einsum("...ij,v...j->iv...", axes, vectors)
    longitude = np.arctan2(y, x)
    # M − ν, from Kepler's equation written in e·cos ν and e·sin ν, which a circular orbit leaves defined
    e_cos, e_sin = ex * np.cos(longitude) + ey * np.sin(longitude), ex * np.sin(longitude) - ey * np.cos(longitude)
    eta = np.sqrt(1 - ex * ex - ey * ey)
    to_mean = -2 * np.arctan2(e_sin, 1 + eta + e_cos) - eta * e_sin / (1 + e_cos)
    semi_major_axis = 1 / (2 / radius - np.sum(velocity * velocity, axis=-1) / body.mu)
    return np.stack([semi_major_axis, longitude + to_mean, ex, ey, -hy, hx], axis=-1)


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
