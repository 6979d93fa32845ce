"""The errors that no number of sightings removes, because they look like the relative orbit itself.

A bright spot that follows the Sun goes round once an orbit, and so does a boresight that swings with the temperature.
So do the free motions that do not drift (Clohessy and Wiltshire), which have the phase θ = n·t:

    x = c + 2a·sin θ        y = b·sin(θ + φ)        z = −a·cos θ

To the filter the spot and the bias wander at random. It therefore averages them away, and after a time t keeps only
about T/(t + T) of their variance. The rest is put back here, as a covariance of a, b and c.
"""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array

_AVERAGING = 2 * math.tau  # n·T: two orbits, the fewest in which a swing shows that it repeats
_ALONG_THE_SPIN = 1 / 3  # of the offset's variance


class HiddenMotion(NamedTuple):
    bias_swing: float  # rad, the σ on each axis of the part of the bias that goes round with the orbit
    mean_motion: float

    def covariance(self, spot_size: float, distance: float, age: float, tumble: float = 0.0) -> Array:
        """Of position and velocity (6 × 6) at this range, in a filter that has run for `age` seconds.

        `spot_size` is the σ of the spot's offset on each axis. `tumble` is the probability that the target tumbles.
        The part of its offset along its axis of spin is then fixed among the stars, and averaged away from the start.
        """
        n = self.mean_motion
        lost = max(n * age / (n * age + _AVERAGING), _ALONG_THE_SPIN * tumble)
        swing = self.bias_swing * distance
        along, across, radial = spot_size, math.hypot(spot_size, swing), math.hypot(spot_size / 2, swing)
        motions = np.array((
            along, 0, 0, 0, 0, 0,
            0, across, 0, 0, 0, 0,
            0, 0, 0, 0, n * across, 0,
            0, 0, radial, -2 * n * radial, 0, 0,
            2 * radial, 0, 0, 0, 0, n * radial,
        )).reshape(5, 6)  # fmt: skip
        return lost * motions.T.dot(motions)
