"""Both spacecraft under the force models of the brahe library, which navigation does not share.

The inertial frame is the run's: TEME at the start, in which the Earth turns about z. Each spacecraft has

    r̈ = g(r) + p(t, r, ṙ)

where g is the point mass with J2, and p is the rest of the 20 × 20 EGM2008 field, drag in the NRLMSISE-00
atmosphere, solar pressure with a conical shadow, and the pull of the Sun and the Moon.

brahe's own propagator flies one spacecraft, and would have to be restarted at every burn. So g is integrated
for the target and the chaser's offset together, which keeps the relative state to micrometres. p is 10⁻⁵ of g,
so it is evaluated only every few seconds, interpolated linearly, and applied as half a kick on each side of
a step (Strang splitting).
"""

import math
from typing import Any, NamedTuple

import brahe
import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.bodies import EARTH
from alirod_gnc.dynamics.drag import REFERENCE_ALTITUDE, Drag
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.gravity import gravity_model
from alirod_gnc.dynamics.inertial_frames import of_date
from alirod_gnc.dynamics.propagation import coast_paths, nystrom_step
from alirod_gnc.dynamics.sunlight import Sunlight
from alirod_gnc.dynamics.time import Epoch

DEGREE = 20  # and order, of the gravity field
SPACE_WEATHER = (3.0, 15.0, 150.0, 150.0, 100)  # Kp, Ap, F10.7, its mean, sunspots: a moderately active Sun
DRAG_COEFFICIENT, REFLECTIVITY = 2.2, 1.3  # these turn Cd·A/m into the Cr·A/m of solar pressure

_GRAVITY = gravity_model("j2", EARTH)  # EGM2008 and NRLMSISE-00 are models of the Earth alone
_SAMPLE_SPACING = 0.006  # rad of orbit between evaluations of p: 50 to a wavelength of degree 20
_DENSEST_AIR = 1e-6  # kg/m³, near 95 km: the steps are too long for a re-entry
_IDENTITY = np.eye(3)
_SCALE_HEIGHT = 60e3  # m


class Perturbations:
    """The acceleration p. It replaces brahe's process-wide data providers by constants, so nothing is downloaded."""

    def __init__(
        self, start: Epoch, ballistic_coefficients: tuple[float, float], sunlight: Sunlight | None = None
    ) -> None:
        brahe.set_global_eop_provider(brahe.StaticEOPProvider.from_zero())
        brahe.set_global_space_weather_provider(brahe.StaticSpaceWeatherProvider.from_values(*SPACE_WEATHER))
        model: Any = brahe.GravityModelType.EGM2008_120  # brahe's stubs give this and the epoch the wrong types
        self._start: Any = brahe.Epoch.from_unix_timestamp(start.unix)
        self._field, self._from_gcrf = brahe.GravityModel.from_model_type(model), of_date(start)
        self._ballistic_coefficients = ballistic_coefficients
        self._solar_coefficients = sunlight[1:] if sunlight else solar_coefficients(ballistic_coefficients)

    def at(self, time: float, positions: Vector, velocities: Vector) -> Vector:
        """p of the target, then that of the chaser less the target's, given the target and the offset."""
        epoch = self._start + time
        to_earth_fixed = _to_earth_fixed(epoch)
        sun, moon = self._from_gcrf.dot(brahe.sun_position(epoch)), self._from_gcrf.dot(brahe.moon_position(epoch))

        target = np.array((*positions[:3], *velocities[:3]))
        chaser = target + np.array((*positions[3:], *velocities[3:]))
        totals = []
        for state, ballistic, solar in zip((target, chaser), self._ballistic_coefficients, self._solar_coefficients):
            position, area = state[:3], ballistic / DRAG_COEFFICIENT  # of each kilogram
            density = min(brahe.density_nrlmsise00(epoch, to_earth_fixed.dot(position)), _DENSEST_AIR)
            sunlight = brahe.P_SUN * brahe.eclipse_conical(position, sun)
            totals.append(
                brahe.accel_gravity_spherical_harmonics(position, to_earth_fixed, self._field, DEGREE, DEGREE)
                + brahe.accel_drag(state, density, 1.0, area, DRAG_COEFFICIENT, _IDENTITY)
                + brahe.accel_solar_radiation_pressure(position, sun, 1.0, 1.0, solar, sunlight)
                + brahe.accel_point_mass_gravity(position, sun, brahe.GM_SUN)
                + brahe.accel_point_mass_gravity(position, moon, brahe.GM_MOON)
            )
        pair: Array = np.concatenate([totals[0], totals[1] - totals[0]])
        return (pair - _GRAVITY.acceleration(positions)).tolist()

    def density(self, time: float, position: Array) -> float:
        epoch = self._start + time
        return min(brahe.density_nrlmsise00(epoch, _to_earth_fixed(epoch).dot(position)), _DENSEST_AIR)


