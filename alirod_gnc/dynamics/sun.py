"""Where the Sun is."""

from alirod_gnc.arrays import Array, Components
from alirod_gnc.dynamics.time import Epoch

ASTRONOMICAL_UNIT = 149_597_870_700.0  # m


def sun_position(epoch: Epoch, seconds: Components = 0.0) -> Array:
    """The Sun from the Earth's centre, in the GCRF and in metres, so many seconds after the epoch.

    An array of seconds gives a row for each. The position is geometric: aberration would move it by 20″.
    It is ERFA's shortened VSOP2000 series, which is good to about 10 km from 1900 to 2100.
    """
    import erfa  # only a process that meets a date pays for the import

    earth_from_sun, _, _ = erfa.ufunc.epv00(*epoch.julian_date("TT", seconds))  # TT is within 2 ms of TDB
    return -ASTRONOMICAL_UNIT * earth_from_sun["p"]
