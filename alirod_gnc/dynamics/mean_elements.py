"""An element set: the mean elements of SGP4 at a date. No other model may propagate them."""

import math
from typing import NamedTuple

from sgp4.api import SGP4_ERRORS, WGS72, Satrec

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.time import Epoch

_JULIAN_1970, _JULIAN_SGP4_ORIGIN = 2440587.5, 2433281.5
_REVOLUTIONS_A_DAY = math.tau / 1440  # rad/min


class MeanElements(NamedTuple):
    """In the order and the units of an OMM."""

    mean_motion: float  # revolutions a day
    eccentricity: float
    inclination_deg: float
    raan_deg: float
    argument_of_perigee_deg: float
    mean_anomaly_deg: float
    bstar: float  # the drag term, in inverse Earth radii


class ElementSet(NamedTuple):
    name: str
    epoch: Epoch
    orbit: Satrec

    @staticmethod
    def of(name: str, epoch: Epoch, elements: MeanElements) -> "ElementSet":
        """Raises ValueError if the elements describe no orbit."""
        mean_motion, eccentricity, *angles, bstar = elements
        if not (0 < mean_motion < 20 and 0 <= eccentricity < 1 and 0 <= elements.inclination_deg <= 180):
            raise ValueError(
                "the mean motion must be from 0 to 20 revolutions a day, the eccentricity from 0 to 1, "
                "and the inclination from 0° to 180°"
            )
        inclination, raan, perigee, anomaly = (math.radians(angle % 360) for angle in angles)
        day, fraction = epoch.julian_date("UTC")
        days = day - _JULIAN_SGP4_ORIGIN + fraction
        orbit = Satrec()
        # SGP4 makes no use of the catalogue number, nor of the two derivatives of the mean motion.
        orbit.sgp4init(
            WGS72, "i", 0, days, bstar, 0.0, 0.0, eccentricity, perigee, inclination, anomaly,
            mean_motion * _REVOLUTIONS_A_DAY, raan,
        )  # fmt: skip
        return ElementSet(name, epoch, orbit)

    @staticmethod
    def of_lines(name: str, first: str, second: str) -> "ElementSet":
        """From the two lines of a TLE, which must have been checked."""
        orbit = Satrec.twoline2rv(first, second)
        midnight = Epoch.from_unix((orbit.jdsatepoch - _JULIAN_1970) * 86400)
        return ElementSet(name, midnight + round(orbit.jdsatepochF * 86400, 6), orbit)

    @property
    def elements(self) -> MeanElements:
        orbit = self.orbit
        angles = map(math.degrees, (orbit.inclo, orbit.nodeo, orbit.argpo, orbit.mo))
        return MeanElements._make([orbit.no_kozai / _REVOLUTIONS_A_DAY, orbit.ecco, *angles, orbit.bstar])

    def state_at(self, epoch: Epoch) -> Vector:
        """The state in metres, in the TEME frame of that date. Raises ValueError if SGP4 fails."""
        return self._checked(epoch, *self.orbit.sgp4_tsince((epoch - self.epoch) / 60))

    def state_at_epoch_of(self, other: "ElementSet") -> Vector:
        """The same at another set's epoch, with the interval taken from the two sets' own Julian dates."""
        leap_seconds = round((other.epoch - self.epoch) - (other.epoch.unix - self.epoch.unix))
        date = other.orbit.jdsatepoch, other.orbit.jdsatepochF + leap_seconds / 86400
        return self._checked(other.epoch, *self.orbit.sgp4(*date))

    def _checked(self, epoch: Epoch, error: int, position: Vector, velocity: Vector) -> Vector:
        state = tuple(1e3 * value for value in (*position, *velocity))
        if error or not all(map(math.isfinite, state)):
            cause = SGP4_ERRORS.get(error, "the state is not finite")
            raise ValueError(f"SGP4 cannot propagate {self.name} from {self.epoch} to {epoch}: {cause}")
        return state
