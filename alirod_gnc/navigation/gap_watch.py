"""Noticing an error that comes with every gap in the sightings, though none is large enough to be a fault alone."""

import math
from typing import NamedTuple

_EXCESS = 3.5  # times the expected variance: that of a jump just too small for an inquest to accept
_MOST_NIS = 12.0  # that one gap counts for, so that an outlier is not enough
_LIMIT = 5.0  # on the log likelihood ratio: a true covariance gets there once in 150 tries at most


class GapWatch(NamedTuple):
    """A cumulative sum (Page 1954) over the first innovation after each gap."""

    evidence: float = 0.0
    gaps: int = 0  # since the sum was last zero
    squares: float = 0.0  # rad², the sum of their misses' squares

    def after(self, nis: float, miss: float) -> "GapWatch":
        evidence = self.evidence + min(nis, _MOST_NIS) / 2 * (1 - 1 / _EXCESS) - math.log(_EXCESS)
        return GapWatch(evidence, self.gaps + 1, self.squares + miss**2) if evidence > 0 else GapWatch()

    @property
    def is_raised(self) -> bool:
        return self.evidence > _LIMIT

    @property
    def miss(self) -> float:
        """rad, RMS"""
        return math.sqrt(self.squares / self.gaps)
