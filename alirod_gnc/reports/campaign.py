"""The report of a campaign."""

import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from alirod_gnc.arrays import Array
from alirod_gnc.campaigns import tables
from alirod_gnc.campaigns.findings import Findings
from alirod_gnc.campaigns.statistics import Statistics
from alirod_gnc.reports.page import Chart, Page, Table
from alirod_gnc.reports.style import BLUE, SKY, logarithmic, panel, styled, svg

LABELS = {
    "delta_v_m_s": "Δv (m/s)",
    "handover_time_s": "handover time (s)",
    "handover_position_error_m": "handover position error (m)",
    "final_position_error_m": "final position error (m)",
    "nees_mean": "mean NEES (no unit)",
    "passive_safety_margin_m": "passive-safety margin (m)",
    "end_time_s": "end time (s)",
    "final_velocity_error_m_s": "final speed (m/s)",
    "closest_approach_m": "closest approach outside the cone (m)",
    "constraint_violations": "constraint violations",
    "fallback_count": "fallbacks",
}
STATISTICS = ("min", "p50", "mean", "p95", "p99", "max")
_DRAWN_TRACKS = 100


def command(folder: Path, row: dict[str, Any]) -> str:
    return f"alirod run {shlex.quote(f'scenario:={folder}/scenario.yaml')} {row['arguments']}"


def write(folder: Path, findings: Findings) -> Path:
    overall = findings.overall
    good = findings.passed and bool(findings.checks or not overall.failures)
    figures = [
        (outcome.replace("_", " ").capitalize(), str(count)) for outcome, count in overall.outcomes.most_common()
    ]
    for key in ("delta_v_m_s", "handover_position_error_m", "final_position_error_m"):
        if len(overall.values(key)):
            figures.append(
                (LABELS[key], f"median {overall.statistic(key, 'p50'):.3g}, worst {overall.statistic(key, 'max'):.3g}")
            )
    page = Page("campaign", findings.verdict, good, overall.success(), figures)
    page.sections += (table for table in _leading_tables(folder.absolute(), findings) if table.rows)
    if len(overall.values("delta_v_m_s")):
        with styled():
            page.sections += [_distributions(overall), *_envelopes(folder, overall.statistic("end_time_s", "max"))]
    percentiles = [
        [label, *(f"{overall.statistic(key, name):.4g}" for name in STATISTICS)]
        for key, label in LABELS.items()
        if len(overall.values(key))
    ]
    worst = [
        [LABELS[key], f"{row[key]:.4g}", row["run"], command(folder.absolute(), row)]
        for key, row in overall.worst.items()
    ]
    note = "Any other run flies again with its arguments from runs.csv. Type sim for run to do without ROS."
    page.sections += [
        Table("Percentiles", ["Figure", *STATISTICS], percentiles),
        Table("The worst runs", ["Figure", "Value", "Run", "To fly it again"], worst, note, code=3),
        Table("The campaign", ["Name", "Value"], findings.stated, code=1),
    ]
    return page.write(folder / "report.html")


def describe(folder: Path, findings: Findings) -> str:
    overall = findings.overall
    lines = [f"{findings.verdict.upper()}: {overall.success()}"]
    lines += [f"  {name}: {part.success()}" for name, part in findings.points.items() if name]
    lines += [f"  {'met' if check.met else 'NOT MET':<8}{check.name}: {check.finding}" for check in findings.checks]
    lines.append(f"  {'':<38}" + "".join(f"{name:>10}" for name in STATISTICS))
    for key, label in LABELS.items():
        if len(overall.values(key)):
            lines.append(f"  {label:<38}" + "".join(f"{overall.statistic(key, s):10.4g}" for s in STATISTICS))
    for row in overall.failures[:3]:
        lines += [f"  Run {row['run']}, {row['outcome']}: {row['reason']}", f"    {command(folder, row)}"]
    if thirstiest := overall.worst.get("delta_v_m_s"):
        lines.append(f"  Most fuel: {command(folder, thirstiest)}")
    return "\n".join([*lines, f"  Results: {folder}"])


def _leading_tables(folder: Path, findings: Findings) -> Iterator[Table]:
    checks = [[check.name, check.finding, "met" if check.met else "NOT MET"] for check in findings.checks]
    yield Table("Requirements", ["Requirement", "Finding", "Verdict"], checks)
    failures, count = findings.overall.failures, findings.overall.count - findings.overall.outcomes["arrived"]
    rows = [[row["run"], row["outcome"], row["reason"], command(folder, row)] for row in failures]
    note = f"The first {len(rows)} of {count}." * (count > len(rows))
    yield Table("Failures", ["Run", "Outcome", "Reason", "To fly it again"], rows, note, code=3)
    keys = ("delta_v_m_s", "handover_time_s", "handover_position_error_m")
    points = [
        [name, part.success(), *(f"{part.statistic(key, 'p50'):.4g}".replace("nan", "–") for key in keys)]
        for name, part in findings.points.items()
        if name
    ]
    yield Table("Sweeps", ["Point", "Success", *(f"median {LABELS[key]}" for key in keys)], points)


def _distributions(overall: Statistics) -> Chart:
    figure, grid = panel(2, 3, wide=True, height=4.6, shared=False)
    for axes, (key, label) in zip(grid.ravel(), LABELS.items()):
        values = overall.values(key)
        if len(values):
            margin = 1e-3 * np.abs(values).max() + 1e-12
            axes.hist(
                values, 24, range=(values.min() - margin, values.max() + margin), color=BLUE, histtype="stepfilled"
            )
        axes.set(xlabel=label, ylabel="runs")
        axes.locator_params(axis="x", nbins=4)
    return Chart("Distributions", svg(figure), True)


def _envelopes(folder: Path, end: float) -> Iterable[Chart]:
    times = np.linspace(0, end, 200)
    low, high = np.full((2, len(times)), np.nan)
    drawn: list[Array] = []
    for track in tables.tracks(folder):
        ranges = np.interp(times, track[:, 0], np.linalg.norm(track[:, 1:], axis=1), right=np.nan)
        low, high = np.fmin(low, ranges), np.fmax(high, ranges)
        drawn += [track] * (len(drawn) < _DRAWN_TRACKS)
    if not drawn:
        return
    figure, axes = panel()
    axes.add_collection(LineCollection([track[:, [1, 3]] for track in drawn], color=BLUE, alpha=0.35, linewidth=0.8))
    axes.plot(0, 0, "*", color="black", markersize=9)
    axes.set(xlabel="x, along-track (m)", ylabel="z, radial (m)")
    yield Chart(f"Trajectories in the orbit plane, of the first {len(drawn)} runs", svg(figure))
    figure, axes = panel()
    axes.fill_between(times, low, high, facecolor=SKY, edgecolor=BLUE)
    logarithmic(axes)
    axes.set(xlabel="time (s)", ylabel="range (m)")
    yield Chart("Envelope of the range, over all runs", svg(figure))
