"""The differential forces that the gravity model leaves out, and how large they usually are.

| Force | Modelled as |
|---|---|
| Drag | β·ρ(h)/ρ̄ along the track, where β is unknown and takes a random walk |
| Solar pressure, and drag's swing from day to night | An unknown acceleration that turns once an orbit |
| The field beyond J2, the tides of the Sun and Moon, and what is left of the others | White noise |

The two in the second row stand for each other because both turn once an orbit as the target sees them, and so both act
mainly by a steady change of the relative eccentricity. In the air that acceleration lies along the track. Above the
air it is fixed among the stars, in a direction that the sightings decide, and stops in the body's shadow.
"""

import math
from dataclasses import dataclass

import numpy as np

from alirod_gnc._kernels import Disturbance
from alirod_gnc.arrays import Array, Components, Vector
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.sunlight import SunTrack
from alirod_gnc.navigation.state import DRAG, POSITION

# Judgements for small spacecraft. benchmarks/passes.py checks them on passes flown through NRLMSISE-00.
BALLISTIC_DIFFERENCE = 0.01  # σ of the difference in Cd·A/m, m²/kg
SOLAR_PRESSURE = 4e-8  # m/s² on each axis: 0.01 m²/kg in the 4.6 µPa of sunlight at 1 AU, and less farther out
SOLAR_DIFFERENCE = 0.01  # σ of the difference in Cr·A/m above the air, m²/kg
LARGE_ARRAYS = 2.0  # times that in a slow orbit, where the spacecraft are large
THIN_AIR = 1e-8  # m/s² of usual drag, under which sunlight is the greater force by far: about 830 km above the Earth
RECOIL = 0.1  # of sunlight's push: the σ of a steady force along the track there, from radiators and antennas
DAY_TO_NIGHT = 0.4  # the swing of drag, as a fraction of its mean
DRAG_WALK = 0.05 / math.sqrt(3600)  # of drag, as a fraction of it, in √s
STEADIEST_DRAG = 0.05  # of the prior: spacecraft that are alike on average still differ from minute to minute
CORRELATION = 0.25  # rad of orbit: white noise of density σ²·CORRELATION/n stands for an acceleration σ

_LEAST_DRAG = 1e-10  # m/s²: less moves a spacecraft by a metre a day, and is not worth a state
_SWING_TIME = 2 * 86400.0  # s for which the swing keeps its size and its place in the orbit
_SUNLIGHT_TIME = 1000 * 86400.0  # s: the push then changes by 4.5 % in a day, in which the Sun moves by 1.7 %
_UNEVEN_SUNLIGHT = 0.02  # of the push above the air: what the spacecraft's shapes add as they turn
UNEVEN_DRAG = 0.15  # of drag: what neither the altitude nor the swing accounts for


def unmodelled_gradient(body: Body, radius: Components, roughest: float = math.inf) -> Components:
    """m/s² of differential gravity beyond J2 for each metre of range, at these distances from the body's centre.

    `roughest` limits the body's `field_gradient`.
    """
    field = min(body.unmodelled.field_gradient, roughest) * body.mu / radius**3 * (body.radius / radius) ** 3
    return (field**2 + body.unmodelled.tidal_gradient**2) ** 0.5


def pressures(body: Body, states: Array) -> Array:
    """½·ρ·v² at each inertial state, in Pa."""
    return body.air_density(np.linalg.norm(states[:, :3], axis=1)) * np.sum(states[:, 3:] ** 2, axis=1) / 2


def mean_pressure(body: Body, orbit: Vector) -> float:
    """The mean over time of ½·ρ·v² round the orbit of this inertial state, in Pa.

    At the eccentric anomaly E the radius is r = a·(1 − e·cos E), and the time spent there is in proportion to r.
    """
    a, e, *_ = body.elements_of(orbit)
    radii = a * (1 - e * np.cos(np.linspace(0, math.tau, 128, endpoint=False)))
    return float(np.average(body.air_density(radii) * body.mu * (1 / radii - 1 / (2 * a)), weights=radii))


def usual_drag(body: Body, orbit: Vector) -> float:
    """σ of the mean differential drag between two spacecraft near this orbit, in m/s²."""
    drag = BALLISTIC_DIFFERENCE * mean_pressure(body, orbit)
    return drag if drag > _LEAST_DRAG else 0.0


@dataclass(frozen=True)
class Forces:
    """What the filter allows for in one orbit."""

    drag_sigma: float = 0.0  # m/s², the prior of β
    mean_pressure: float = math.inf  # Pa
    solar_pressure: float = 0.0  # m/s²
    gravity_error: float = 0.0  # m/s² for each metre of range
    white_density: float = 0.0  # m²/s³, of the user's own white noise
    sun: SunTrack | None = None  # only above the air

    @property
    def brief_push(self) -> float:
        """The part of sunlight's push that no state follows, in m/s²."""
        return self.solar_pressure * (_UNEVEN_SUNLIGHT if self.sun else 1.0)

    def sunlit(self, time: float, orbit: Vector, duration: float) -> float | None:
        """Above the air, the share of a coast in which sunlight pushes."""
        return self.sun.lit_share(time, orbit, duration) if self.sun else None

    def drag_weight(self, pressure: Components) -> Components:
        """Drag at this ½·ρ·v², over its mean. With no air, β stands for a force that is the same all round."""
        return pressure / self.mean_pressure if self.mean_pressure else 0 * pressure + 1

    def drag_size(self, mean: float, variance: float) -> float:
        """How large β may be, given its estimate. All that varies in drag is in proportion to this."""
        return math.sqrt(mean**2 + abs(variance) + (STEADIEST_DRAG * self.drag_sigma) ** 2)

    def push_sigma(self, drag_size: float) -> float:
        """Of the acceleration that turns once an orbit."""
        return math.hypot(self.solar_pressure, DAY_TO_NIGHT * drag_size)

    def disturbance(self, body: Body, orbit: Vector, mean: Vector, variances: Vector) -> Disturbance:
        """For a coast at this inertial state, given the mean and the variances of the state `HANDOVER`.

        A filter is linearised about its estimate, and so also lacks gravity's second order in its own error δ. That is
        1.5·n²·δ²/r, and it lasts for about a radian of orbit. It is radial, and so acts in the orbit's plane as half as
        much along the track would.
        """
        radius, speed = math.hypot(*orbit[:3]), math.hypot(*orbit[3:])
        rate = math.sqrt(body.mu / radius**3)
        weight = self.drag_weight(float(body.air_density(radius)) * speed**2 / 2)
        drag = self.drag_size(mean[DRAG], variances[DRAG])
        gravity = self.gravity_error * math.hypot(*mean[POSITION])
        brief = math.hypot(gravity, self.brief_push)
        second_order = 1.5 * rate**2 * sum(variances[POSITION]) / radius
        along = (CORRELATION * (UNEVEN_DRAG * weight * drag) ** 2 + (second_order / 2) ** 2) / rate
        white = self.white_density + CORRELATION * brief**2 / rate
        lasting = _SUNLIGHT_TIME if self.sun else _SWING_TIME
        return Disturbance(weight, (DRAG_WALK * drag) ** 2, self.push_sigma(drag), lasting, along, white)
