"""Fitting the size of a sensor's noise to a filter's innovations, as they come.

Let q be the normalised innovation squared per degree of freedom, and a the share of the innovation's variance that
is the sensor's new noise. A step of recursive maximum likelihood on the logarithm of the variance s is

    I ← λ·I + a²,    ln s ← ln s + a·(q − 1) / I

where I is the information so far and λ forgets. A measurement that the state's own doubt outweighs teaches nothing.
But when q stays far too large, all of it is put down to the noise, rejected or not, and the past is forgotten.
"""

from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Mask
from alirod_gnc.navigation.hypotheses import WORST_UNDERSTATEMENT

_FORGETTING = 1 - 1 / 100
_FIRST_SCALE = 4.0  # too much noise is soon unlearned, but too little leaves its mark on the estimate for good
_TRUST = 4.0  # that first guess counts for as much as this many measurements
_MOST_SURPRISE = 10.0  # the largest q that counts
_SCALE_LIMITS = (1 / 3**2, WORST_UNDERSTATEMENT**2)
_RECENT = 1 / 4  # the weight of the latest q in the running mean
_SWAMPED = 5.5  # a running mean that takes three great surprises in a row, and which outliers seldom give


class NoiseLevel(NamedTuple):
    """Each array has an entry for each member of the bank."""

    scale: Array  # the true variance over the stated one
    information: Array
    recent_surprise: Array  # a running mean of q

    @staticmethod
    def at_first(count: int) -> "NoiseLevel":
        return NoiseLevel(np.full(count, _FIRST_SCALE), np.full(count, _TRUST), np.ones(count))

    def of(self, members: list[int]) -> "NoiseLevel":
        return NoiseLevel(*(values[members] for values in self))

    def after(self, surprise: Array, fresh_share: Array, accepted: Mask) -> "NoiseLevel":
        surprise = np.minimum(surprise, _MOST_SURPRISE)
        recent = self.recent_surprise + _RECENT * (surprise - self.recent_surprise)
        share = accepted * np.minimum(fresh_share, 1.0)
        remembered = np.where(accepted, np.maximum(_FORGETTING * self.information, _TRUST), self.information)
        if (swamped := recent > _SWAMPED).any():
            share[swamped], remembered[swamped] = 1.0, _TRUST
        information = remembered + share**2
        growth = 1 + share * (surprise - 1) / information
        lowest, highest = _SCALE_LIMITS
        return NoiseLevel(np.minimum(np.maximum(self.scale * growth, lowest), highest), information, recent)
