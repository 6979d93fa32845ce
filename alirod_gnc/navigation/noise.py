"""The statistics of a sighting's error.

The camera's error has a Gaussian size and a uniform bearing. Its square over the per-axis variance
is therefore 2·χ²₁, which has the mean of χ²₂ and a much heavier tail. Every test here allows for that,
and so is merely cautious for a sensor whose noise is Gaussian on each axis.
"""

from statistics import NormalDist

from scipy.special import chdtri


def gate(false_alarm: float) -> float:
    """The normalised squared error that a good sighting exceeds with this probability."""
    return 2 * NormalDist().inv_cdf(false_alarm / 2) ** 2


def residual_limit(degrees_of_freedom: int, false_alarm: float) -> float:
    """The sum of normalised squared residuals that a good fit exceeds with this probability."""
    return float(2 * chdtri(degrees_of_freedom / 2, false_alarm))
