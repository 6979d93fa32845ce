"""A burn as a force that is held from step to step, and the account of which force was in effect."""

import math

import numpy as np
from scipy.optimize import nnls

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.thrusters import scaled
from alirod_gnc.components.values import SECOND

_LONGEST_DELAY = 60 * SECOND  # by which a simulator has taken up a force, or never will: 3 s at 20 times real time
_NEGLIGIBLE = 0.005  # of a step: gravity that is not modelled may look like a force that acts for this long
_ALIKE = 0.05  # the chord between two accelerations this near is within 0.03 % of their arc
_THRUST_ERROR = 0.3  # by which real thrusters may differ from what is asked of them
_SUM_WEIGHT = 1e3  # of the equation that makes the shares add up to 1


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

    A simulator that runs free takes each up after a delay that varies, and may miss some. Its motion shows when, as the
    telemetry of valves would. The account for a step is a mean of accelerations that were asked for, so it has their
    size and direction, and not the real thrusters'.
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
        """Only the two ends are kept of a run that changes little and steadily, as a turning chaser's burn does."""
        if acceleration == self.latest:
            return
        if len(self._asked) > 1 and _are_alike(acceleration, first := self._asked[-2][1], _ALIKE):
            detour = math.dist(first, self.latest) + math.dist(self.latest, acceleration)
            if detour <= (1 + _ALIKE**2) * math.dist(first, acceleration):
                self._asked.pop()
        self._asked.append((stamp, acceleration))

    def taken_at_once(self) -> Vector:
        """The mean over the last step, for a simulator that waited for its answer."""
        del self._asked[:-1]
        return self.latest

    def taken_as_felt(self, stamp: int, felt: Vector) -> Vector:
        """The mean over the step that ends at this stamp, in which the chaser felt this acceleration.

        They take effect in order, so all are over that come before the last one which is needed to explain the step.
        """
        levels = [level for _, level in self._asked]
        mean = _nearest_mean(levels, felt)
        means = (_nearest_mean(levels[: index + 1], felt) for index in range(len(levels)))
        needed = next(index for index, each in enumerate(means) if _are_alike(each, mean, _THRUST_ERROR))
        overdue = sum(asked <= stamp - _LONGEST_DELAY for asked, _ in self._asked[1:])
        del self._asked[: max(needed, overdue)]
        return mean


def _nearest_mean(levels: list[Vector], felt: Vector) -> Vector:
    """The mean of these accelerations that is nearest to the one felt, by least squares on their shares of the step."""
    sizes = [math.hypot(*level) for level in levels if level != ZERO]
    if not sizes or len(levels) == 1:
        return levels[0]
    asked, unit = np.array(levels), max(sizes)
    equations = np.vstack([asked.T / unit, np.full(len(levels), _SUM_WEIGHT)])
    shares, _ = nnls(equations, [*np.divide(felt, unit), _SUM_WEIGHT], maxiter=100 * len(levels))
    mean = tuple((shares @ asked / shares.sum()).tolist())
    return mean if math.hypot(*mean) > _NEGLIGIBLE * min(sizes) else ZERO


def _are_alike(first: Vector, second: Vector, within: float) -> bool:
    return math.dist(first, second) <= within * math.hypot(*second)
