"""A burn as a force that is held from step to step, and the account of which force was in effect."""

import math

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.thrusters import scaled
from alirod_gnc.components.values import SECOND

LONGEST_DELAY = 10 * SECOND  # by which a simulator has taken up a force. Guidance waits as long for a burn's report.
_NEGLIGIBLE = 0.02  # of a step: gravity that is not modelled may look like a force that acts for this long


class Throttle:
    """One command's burn at a steady acceleration, which is less in the last step so that the total is right."""

    def __init__(self, delta_v: Vector = ZERO, duration: float = 1.0) -> None:
        self._full, self._left = scaled(delta_v, 1 / duration), duration if any(delta_v) else 0.0
        self._share = 0.0

    def acceleration(self, step: float) -> Vector:
        """To be held for a step of this many seconds."""
        self._share = min(self._left / step, 1.0) if self._left > 1e-6 * step else 0.0
        return scaled(self._full, self._share) if self._share else ZERO

    def held_for(self, seconds: float) -> None:
        self._left -= self._share * seconds
        self._share = 0.0


class ThrustLog:
    """The accelerations that have been asked for, from the one in effect to the latest.

    A simulator that runs free takes each up after a delay that varies, and may miss one. Its motion shows when, as the
    telemetry of valves would. The account for a step lies between two accelerations that were asked for, so it has
    their size and direction, and not the real thrusters'.
    """

    def __init__(self) -> None:
        self._asked: list[tuple[int, Vector]] = [(0, ZERO)]

    @property
    def is_idle(self) -> bool:
        return len(self._asked) == 1 and self.latest == ZERO

    @property
    def latest(self) -> Vector:
        return self._asked[-1][1]

    def add(self, stamp: int, acceleration: Vector) -> None:
        if acceleration != self.latest:
            self._asked.append((stamp, acceleration))

    def taken_at_once(self) -> Vector:
        """The mean over the last step, for a simulator that waited for its answer."""
        del self._asked[:-1]
        return self.latest

    def taken_as_felt(self, stamp: int, felt: Vector) -> Vector:
        """The mean over the step that ends at this stamp, in which the chaser felt this acceleration."""
        levels = [level for _, level in self._asked]
        best, in_effect = levels[0], 0
        changes = [(old, new) for new in range(1, len(levels)) for old in sorted({0, new - 1})]  # some may be missed
        for old, new in changes:
            share = _share_of_change(levels[old], levels[new], felt)
            mean = levels[new] if share == 1 else tuple(a + share * (b - a) for a, b in zip(levels[old], levels[new]))
            if math.dist(mean, felt) < math.dist(best, felt):
                best, in_effect = mean, new if share > 0.5 else old
        overdue = sum(asked <= stamp - LONGEST_DELAY for asked, _ in self._asked[1:])
        del self._asked[: max(in_effect, overdue)]
        return best


def _share_of_change(old: Vector, new: Vector, felt: Vector) -> float:
    """The share of a step for which the new acceleration acted, by least squares."""
    share = sum((f - a) * (b - a) for a, b, f in zip(old, new, felt)) / (math.dist(old, new) ** 2 or math.inf)
    return 0.0 if share < _NEGLIGIBLE else 1.0 if share > 1 - _NEGLIGIBLE else share
