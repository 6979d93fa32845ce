"""The plots of a campaign."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.campaigns import tables
from alirod_gnc.campaigns.findings import Findings, Point
from alirod_gnc.campaigns.plan import as_arguments, as_typed
from alirod_gnc.campaigns.statistics import Statistics, confidence_interval
from alirod_gnc.reports import colours
from alirod_gnc.reports.chart import Chart, Plot, Series
from alirod_gnc.reports.plots import AXES, RIGHT_NEES, TARGET, TIME
from alirod_gnc.settings.mission import TABLE

LABELS = {
    "delta_v_m_s": "Δv (m/s)",
    "handover_time_s": "handover time (s)",
    "handover_position_error_m": "handover position error (m)",
    "estimate_position_rms_m": "RMS error of the estimate (m)",
    "final_position_error_m": "final position error (m)",
    "nees_mean": "mean NEES (no unit)",
    "passive_safety_margin_m": "passive safety margin (m)",
    "passive_miss_m": "least miss in a day of drift (m)",
    "end_time_s": "end time (s)",
    "final_velocity_error_m_s": "final speed (m/s)",
    "final_orbit_range_m": "reach of the final orbit (m)",
    "closest_approach_m": "closest approach outside the cone (m)",
    "constraint_violations": "constraint violations",
    "fallback_count": "steps on the fallback law",
}
PLOTTED = list(LABELS)[:9]
HEIGHT = 240

_DRAWN_TRACKS = 100
_MOST_LINES = 8  # of one plot, beyond which the legend is no use
_WIDE_SPAN = 30  # values that span this ratio get a logarithmic axis


def needs_log(values: Any) -> bool:
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    return bool(len(values) and values.min() > 0 and values.max() > _WIDE_SPAN * values.min())


def distributions(runs: Statistics) -> Iterator[Chart]:
    plots = []
    for key in PLOTTED:
        values = runs.values(key)
        if len(values):
            margin = 1e-3 * np.abs(values).max() + 1e-12
            counts, edges = np.histogram(values, 24, (values.min() - margin, values.max() + margin))
            bars = Series("", (edges[:-1] + edges[1:]) / 2, counts, style="bars")
            plots.append(Plot(LABELS[key], "runs", [bars], height=HEIGHT))
    if plots:
        yield Chart("Distributions", plots, 4, True)


def against_swept_values(findings: Findings) -> Iterator[Chart]:
    """A chart for each sweep, with a line for each combination of the other sweeps."""
    sweeps = findings.plan.sweeps
    for name in [name for name, values in sweeps.items() if len(values) > 1] or list(sweeps)[:1]:
        lines: dict[str, list[Point]] = {}
        for point in findings.points:
            others = {other: value for other, value in point.values.items() if other != name and len(sweeps[other]) > 1}
            lines.setdefault(as_arguments(others), []).append(point)
        note = "Arrivals have their 95 % interval. The rest are medians, with bars from the 5th to the 95th percentile."
        if len(lines) > _MOST_LINES:
            note += f" Only the first {_MOST_LINES} of {len(lines)} combinations of the other sweeps are drawn."
            lines = dict(list(lines.items())[:_MOST_LINES])
        plots = [_against(name, lines, "arrived (%)", _arrivals)._replace(y_range=(-5, 105), log_y=False)]
        for key in PLOTTED:
            if len(findings.overall.values(key)):
                plot = _against(name, lines, LABELS[key], partial(_spread, key))
                plots.append(plot._replace(levels=[RIGHT_NEES]) if key == "nees_mean" else plot)
        yield Chart(f"Results against {name}", plots, 3, True, note)


def _against(
    name: str, lines: dict[str, list[Point]], label: str, measure: Callable[[Statistics], tuple[float, ...]]
) -> Plot:
    series = []
    for index, (legend, points) in enumerate(lines.items()):
        is_numeric = all(type(point.values[name]) in (int, float) for point in points)
        if is_numeric:
            points = sorted(points, key=lambda point: point.values[name])
        x = [point.values[name] if is_numeric else short(point.values[name]) for point in points]
        low, middle, high = np.transpose([measure(point.runs) for point in points])
        series.append(Series(legend, x, middle, colours.nth(index), "joined dots" if is_numeric else "dots", low, high))
    unit = TABLE[name].unit if name in TABLE else ""
    log_x, log_y = is_numeric and needs_log(x), needs_log([[line.low, line.high] for line in series])
    return Plot(f"{name} ({unit})" if unit else name, label, series, log_y, log_x, height=HEIGHT + 20 * len(series))


def short(value: Any) -> str:
    """A swept value for an axis or a table. A file keeps only its own folder."""
    text = as_typed(value)
    return "/".join(Path(text).parts[-2:]) if text.startswith("/") else text


def _arrivals(runs: Statistics) -> tuple[float, ...]:
    if not runs.count:
        return (math.nan,) * 3
    low, high = confidence_interval(runs.arrived, runs.count)
    return 100 * low, 100 * runs.arrived / runs.count, 100 * high


def _spread(key: str, runs: Statistics) -> tuple[float, ...]:
    values = runs.values(key)
    return tuple(np.percentile(values, [5, 50, 95])) if len(values) else (math.nan,) * 3


def trajectories(folder: Path, findings: Findings) -> Iterator[Chart]:
    """A colour for each point of the sweeps, up to as many as can be told apart."""
    runs, points = findings.plan.runs, findings.points[:_MOST_LINES]
    if not len(findings.overall.values("end_time_s")):
        return
    times = np.linspace(0, findings.overall.statistic("end_time_s", "max"), 200)
    low, high = np.full((2, len(points), len(times)), np.nan)
    drawn: list[list[tuple[int, Array]]] = [[] for _ in points]
    for index, track in tables.tracks(folder):
        k = index // runs
        if k < len(points):
            ranges = np.interp(times, track[:, 0], np.linalg.norm(track[:, 1:], axis=1), left=np.nan, right=np.nan)
            low[k], high[k] = np.fmin(low[k], ranges), np.fmax(high[k], ranges)
            if len(drawn[k]) < _DRAWN_TRACKS // len(points):
                drawn[k].append((index, track))
    if not any(drawn):
        return

    paths, envelopes = [], []
    for k, (point, tracks) in enumerate(zip(points, drawn)):
        if tracks:
            legend = ", ".join(f"{name} = {short(value)}" for name, value in point.values.items())
            rows = np.vstack([row for _, track in tracks for row in (track, np.full((1, 4), np.nan))])
            notes = [f"run {index}" for index, track in tracks for _ in range(len(track) + 1)]
            paths.append(Series(legend, rows[:, 1], rows[:, 3], colours.nth(k), "faint", notes=notes))
            envelopes.append(Series("", times, high[k], colours.nth(k), "band", low[k]))
            envelopes.append(Series(legend, times, high[k], colours.nth(k)))
    starts = np.array([track[0] for tracks in drawn for _, track in tracks])
    marks = [Series("start", starts[:, 1], starts[:, 3], colours.GREEN, "square"), TARGET]
    note = f"Only the first {len(points)} points of the sweeps are drawn." if len(points) < len(findings.points) else ""
    title = f"Trajectories of {len(starts)} runs in the orbit plane"
    yield Chart(title, [Plot(AXES[0], AXES[2], paths + marks, height=340)], note=note)
    envelope = Plot(TIME, "range (m)", envelopes, log_y=True, height=340)
    yield Chart("The least and the greatest range, over all runs", [envelope], note=note)
