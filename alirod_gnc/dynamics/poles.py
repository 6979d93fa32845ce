"""The equators of the Moon and Mars, each as the rotation from the GCRF to the inertial frame of a run.

Its z is the body's north pole at the start, and its x the ascending node of the body's equator on the GCRF's.
Source: the IAU's rotational elements of 2009, as NAIF's planetary constants kernels give them.
"""

import math

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.time import Epoch

_J2000, _CENTURY = 2451545.0, 36525.0  # a Julian date, and days
# The Moon's pole circles that of the ecliptic. These are the terms over 0.01°: each angle at J2000, its change in a
# century, and its amplitudes in right ascension and in declination.
_LUNAR_TERMS = np.radians(
    [
        [125.045, -1935.5364525, -3.8787, 1.5419],
        [250.089, -3871.072905, -0.1204, 0.0239],
        [260.008, 475263.3328725, 0.0700, -0.0278],
        [176.625, 487269.629985, -0.0172, 0.0068],
    ]
)


def equator_of_moon(epoch: Epoch) -> Array:
    centuries = _centuries(epoch)
    first, rate, in_ascension, in_declination = _LUNAR_TERMS.T
    angles = first + rate * centuries
    return _equator(
        math.radians(269.9949 + 0.0031 * centuries) + in_ascension @ np.sin(angles),
        math.radians(66.5392 + 0.0130 * centuries) + in_declination @ np.cos(angles),
    )


def equator_of_mars(epoch: Epoch) -> Array:
    centuries = _centuries(epoch)
    return _equator(math.radians(317.68143 - 0.1061 * centuries), math.radians(52.88650 - 0.0609 * centuries))


def _centuries(epoch: Epoch) -> float:
    day, part = epoch.julian_date("TT")
    return (day - _J2000 + part) / _CENTURY


def _equator(right_ascension: float, declination: float) -> Array:
    cos, sin = math.cos(right_ascension), math.sin(right_ascension)
    node = np.array([-sin, cos, 0.0])
    pole = np.array([math.cos(declination) * cos, math.cos(declination) * sin, math.sin(declination)])
    return np.array([node, np.cross(pole, node), pole])
