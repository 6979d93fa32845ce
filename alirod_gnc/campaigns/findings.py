"""What a campaign's folder shows: its statistics, and whether they meet its requirements."""

from pathlib import Path
from typing import NamedTuple

from alirod_gnc.campaigns import definition, tables
from alirod_gnc.campaigns.runner import as_arguments
from alirod_gnc.campaigns.statistics import Check, Statistics, write_junit


class Findings(NamedTuple):
    total: int  # runs planned
    overall: Statistics
    points: dict[str, Statistics]  # of the sweeps
    checks: list[Check]
    stated: list[list[str]]  # the name and the value of each of its arguments

    @property
    def passed(self) -> bool:
        return self.overall.count == self.total and all(check.met for check in self.checks)

    @property
    def verdict(self) -> str:
        if self.overall.count < self.total:
            return f"Incomplete: {self.overall.count} of {self.total} runs"
        if self.checks:
            return "Requirements met" if self.passed else "Requirements not met"
        return "Every run arrived" if not self.overall.failures else "Not every run arrived"


def evaluate(folder: Path) -> Findings:
    """Each requirement must hold at each point of the sweeps."""
    plan, overall = definition.stored(folder), Statistics()
    names = [as_arguments(point) for point in plan.points]
    points = {name: Statistics() for name in names}
    for index, row in zip(range(plan.total), tables.rows(folder)):
        overall.add(row)
        points[names[index // plan.runs]].add(row)
    checks = [
        Check(name, wanted, part.statistic(wanted.key, wanted.statistic))
        for name, part in points.items()
        for wanted in plan.requirements
    ]
    write_junit(folder / "junit.xml", checks, overall.count, plan.total)
    stated = [[name, str(given.value).replace("'", "")] for name, given in plan.stated.items()]
    return Findings(plan.total, overall, points, checks, [["runs", str(plan.runs)], *stated])
