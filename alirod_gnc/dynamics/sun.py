"""Where a body is about the Sun."""

from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Components
from alirod_gnc.dynamics.time import Epoch

ASTRONOMICAL_UNIT = 149_597_870_700.0  # m
SUN_MAGNITUDE = -26.74  # visual, at 1 AU


class Place(NamedTuple):
    """Along the GCRF's axes, with a row for each time if there are many."""

    from_sun: Array  # m. It is geometric: aberration would move the Sun by 20″, as seen from the Earth.
    velocity: Array  # m/s, from the barycentre of the solar system


def place_of_earth(epoch: Epoch, seconds: Components) -> Place:
    """By ERFA's shortened VSOP2000 series, which is good to about 10 km from 1900 to 2100."""
    import erfa  # only a process that meets a date pays for the import

    heliocentric, barycentric, _ = erfa.ufunc.epv00(*epoch.julian_date("TT", seconds))  # TT is within 2 ms of TDB
    return _in_metres(heliocentric["p"], barycentric["v"])


def place_of_moon(epoch: Epoch, seconds: Components) -> Place:
    """By ERFA's version of Meeus's series, which is good to about 30 km."""
    import erfa

    from_earth = erfa.ufunc.moon98(*epoch.julian_date("TT", seconds))
    return Place(*map(np.add, place_of_earth(epoch, seconds), _in_metres(from_earth["p"], from_earth["v"])))


def place_of_mars(epoch: Epoch, seconds: Components) -> Place:
    """By ERFA's series of Simon et al. (1994), good to about 30″. The velocity lacks the Sun's own 13 m/s."""
    import erfa

    heliocentric, _ = erfa.ufunc.plan94(*epoch.julian_date("TT", seconds), 4)
    return _in_metres(heliocentric["p"], heliocentric["v"])


def _in_metres(position: Array, velocity: Array) -> Place:
    """From AU and AU a day."""
    return Place(ASTRONOMICAL_UNIT * position, velocity * ASTRONOMICAL_UNIT / 86400)
