"""How far a replay's estimates are from the recorded ones."""

import math
from typing import Any

from alirod_gnc.arrays import Vector
from alirod_gnc.components.values import Estimate

_MOST_UNMATCHED = 10000


class Comparison:
    """It pairs each new estimate with the recorded one of the same stamp. Either may come first."""

    def __init__(self) -> None:
        self._unmatched: dict[bool, dict[tuple[int, int], Vector]] = {True: {}, False: {}}
        self._count = 0
        self._position = self._velocity = 0.0  # the largest differences, in m and m/s

    def add(self, estimate: Estimate, recorded: bool) -> None:
        key = (estimate.timeline, estimate.stamp)
        other = self._unmatched[not recorded].pop(key, None)
        if other is not None:
            self._count += 1
            self._position = max(self._position, math.dist(estimate.state[:3], other[:3]))
            self._velocity = max(self._velocity, math.dist(estimate.state[3:], other[3:]))
            return
        own = self._unmatched[recorded]
        own[key] = estimate.state
        if len(own) > _MOST_UNMATCHED:
            del own[next(iter(own))]

    def figures(self) -> dict[str, Any]:
        """As fields of the summary."""
        return {
            "replay_compared_epochs": self._count,
            "replay_position_difference_m": self._position if self._count else None,
            "replay_velocity_difference_m_s": self._velocity if self._count else None,
        }
