"""Keplerian orbits. An inertial state is (x, y, z, vx, vy, vz), Earth-centred, z along the pole.

The conversions are the standard ones, as in Vallado, Fundamentals of Astrodynamics and Applications, chapter 2.
"""

import math
from typing import NamedTuple

import numpy as np
from transforms3d.euler import euler2mat

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.earth import MU


class Elements(NamedTuple):
    """Osculating elements, in metres and radians."""

    semi_major_axis: float
    eccentricity: float
    inclination: float
    raan: float
    argument_of_perigee: float
    true_anomaly: float


def inertial_state(elements: Elements) -> Vector:
    """In the perifocal frame, with p = a(1 − e²) and the true anomaly ν,

        r = p / (1 + e cos ν) · (cos ν, sin ν, 0)        v = √(μ/p) · (−sin ν, e + cos ν, 0)

    The three angles then turn that frame about z, x and z.
    """
    a, e, inclination, raan, perigee, anomaly = elements
    p = a * (1 - e * e)
    cos, sin = math.cos(anomaly), math.sin(anomaly)
    perifocal = euler2mat(raan, inclination, perigee, "rzxz")
    position = perifocal @ [cos, sin, 0.0] * p / (1 + e * cos)
    velocity = perifocal @ [-sin, e + cos, 0.0] * math.sqrt(MU / p)
    return (*position.tolist(), *velocity.tolist())


def elements_of(state: Vector) -> Elements:
    """The inverse of `inertial_state`. Angles that a circular or equatorial orbit lacks are arbitrary.

    The angular momentum and the eccentricity vector are h = r × v and e = v × h / μ − r / |r|.
    """
    position, velocity = np.array(state[:3]), np.array(state[3:])
    momentum = np.cross(position, velocity)
    eccentricity = np.cross(velocity, momentum) / MU - position / np.linalg.norm(position)
    raan = math.atan2(momentum[0], -momentum[1])
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    ahead = np.cross(momentum, node) / np.linalg.norm(momentum)  # in the plane, 90° past the node
    perigee = math.atan2(eccentricity @ ahead, eccentricity @ node)
    argument_of_latitude = math.atan2(position @ ahead, position @ node)
    return Elements(
        semi_major_axis(state),
        float(np.linalg.norm(eccentricity)),
        math.atan2(math.hypot(momentum[0], momentum[1]), momentum[2]),
        raan % math.tau,
        perigee % math.tau,
        (argument_of_latitude - perigee) % math.tau,
    )


def semi_major_axis(state: Vector) -> float:
    """From the vis-viva equation, v² = μ (2/r − 1/a)."""
    x, y, z, vx, vy, vz = state
    return 1 / (2 / math.hypot(x, y, z) - (vx * vx + vy * vy + vz * vz) / MU)


def mean_motion(state: Vector) -> float:
    """n = √(μ/a³), in rad/s."""
    return math.sqrt(MU / semi_major_axis(state) ** 3)


def period(state: Vector) -> float:
    return math.tau / mean_motion(state)


def circularised(state: Vector) -> Vector:
    """The circular orbit with the same period, plane and argument of latitude."""
    x, y, z, vx, vy, vz = state
    a, radius = semi_major_axis(state), math.hypot(x, y, z)
    climb = (x * vx + y * vy + z * vz) / (radius * radius)  # ṙ/r: taking it out leaves the horizontal velocity
    vx, vy, vz = vx - climb * x, vy - climb * y, vz - climb * z
    stretch = a / radius
    boost = math.sqrt(MU / a) / math.hypot(vx, vy, vz)
    return x * stretch, y * stretch, z * stretch, vx * boost, vy * boost, vz * boost
