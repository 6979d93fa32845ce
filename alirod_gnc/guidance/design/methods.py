"""The five designs. Each is a local search from many seeded starts."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.guidance.design.expected_error import ExpectedError
from alirod_gnc.guidance.design.greedy import GreedyY, StationKeeping
from alirod_gnc.guidance.design.information import Information
from alirod_gnc.guidance.design.motion import Motion
from alirod_gnc.guidance.design.search import Box, Choices, Cost
from alirod_gnc.guidance.exploration import Weights

_NEAR_TIE = 0.01
_DITHER = 0.1  # of the bounds


@dataclass(frozen=True)
class Brief:
    motion: Motion
    allowed: Box | Choices
    weights: Weights
    sigma: float  # rad on each axis
    rank: Callable[[Array], tuple[float, ...]]  # breaks near-ties: the lower, the sooner the handover
    starts: int
    seed: int
    budget: float
    excursion: float
    error_rho: float
    regularisation: float
    noise_draws: int

    def draws(self, count: int) -> list[Array]:
        random = np.random.default_rng(self.seed)
        return [self.allowed.draw(random) for _ in range(count)]

    def optima(self, cost: Cost, count: int) -> list[Array]:
        """Local optima, the cheapest first."""
        allowed = self.allowed
        if isinstance(allowed, Box):
            found = [allowed.descend(cost, start) for start in self.draws(count)]
        else:
            found = [allowed.exchange(lambda burns: cost(burns)[0], start) for start in self.draws(count)]
        return sorted(found, key=lambda burns: cost(burns)[0])


def greedy_y(brief: Brief) -> Array:
    """Its cost says little about information, so the predicted covariance chooses among near-ties."""
    cost = GreedyY(brief.motion, brief.weights)
    optima = brief.optima(cost, brief.starts)
    limit = (1 + _NEAR_TIE) * cost.cost(optima[0])
    return min((burns for burns in optima if cost.cost(burns) <= limit), key=brief.rank)


def expected_error(brief: Brief) -> Array:
    shape = (brief.noise_draws, *brief.motion.free.shape[:2], 3)
    noise = brief.sigma * np.random.default_rng([brief.seed, 1]).standard_normal(shape)
    cost = ExpectedError(brief.motion, replace(brief.weights, rho=brief.error_rho), brief.regularisation, noise)
    return brief.optima(cost, max(brief.starts // 50, 1))[0]


def information(brief: Brief) -> Array:
    """The best Greedy-y designs are among its starts, so it is never worse than they are."""
    problem, allowed = Information(brief.motion, brief.sigma, brief.budget, brief.excursion), brief.allowed
    count = max(brief.starts // 10, 1)
    greedy = brief.optima(GreedyY(brief.motion, brief.weights), brief.starts)
    if isinstance(allowed, Choices):
        starts = [*sorted(greedy, key=problem.cost)[:count], *brief.draws(count)]
        return min((allowed.exchange(problem.cost, start) for start in starts), key=problem.cost)
    greedy = sorted((problem.within_limits(burns, allowed) for burns in greedy), key=problem.cost)
    starts = [*greedy[:count], *brief.draws(count)]
    return min((problem.improve(start, allowed) for start in starts), key=problem.cost)


def station_keeping(brief: Brief) -> Array:
    """The paper's "MPC only": no exploration, and Q = I."""
    cost = StationKeeping(brief.motion, replace(brief.weights, state=(1.0,) * 6))
    if isinstance(brief.allowed, Choices):
        return brief.optima(cost, brief.starts)[0]
    burns = brief.allowed.descend(cost, brief.allowed.clip(np.zeros((brief.motion.horizon, 3))), 1e-14)
    return np.where(np.abs(burns) < 1e-6, 0.0, burns)  # integration errors are no burns


def dither(brief: Brief) -> Array:
    """Station keeping in nine tenths of the box plus uniform noise in the rest; from a set, random choices."""
    box, noise = brief.allowed, brief.draws(1)[0]
    if isinstance(box, Choices):
        return noise
    inner = Box((1 - _DITHER) * box.lower, (1 - _DITHER) * box.upper)
    return station_keeping(replace(brief, allowed=inner)) + _DITHER * noise


METHODS = {method.__name__: method for method in (greedy_y, expected_error, information, station_keeping, dither)}
