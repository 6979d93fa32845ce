"""The body that the spacecraft orbit, as a value, with the Keplerian orbits about it.

An inertial state is (x, y, z, vx, vy, vz) from the body's centre, with z along its pole. The conversions are the
standard ones, as in Vallado, Fundamentals of Astrodynamics and Applications, chapter 2.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from transforms3d.euler import euler2mat

from alirod_gnc.arrays import Array, Components, Mask, Vector
from alirod_gnc.dynamics.inertial_frames import of_date
from alirod_gnc.dynamics.poles import equator_of_mars, equator_of_moon
from alirod_gnc.dynamics.sun import Place, place_of_earth, place_of_mars, place_of_moon
from alirod_gnc.dynamics.time import Epoch

SLOW = 2.0  # the `slowness` from which time is dear, and a burn moves the chaser far

_FARTHEST = 1e10  # m: beyond the Hill sphere of any rocky planet
_STEEPEST = 0.99  # the sine of the flight path angle, above which a state is a fall and not an orbit
_SLOWEST = 0.01  # v²·r/μ, which is 1 − e at the top of an orbit
_GREATEST_TIDE = 0.01  # of the body's own pull: a third body then reshapes an orbit within a few dozen turns
_SLOWEST_LOW_ORBIT = 7200.0  # s: a low orbit of any rocky body takes no longer


class Elements(NamedTuple):
    """Osculating elements, in metres and radians."""

    semi_major_axis: float
    eccentricity: float
    inclination: float
    raan: float
    argument_of_perigee: float
    true_anomaly: float


class Air(NamedTuple):
    """The atmosphere that navigation expects. The true one is a `Drag`."""

    lowest_orbit: float  # m of altitude
    altitudes: Array  # m, rising
    log_densities: Array  # of kg/m³


class Unmodelled(NamedTuple):
    """The usual size on each axis of the gravity that J2 leaves out."""

    field: float  # m/s², of the higher harmonics at the surface
    field_gradient: float  # of those harmonics at the surface, as a fraction of the point mass's n²
    tide: float  # s⁻²: the pull of other bodies, over the distance from this one's centre
    tidal_gradient: float  # s⁻², as white noise: it is above `tide`, because a tide does not average out


@dataclass(frozen=True, eq=False)
class Body:
    name: str  # in lower case; in upper case it is the CENTER_NAME of a CCSDS file
    title: str  # as a sentence names it
    mu: float  # m³/s²
    radius: float  # m, equatorial
    j2: float
    spin: float  # rad/s about the pole
    air: Air | None
    unmodelled: Unmodelled
    place: Callable[[Epoch, Components], Place]  # about the Sun, so many seconds after a date
    equator: Callable[[Epoch], Array]  # the matrix from the GCRF's axes to the inertial frame of a run with this start

    @property
    def reach(self) -> float:
        """The distance from the centre, in metres, beyond which an orbit is a problem of three bodies."""
        return (_GREATEST_TIDE * self.mu / self.unmodelled.tide) ** (1 / 3)

    def sun_position(self, epoch: Epoch, seconds: Components = 0.0) -> Array:
        """The Sun from the body's centre, in metres along the GCRF's axes. An array of seconds gives a row for each."""
        return -self.place(epoch, seconds).from_sun

    def air_density(self, radius: ArrayLike) -> Array:
        """kg/m³, at these distances from the centre."""
        if self.air is None:
            return np.zeros(np.shape(radius))
        return np.exp(np.interp(np.subtract(radius, self.radius), self.air.altitudes, self.air.log_densities))

    def is_in_orbit(self, state: Vector) -> bool:
        """Whether an inertial state in m and m/s is above the surface, bound, and not falling straight down."""
        x, y, z, vx, vy, vz = state
        return bool(self._is_orbit(math.hypot(x, y, z), math.hypot(vx, vy, vz), x * vx + y * vy + z * vz))

    def are_in_orbit(self, states: Array) -> Mask:
        """`is_in_orbit` for each row."""
        with np.errstate(all="ignore"):
            radii, speeds = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
            return self._is_orbit(radii, speeds, np.sum(states[:, :3] * states[:, 3:], axis=1))

    def orbital_rates(self, states: Array) -> Array:
        """√(μ/r³) at each inertial state, in rad/s."""
        return np.sqrt(self.mu / np.linalg.norm(states[..., :3], axis=-1) ** 3)

    def inertial_state(self, elements: Elements) -> Vector:
        """In the perifocal frame, with p = a(1 − e²) and the true anomaly ν,

            r = p / (1 + e cos ν) · (cos ν, sin ν, 0)        v = √(μ/p) · (−sin ν, e + cos ν, 0)

        The three angles then turn that frame about z, x and z.
        """
        a, e, inclination, raan, perigee, anomaly = elements
        p = a * (1 - e * e)
        cos, sin = math.cos(anomaly), math.sin(anomaly)
        perifocal = euler2mat(raan, inclination, perigee, "rzxz")
        position = perifocal @ [cos, sin, 0.0] * p / (1 + e * cos)
        velocity = perifocal @ [-sin, e + cos, 0.0] * math.sqrt(self.mu / p)
        return (*position.tolist(), *velocity.tolist())

    def elements_of(self, state: Vector) -> Elements:
        """The inverse of `inertial_state`. Angles that a circular or equatorial orbit lacks are arbitrary.

        The angular momentum and the eccentricity vector are h = r × v and e = v × h / μ − r / |r|.
        """
        position, velocity = np.array(state[:3]), np.array(state[3:])
        momentum = np.cross(position, velocity)
        eccentricity = np.cross(velocity, momentum) / self.mu - position / np.linalg.norm(position)
        raan = math.atan2(momentum[0], -momentum[1])
        node = np.array([math.cos(raan), math.sin(raan), 0.0])
        ahead = np.cross(momentum, node) / np.linalg.norm(momentum)  # in the plane, 90° past the node
        perigee = math.atan2(eccentricity @ ahead, eccentricity @ node)
        argument_of_latitude = math.atan2(position @ ahead, position @ node)
        return Elements(
            self.semi_major_axis(state),
            float(np.linalg.norm(eccentricity)),
            math.atan2(math.hypot(momentum[0], momentum[1]), momentum[2]),
            raan % math.tau,
            perigee % math.tau,
            (argument_of_latitude - perigee) % math.tau,
        )

    def semi_major_axis(self, state: Vector) -> float:
        """From the vis-viva equation, v² = μ (2/r − 1/a)."""
        x, y, z, vx, vy, vz = state
        return 1 / (2 / math.hypot(x, y, z) - (vx * vx + vy * vy + vz * vz) / self.mu)

    def mean_motion(self, state: Vector) -> float:
        """n = √(μ/a³), in rad/s."""
        return math.sqrt(self.mu / self.semi_major_axis(state) ** 3)

    def period(self, state: Vector) -> float:
        return math.tau / self.mean_motion(state)

    def circularised(self, state: Vector) -> Vector:
        """The circular orbit with the same period, plane and argument of latitude."""
        x, y, z, vx, vy, vz = state
        a, radius = self.semi_major_axis(state), math.hypot(x, y, z)
        climb = (x * vx + y * vy + z * vz) / (radius * radius)  # ṙ/r: taking it out leaves the horizontal velocity
        vx, vy, vz = vx - climb * x, vy - climb * y, vz - climb * z
        stretch = a / radius
        boost = math.sqrt(self.mu / a) / math.hypot(vx, vy, vz)
        return x * stretch, y * stretch, z * stretch, vx * boost, vy * boost, vz * boost

    def _is_orbit(self, radius: Components, speed: Components, r_dot_v: Components) -> Components:
        energy = speed * speed * radius / self.mu
        is_above = (radius > self.radius) & (radius < _FARTHEST)
        return is_above & (energy > _SLOWEST) & (energy < 2) & (abs(r_dot_v) < _STEEPEST * radius * speed)


def slowness(period: float) -> float:
    """How many times slower than a low orbit this one is."""
    return max(period / _SLOWEST_LOW_ORBIT, 1.0)


EARTH = Body(
    name="earth",
    title="the Earth",
    mu=3.986004418e14,  # WGS 84, as are the radius and the spin
    radius=6378137.0,
    j2=1.08262668e-3,  # EGM96
    spin=7.292115e-5,
    air=Air(  # the global mean of NRLMSISE-00 for an active Sun (F10.7 = 200, Ap = 15)
        lowest_orbit=100e3,
        altitudes=1e3 * np.array([100, 150, 200, 300, 400, 500, 600, 800, 1000, 1500, 2500]),
        log_densities=np.log(
            [2.6e-7, 1.6e-9, 3e-10, 3.6e-11, 6.9e-12, 1.6e-12, 4.5e-13, 4.6e-14, 8.6e-15, 1.1e-15, 1.2e-16]
        ),
    ),
    # The gradients are the likeliest on passes under a 20 × 20 field, with a tenth to spare: see benchmarks/passes.py.
    unmodelled=Unmodelled(field=1.3e-4, field_gradient=5.5e-5, tide=2e-13, tidal_gradient=1e-12),
    place=place_of_earth,
    equator=of_date,
)

# The radii, J2 and spins are those of NASA's planetary fact sheets. What J2 leaves out is scaled from the Earth's: the
# tides by their cause's μ/r³, and the fields by Kaula's rule, whose constant is about 25 and 13 times the Earth's.
MOON = Body(
    name="moon",
    title="the Moon",
    mu=4.9028e12,
    radius=1738.1e3,
    j2=202.7e-6,
    spin=2.6617e-6,
    air=None,
    unmodelled=Unmodelled(field=5.4e-4, field_gradient=1.4e-3, tide=1.1e-11, tidal_gradient=5.5e-11),
    place=place_of_moon,
    equator=equator_of_moon,
)

MARS = Body(
    name="mars",
    title="Mars",
    mu=4.282837e13,
    radius=3396.2e3,
    j2=1960.45e-6,
    spin=7.088218e-5,
    air=Air(  # round figures for an active Sun. The real density varies tenfold with the season and the hour.
        lowest_orbit=120e3,
        altitudes=1e3 * np.array([100, 150, 200, 250, 300, 400, 600, 1000]),
        log_densities=np.log([1e-7, 2e-10, 5e-12, 3e-13, 4e-14, 3e-15, 3e-16, 3e-17]),
    ),
    unmodelled=Unmodelled(field=6.4e-4, field_gradient=7e-4, tide=1.8e-14, tidal_gradient=9e-14),
    place=place_of_mars,
    equator=equator_of_mars,
)

BODIES = {body.name: body for body in [EARTH, MOON, MARS]}
