"""Runs and replays side by side."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.formats.run import Run
from alirod_gnc.formats.trajectory import ESTIMATE, SIGMA, STATE, columns
from alirod_gnc.reports import colours, plots
from alirod_gnc.reports.campaign_plots import LABELS
from alirod_gnc.reports.chart import Chart, Plot, Series, Style
from alirod_gnc.reports.compare import heading
from alirod_gnc.reports.page import Page, Section, Table, number
from alirod_gnc.reports.run import NEES_NOTE, verdict_of, warnings_of
from alirod_gnc.settings.declaration import flatten


def page(runs: dict[str, Run]) -> Page:
    caution = "One run is one draw of the noise. To tell a real difference from chance, compare campaigns."
    outcomes = [(name, f"{verdict_of(run)}: {run.summary.reason}") for name, run in runs.items()]
    differing = heading.differing_settings({name: flatten(run.settings) for name, run in runs.items()})
    warnings = [f"{name}: {warning}" for name, run in runs.items() for warning in warnings_of(run)]
    sections: list[Section] = [differing, _figures(runs), *_charts(runs)]
    return Page("comparison of runs", heading.title(list(runs)), None, caution, outcomes, sections, warnings)


def _figures(runs: dict[str, Run]) -> Table:
    rows = [["scenario", *(run.scenario or "–" for run in runs.values())]]
    rows.append(["outcome", *(run.summary.outcome for run in runs.values())])
    for key, label in LABELS.items():
        baseline, *others = np.array([getattr(run.summary, key) for run in runs.values()], dtype=float).tolist()
        if not np.isnan([baseline, *others]).all():
            rows.append([label, number(baseline), *(_with_difference(value, baseline) for value in others)])
    return Table("Figures", ["Figure", *runs], rows, "The difference from the first run is in brackets.")


def _with_difference(value: float, baseline: float) -> str:
    difference = value - baseline
    return number(value) if np.isnan(difference) else f"{number(value)} ({number(difference, '+')})"


def _charts(runs: dict[str, Run]) -> Iterator[Chart]:
    def overlaid(x: Callable[[Run], Array], y: Callable[[Run], Array], style: Style = "line") -> list[Series]:
        series = [Series(name, x(run), y(run), colours.nth(k), style) for k, (name, run) in enumerate(runs.items())]
        return [each for each in series if np.isfinite(each.y).any()]

    def over_time(y: Callable[[Run], Array], style: Style = "line") -> list[Series]:
        return overlaid(lambda run: run.trajectory["time_s"], y, style)

    for title, up in (("Trajectories in the orbit plane", 2), ("Trajectories across the orbit plane", 1)):
        if paths := overlaid(partial(_coordinate, 0), partial(_coordinate, up)):
            marks = [*map(_start_of, paths), plots.TARGET]
            yield Chart(title, [Plot(plots.AXES[0], plots.AXES[up], paths + marks, equal=up == 2)])
    if ranges := over_time(plots.ranges):
        yield Chart("Range", [Plot(plots.TIME, "range (m)", ranges, log_y=True)])
    if spent := over_time(_spent, "step"):
        yield Chart("Cumulative Δv", [Plot(plots.TIME, "Δv so far (m/s)", spent)])
    if sigmas := over_time(_position_sigma, "dashed"):
        series = [*over_time(_position_error), *(each._replace(name=f"{each.name}: σ") for each in sigmas)]
        yield Chart("Position error and the filter's own σ", [Plot(plots.TIME, "error (m)", series, log_y=True)])
    if nees := over_time(lambda run: run.trajectory["nees"]):
        yield Chart("NEES", [Plot(plots.TIME, plots.NEES, nees, True, levels=[plots.RIGHT_NEES])], note=NEES_NOTE)


def _coordinate(axis: int, run: Run) -> Array:
    return run.path()[:, axis]


def _start_of(path: Series) -> Series:
    first = np.flatnonzero(np.isfinite(path.y))[:1]
    return Series("", path.x[first], path.y[first], path.colour, "square", notes=["start"])


def _position_error(run: Run) -> Array:
    return np.linalg.norm(columns(run.trajectory, ESTIMATE[:3]) - columns(run.trajectory, STATE[:3]), axis=1)


def _position_sigma(run: Run) -> Array:
    return np.linalg.norm(columns(run.trajectory, SIGMA[:3]), axis=1)


def _spent(run: Run) -> Array:
    """Only the truth tells what was really applied."""
    spent = np.cumsum(run.trajectory["delta_v"])
    return spent if run.has("x") else np.full_like(spent, np.nan)
