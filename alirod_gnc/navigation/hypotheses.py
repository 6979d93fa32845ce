"""What adaptive navigation allows that the sensor, the target and the thrusters may be like.

A sighting's error, on each of the camera's two axes, is modelled as

    e = b + c + w + (the part of d across the line of sight) / range

b is the boresight's bias, a random walk. c is noise that is correlated in time, a first-order Gauss-Markov process,
and w is white noise. d is the offset of the bright spot from the target's centre. Neither the size of the noise
nor the way in which it is shared between c and w is taken from the sensor: the residuals decide.
"""

from dataclasses import dataclass
from typing import NamedTuple

HOUR = 3600.0  # s


class NoiseShape(NamedTuple):
    correlated_share: float  # of the noise's variance
    correlation_time: float  # s


WHITE = NoiseShape(0.0, 0.0)
# Any mixture of white and Gauss-Markov noise is near enough to one of these, once their size is fitted.
NOISE_SHAPES = (
    WHITE,
    NoiseShape(0.7, 15.0),
    NoiseShape(0.97, 60.0),
    NoiseShape(0.6, 300.0),
    NoiseShape(0.998, 400.0),
    NoiseShape(0.95, 1200.0),
)

# How fast a bright spot may turn about the centre, in rad/s: as the Sun does in a low orbit of any rocky body,
# fixed in LVLH, or tumbling
SPOT_RATES = (1.2e-3, 0.0, 2e-2)
_SLOWER = 8e-4  # rad/s: in an orbit slower than this, a spot that follows the Sun needs a rate of its own

# A large target, such as an upper stage. With this σ on each axis, in m, its spot is within 3 m three times in four.
LARGE_SPOT = 1.5
TUMBLE_RATES = (1.5e-3, 5e-3, 2e-2)  # rad/s. A faster tumble is white noise at the usual steps.
ROUGH_RATE = 1 / 300  # 1/s: a spot that turns faster than this averages out before it can pass for a burn's error

# The true σ may be this many times the stated one. A sensor that is worse still is taken to be broken.
WORST_UNDERSTATEMENT = 30.0


def spot_rates(mean_motion: float) -> tuple[float, ...]:
    return (*SPOT_RATES, mean_motion) if mean_motion < _SLOWER else SPOT_RATES


@dataclass(frozen=True)
class Allowances:
    """The errors that cannot be told from the motion by the residuals alone, and so need a prior."""

    camera_drift: float  # rad, the σ of the bias's change in an hour
    target_size: float  # m, the σ of the bright spot's offset on each axis

    @property
    def drift_density(self) -> float:
        """rad²/s"""
        return self.camera_drift**2 / HOUR

    @property
    def bias_swing(self) -> float:
        """rad: the σ of a swing that goes round with the orbit, and would change the bias by as much in an hour."""
        return self.camera_drift / 2
