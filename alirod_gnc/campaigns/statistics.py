"""What a campaign's rows add up to, and whether that meets its requirements."""

import math
from array import array
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
from scipy.special import betaincinv

from alirod_gnc.arrays import Array
from alirod_gnc.campaigns.plan import Requirement
from alirod_gnc.formats.summary import FIGURES

# The figures by which a run can be among the worst, and the sign that makes worse greater
WORST = {
    "delta_v_m_s": 1,
    "final_position_error_m": 1,
    "handover_position_error_m": 1,
    "nees_mean": 1,
    "passive_safety_margin_m": -1,
}
_LISTED_FAILURES = 50


class Statistics:
    """It keeps eight bytes for each figure of each run, for exact percentiles, and only a few whole rows."""

    def __init__(self) -> None:
        self.outcomes: Counter[str] = Counter()
        self.failures: list[dict[str, Any]] = []
        self.worst: dict[str, dict[str, Any]] = {}
        self._figures = {key: array("d") for key in FIGURES}

    def add(self, row: dict[str, Any]) -> None:
        self.outcomes[row["outcome"]] += 1
        if row["outcome"] != "arrived" and len(self.failures) < _LISTED_FAILURES:
            self.failures.append(row)
        for key, values in self._figures.items():
            if row[key] is not None:
                values.append(row[key])
                if key in WORST and WORST[key] * (row[key] - self.worst.setdefault(key, row)[key]) > 0:
                    self.worst[key] = row

    @property
    def count(self) -> int:
        return sum(self.outcomes.values())

    def values(self, key: str) -> Array:
        return np.array(self._figures[key])

    def statistic(self, key: str, name: str) -> float:
        """NaN if no run has the figure."""
        if key == "arrived":
            return self.outcomes["arrived"] / self.count if self.count else math.nan
        if not len(values := self.values(key)):
            return math.nan
        return float(np.percentile(values, int(name[1:])) if name[0] == "p" else getattr(values, name)())

    def success(self) -> str:
        low, high = confidence_interval(self.outcomes["arrived"], self.count)
        return (
            f"{self.outcomes['arrived']} of {self.count} arrived (95 % interval {100 * low:.1f} to {100 * high:.1f} %)"
        )


class Check(NamedTuple):
    point: str  # of the sweeps
    requirement: Requirement
    measured: float

    @property
    def met(self) -> bool:
        at_least = self.requirement.statistic in ("", "min")
        return self.measured >= self.requirement.limit if at_least else self.measured <= self.requirement.limit

    @property
    def name(self) -> str:
        return f"{self.requirement}" + f" at {self.point}" * bool(self.point)

    @property
    def finding(self) -> str:
        if math.isnan(self.measured):
            return "no run has this figure"
        return (
            f"measured {100 * self.measured:.4g} %"
            if self.requirement.key == "arrived"
            else f"measured {self.measured:.4g}"
        )


def confidence_interval(successes: int, count: int) -> tuple[float, float]:
    """Clopper and Pearson's exact 95 % interval for a probability."""
    low = betaincinv(successes, count - successes + 1, 0.025) if successes else 0.0
    high = betaincinv(successes + 1, count - successes, 0.975) if successes < count else 1.0
    return float(low), float(high)


def write_junit(path: Path, checks: list[Check], flown: int, total: int) -> None:
    """A test case for each check, and one for the campaign's being complete."""
    cases = [("every run was flown", flown == total, f"{flown} of {total}")]
    cases += [(check.name, check.met, check.finding) for check in checks]
    counts = {"tests": str(len(cases)), "failures": str(sum(not met for _, met, _ in cases)), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="alirod campaign")
    for name, met, finding in cases:
        case = ElementTree.SubElement(suite, "testcase", classname="alirod.campaign", name=name)
        ElementTree.SubElement(
            case, "system-out" if met else "failure", {} if met else {"message": finding}
        ).text = finding
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
