"""Keplerian orbits. An inertial state is (x, y, z, vx, vy, vz), Earth-centred, z along the pole."""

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
    a, e, inclination, raan, perigee, anomaly = elements
    p = a * (1 - e * e)
    cos, sin = math.cos(anomaly), math.sin(anomaly)
    perifocal = euler2mat(raan, inclination, perigee, "rzxz")
    position = perifocal @ [cos, sin, 0.0] * p / (1 + e * cos)
    velocity = perifocal @ [-sin, e + cos, 0.0] * math.sqrt(MU / p)
    return (*position.tolist(), *velocity.tolist())


def elements_of(state: Vector) -> Elements:
    """The inverse of `inertial_state`. Angles that a circular or equatorial orbit lacks are arbitrary."""
    position, velocity = np.array(state[:3]), np.array(state[3:])
    momentum = np.cross(position, velocity)
    eccentricity = np.cross(velocity, momentum) / MU - position / np.linalg.norm(position)
    raan = math.atan2(momentum[0], -momentum[1])
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    ahead = np.cross(momentum, node) / np.linalg.norm(momentum)
    perigee = math.atan2(eccentricity @ ahead, eccentricity @ node)
    return Elements(
        semi_major_axis(state),
        float(np.linalg.norm(eccentricity)),
        math.atan2(math.hypot(momentum[0], momentum[1]), momentum[2]),
        raan % math.tau,
        perigee % math.tau,
        (math.atan2(position @ ahead, position @ node) - perigee) % math.tau,
    )


def semi_major_axis(state: Vector) -> float:
    x, y, z, vx, vy, vz = state
    return 1 / (2 / math.hypot(x, y, z) - (vx * vx + vy * vy + vz * vz) / MU)


def mean_motion(state: Vector) -> float:
    return math.sqrt(MU / semi_major_axis(state) ** 3)


def period(state: Vector) -> float:
    return math.tau / mean_motion(state)


def circularised(state: Vector) -> Vector:
    """The circular orbit with the same period, plane and argument of latitude."""
    x, y, z, vx, vy, vz = state
    a, radius = semi_major_axis(state), math.hypot(x, y, z)
    climb = (x * vx + y * vy + z * vz) / (radius * radius)
    vx, vy, vz = vx - climb * x, vy - climb * y, vz - climb * z
    stretch, boost = a / radius, math.sqrt(MU / a) / math.hypot(vx, vy, vz)
    return x * stretch, y * stretch, z * stretch, vx * boost, vy * boost, vz * boost
