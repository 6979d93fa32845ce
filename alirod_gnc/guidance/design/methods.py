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

_NEAR_TIE = 0.01  # of the least cost
_DITHER = 0.1  # of the bounds


@dataclass(frozen=True)
class Problem:
    """All that a design needs. The fields from `starts` on are the settings of the same names."""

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


def greedy_y(problem: Problem) -> Array:
    """Its cost says little about information, so the predicted covariance chooses among near-ties."""
    cost = GreedyY(problem.motion, problem.weights)
    optima = problem.optima(cost, problem.starts)
    limit = (1 + _NEAR_TIE) * cost.cost(optima[0])
    return min((burns for burns in optima if cost.cost(burns) <= limit), key=problem.rank)


def expected_error(problem: Problem) -> Array:
    """Each evaluation solves many estimation problems, so it gets a fiftieth of the starts."""
    shape = (problem.noise_draws, *problem.motion.free.shape[:2], 3)
    noise = problem.sigma * np.random.default_rng([problem.seed, 1]).standard_normal(shape)
    cost = ExpectedError(problem.motion, replace(problem.weights, rho=problem.error_rho), problem.regularisation, noise)
    return problem.optima(cost, max(problem.starts // 50, 1))[0]


def information(problem: Problem) -> Array:
    """The best Greedy-y designs are among its starts, so it is never worse than they are."""
    bound = Information(problem.motion, problem.sigma, problem.budget, problem.excursion)
    allowed = problem.allowed
    count = max(problem.starts // 10, 1)
    greedy = problem.optima(GreedyY(problem.motion, problem.weights), problem.starts)
    if isinstance(allowed, Choices):
        starts = [*sorted(greedy, key=bound.cost)[:count], *problem.draws(count)]
        return min((allowed.exchange(bound.cost, start) for start in starts), key=bound.cost)
    greedy = sorted((bound.within_limits(burns, allowed) for burns in greedy), key=bound.cost)
    starts = [*greedy[:count], *problem.draws(count)]
    return min((bound.improve(start, allowed) for start in starts), key=bound.cost)


def station_keeping(problem: Problem) -> Array:
    """The paper's "MPC only": no exploration, and Q = I."""
    cost = StationKeeping(problem.motion, replace(problem.weights, state=(1.0,) * 6))
    if isinstance(problem.allowed, Choices):
        return problem.optima(cost, problem.starts)[0]
    burns = problem.allowed.descend(cost, problem.allowed.clip(np.zeros((problem.motion.horizon, 3))), 1e-14)
    return np.where(np.abs(burns) < 1e-6, 0.0, burns)  # integration errors are no burns


def dither(problem: Problem) -> Array:
    """Station keeping in nine tenths of the box plus uniform noise in the rest; from a set, random choices."""
    box = problem.allowed
    noise = problem.draws(1)[0]
    if isinstance(box, Choices):
        return noise
    inner = Box((1 - _DITHER) * box.lower, (1 - _DITHER) * box.upper)
    return station_keeping(replace(problem, allowed=inner)) + _DITHER * noise


METHODS = {method.__name__: method for method in (greedy_y, expected_error, information, station_keeping, dither)}
