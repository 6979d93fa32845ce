"""How one set of runs differs from another, with 95 % intervals. Runs of the same seed are paired."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from alirod_gnc.arrays import Array, Mask
from alirod_gnc.campaigns.statistics import Statistics, confidence_interval

_Z = 1.959964  # the 97.5 % point of the normal distribution


class Difference(NamedTuple):
    """The other's value less the baseline's. The interval is NaN if there are too few runs for one."""

    baseline: float
    other: float
    low: float
    high: float
    size: int  # the number of pairs, or of the smaller set's runs

    @property
    def value(self) -> float:
        return self.other - self.baseline

    @property
    def sign(self) -> int:
        """+1 or -1 if the whole interval is on that side of zero, and otherwise 0."""
        return int(self.low > 0) - int(self.high < 0)


class Comparison:
    """Two sets of runs, in each of which run k has the seed `first_seed` + k."""

    def __init__(self, baseline: Statistics, baseline_seed: int, other: Statistics, other_seed: int) -> None:
        self._sets = baseline, other
        first = max(baseline_seed, other_seed)
        self.pairs = max(min(baseline_seed + baseline.count, other_seed + other.count) - first, 0)
        self._rows = [slice(None)] * 2
        if self.pairs:
            self._rows = [slice(first - seed, first - seed + self.pairs) for seed in (baseline_seed, other_seed)]

    def arrivals(self) -> Difference | None:
        """In the share of runs that arrive."""
        first, second = self._arrived()
        if not (len(first) and len(second)):
            return None
        return paired_shares(first, second) if self.pairs else independent_shares(first, second)

    def means(self, key: str) -> Difference | None:
        """In the mean of a figure, over the runs that arrived, because one that stops early has not spent its Δv."""
        first, second = (runs.by_run(key)[rows] for runs, rows in zip(self._sets, self._rows))
        usable = [arrived & np.isfinite(values) for arrived, values in zip(self._arrived(), (first, second))]
        if self.pairs:
            both = usable[0] & usable[1]
            return paired_means(first[both], second[both]) if both.any() else None
        return independent_means(first[usable[0]], second[usable[1]]) if all(map(np.any, usable)) else None

    def _arrived(self) -> list[Mask]:
        return [runs.arrivals()[rows] for runs, rows in zip(self._sets, self._rows)]


def paired_means(first: Array, second: Array) -> Difference:
    """Student's interval for the n differences d: mean(d) ± t(n - 1) · std(d) / √n."""
    count, differences = len(first), second - first
    half = stdtrit(count - 1, 0.975) * differences.std(ddof=1) / math.sqrt(count) if count > 1 else math.nan
    return Difference(first.mean(), second.mean(), differences.mean() - half, differences.mean() + half, count)


def independent_means(first: Array, second: Array) -> Difference:
    """Welch's interval: with v = std² / n for each set, ± t(ν) · √(v₁ + v₂), where ν = (v₁ + v₂)² / Σ v² / (n - 1)."""
    count, difference, half = min(len(first), len(second)), second.mean() - first.mean(), math.nan
    if count > 1:
        variances = np.array([values.var(ddof=1) / len(values) for values in (first, second)])
        half = 0.0
        if variances.any():
            freedom = variances.sum() ** 2 / np.sum(variances**2 / [len(first) - 1, len(second) - 1])
            half = stdtrit(freedom, 0.975) * math.sqrt(variances.sum())
    return Difference(first.mean(), second.mean(), difference - half, difference + half, count)


def paired_shares(first: Mask, second: Mask) -> Difference:
    """Wald's interval with half a pair added to each of the four outcomes (Agresti and Min 2005, Stat. Med. 24).

    With b pairs gained and c lost out of n, it is (b - c) / n ± z √(b + c - (b - c)² / n) / n.
    """
    gained, lost, count = np.sum(second & ~first) + 0.5, np.sum(first & ~second) + 0.5, len(first) + 2
    middle = (gained - lost) / count
    half = _Z * math.sqrt(gained + lost - (gained - lost) ** 2 / count) / count
    return Difference(first.mean(), second.mean(), max(middle - half, -1), min(middle + half, 1), len(first))


def independent_shares(first: Mask, second: Mask) -> Difference:
    """Each share's own exact interval, with the distances to its ends added in quadrature."""
    p, q = first.mean(), second.mean()
    (p_low, p_high), (q_low, q_high) = (confidence_interval(int(each.sum()), len(each)) for each in (first, second))
    low, high = q - p - math.hypot(q - q_low, p_high - p), q - p + math.hypot(q_high - q, p - p_low)
    return Difference(p, q, low, high, min(len(first), len(second)))