def solar_coefficients(ballistic_coefficients: tuple[float, float]) -> tuple[float, float]:
    """Cr·A/m of both spacecraft, where only their Cd·A/m is given."""
    target, chaser = (REFLECTIVITY / DRAG_COEFFICIENT * each for each in ballistic_coefficients)
    return target, chaser


def equivalent_drag(start: Epoch, ballistic_coefficients: tuple[float, float], target: Vector) -> Drag:
    """The exponential atmosphere, at rest, that takes as much energy from the target in its first day as brahe's does.

    Drag's power is in proportion to ρ·‖w‖·w·v, for the velocity v and the wind w = v − ω × r.
    """
    times = np.linspace(0, 86400, 200)
    targets, _ = coast_paths(_GRAVITY, target, np.zeros(6), times[-1], len(times) - 1, steps_per_leg=10)
    positions, velocities = targets[:, :3], targets[:, 3:]
    air = Perturbations(start, ballistic_coefficients)
    densities = np.array([air.density(time, position) for time, position in zip(times.tolist(), positions)])
    winds = velocities - np.cross((0.0, 0.0, EARTH.spin), positions)
    power = densities * np.linalg.norm(winds, axis=1) * np.sum(winds * velocities, axis=1)
    shape = np.exp((REFERENCE_ALTITUDE + EARTH.radius - np.linalg.norm(positions, axis=1)) / _SCALE_HEIGHT)
    at_unit_density = float(np.sum(shape * np.linalg.norm(velocities, axis=1) ** 3))
    density = float(power.sum()) / at_unit_density if at_unit_density > 1.0 else 0.0  # else it is above the air
    return Drag(EARTH, density, _SCALE_HEIGHT, *ballistic_coefficients)


def _to_earth_fixed(epoch: Any) -> Array:
    angle = epoch.gmst82(brahe.AngleFormat.RADIANS)
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array(((cos, sin, 0.0), (-sin, cos, 0.0), (0.0, 0.0, 1.0)))


class _Sample(NamedTuple):
    time: float  # s from the start
    acceleration: Vector  # as `Perturbations.at` gives it


class BraheFlight:
    """A `Flight`. Its relative velocity is that in the LVLH frame of the J2 model, as telemetry's users compute it."""

    def __init__(
        self,
        start: Epoch,
        ballistic_coefficients: tuple[float, float],
        target: Vector,
        state: Vector,
        sunlight: Sunlight | None = None,
    ) -> None:
        """`ballistic_coefficients` are Cd·A/m of the target and of the chaser. `sunlight` may give their Cr·A/m."""
        self._perturbations = Perturbations(start, ballistic_coefficients, sunlight)
        self.target, self.state = target, state
        offset = self._frame().offset(state)
        self._time = 0.0
        self._positions: Vector = (*target[:3], *offset[:3])
        self._velocities: Vector = (*target[3:], *offset[3:])
        self._last = self._next = _Sample(0.0, self._perturbations.at(0.0, self._positions, self._velocities))

    def coast(self, duration: float) -> None:
        end = self._time + duration
        while self._time < end:
            if self._time == self._next.time:
                self._last, self._next = self._next, self._sample_ahead()
            self._step_to(min(end, self._next.time))
        self._read()

    def burn(self, delta_v: Vector) -> None:
        kick = self._frame().offset((0.0, 0.0, 0.0, *delta_v))
        self._velocities = [v + dv for v, dv in zip(self._velocities, kick)]
        self._read()

    def burn_target(self, delta_v: Vector) -> None:
        a, b, c = self._frame().offset((0.0, 0.0, 0.0, *delta_v))[3:]
        self._velocities = [v + dv for v, dv in zip(self._velocities, (a, b, c, -a, -b, -c))]
        self._read()

    def _sample_ahead(self) -> _Sample:
        """p where the spacecraft are about to be. A burn on the way moves them too little to change it."""
        radius = math.hypot(*self._positions[:3])
        spacing = _SAMPLE_SPACING * math.sqrt(radius**3 / EARTH.mu)
        time = self._time + spacing
        positions, velocities = nystrom_step(_GRAVITY, self._positions, self._velocities, spacing)
        return _Sample(time, self._perturbations.at(time, positions, velocities))

    def _step_to(self, time: float) -> None:
        h = time - self._time
        self._kick(h / 2)
        self._positions, self._velocities = nystrom_step(_GRAVITY, self._positions, self._velocities, h)
        self._time = time
        self._kick(h / 2)

    def _kick(self, duration: float) -> None:
        (start, first), (end, second) = self._last, self._next
        later = duration * (self._time - start) / (end - start)
        earlier = duration - later
        self._velocities = [v + earlier * a + later * b for v, a, b in zip(self._velocities, first, second)]

    def _frame(self) -> Lvlh:
        return _GRAVITY.frame(self.target)

    def _read(self) -> None:
        self.target = (*self._positions[:3], *self._velocities[:3])
        self.state = self._frame().state((*self._positions[3:], *self._velocities[3:]))
