"""The sizes of the differential forces that the model leaves out. They keep the covariance true on real orbits.

| Force | Modelled as |
|---|---|
| Drag | β·ρ(h)/ρ̄ along the track, where β is unknown and takes a random walk |
| Solar pressure, and drag's swing from day to night | An unknown acceleration that is fixed in inertial axes |
| The field beyond J2, and the tides of the Sun and Moon | White noise in proportion to the separation |

The first two stand for each other in the second row because both turn once an orbit as the target sees them, and
so both act mainly by a steady change of the relative eccentricity.
"""

import math
from dataclasses import dataclass

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.earth import RADIUS
from alirod_gnc.navigation.inertial.observer import orbital_rates

# The global mean of NRLMSISE-00 for an active Sun (F10.7 = 200, Ap = 15), in m and kg/m³
_ALTITUDES = 1e3 * np.array([100, 150, 200, 300, 400, 500, 600, 800, 1000, 1500, 2500])
_DENSITIES = np.array([2.6e-7, 1.6e-9, 3e-10, 3.6e-11, 6.9e-12, 1.6e-12, 4.5e-13, 4.6e-14, 8.6e-15, 1.1e-15, 1.2e-16])

_BALLISTIC_DIFFERENCE = 0.01  # σ of the difference in Cd·A/m, m²/kg
_SOLAR_PRESSURE = 4e-8  # m/s² on each axis: the same difference in area, in sunlight
_DAY_TO_NIGHT = 0.4  # the swing of drag, as a fraction of its mean
_DRAG_WALK = 0.05 / math.sqrt(3600)  # of drag, as a fraction of it, in √s
_STEADIEST_DRAG = 0.05  # of the prior: spacecraft that are alike on average still differ from minute to minute

# The likeliest sizes on passes under a 20 × 20 field, with a tenth to spare; benchmarks/passes.py checks them.
_FIELD_GRADIENT = 5.5e-5  # of the field beyond J2 at the surface, as a fraction of the point mass's n²
_TIDAL_GRADIENT = 1e-12  # s⁻²: the Sun's and the Moon's, raised because it does not average out as noise does
_CORRELATION = 0.25  # rad of orbit: white noise of density σ²·_CORRELATION/n stands for an acceleration σ
_SAME_PATH = 0.6  # one spacecraft behind another meets the same field, so it gains less energy on the other


def density(states: Array) -> Array:
    altitudes = np.linalg.norm(states[..., :3], axis=-1) - RADIUS
    return np.exp(np.interp(altitudes, _ALTITUDES, np.log(_DENSITIES)))


def typical_drag(states: Array) -> float:
    """σ of the mean differential drag along this orbit, in m/s²: ½·ρ·v² times that of the ballistic coefficient."""
    return float(np.mean(density(states) * np.sum(states[:, 3:] ** 2, axis=1)) / 2 * _BALLISTIC_DIFFERENCE)


@dataclass(frozen=True)
class Allowance:
    drag_prior: float  # σ of β, m/s²
    drag: float  # the size that β is now thought to have
    factor: float = 1.0  # raises all that varies, when the sightings show that it is too small
    stated_density: float = 0.0  # m²/s³, of the user's own white noise on each axis

    @property
    def steady_sigma(self) -> float:
        """σ on each axis of the acceleration that is fixed in inertial axes."""
        return self.factor * math.hypot(_SOLAR_PRESSURE, _DAY_TO_NIGHT * self._varying_drag)

    def walk_sigmas(self, durations: Array) -> Array:
        """σ of the change of β over each of these durations."""
        return self.factor * _DRAG_WALK * self._varying_drag * np.sqrt(durations)

    def noise_densities(self, states: Array, offsets_rtn: Array) -> Array:
        """The spectral densities (N × 3, m²/s³) of white acceleration along the radial, transverse and normal axes."""
        rates = orbital_rates(states)
        height_loss = (RADIUS / np.linalg.norm(states[:, :3], axis=1)) ** 3
        gradients = np.hypot(_FIELD_GRADIENT * rates**2 * height_loss, _TIDAL_GRADIENT)
        separation = np.linalg.norm(offsets_rtn, axis=1)
        off_path = np.linalg.norm(offsets_rtn * (1, _SAME_PATH, 1), axis=1)
        gravity = gradients[:, None] * np.column_stack([separation, off_path, separation])
        variances = gravity**2 + (_DAY_TO_NIGHT * self._varying_drag) ** 2 + _SOLAR_PRESSURE**2
        return self.factor**2 * variances * (_CORRELATION / rates)[:, None] + self.stated_density

    @property
    def _varying_drag(self) -> float:
        return math.hypot(self.drag, _STEADIEST_DRAG * self.drag_prior)
