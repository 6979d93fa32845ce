"""Still figures, drawn by Matplotlib: for the Python interface and for the paper's studies."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from alirod_gnc.formats.run import Run
from alirod_gnc.reports import plots
from alirod_gnc.reports.chart import Plot, Series
from alirod_gnc.reports.colours import CYCLE

_STYLE: Any = {
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=CYCLE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "font.family": "sans-serif",
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
}
_FORMATS = {"dashed": "--", "joined dots": ".-", "dots": ".", "star": "*", "square": "s", "diamond": "D", "cross": "X"}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE):
        yield


def overview(run: Run) -> Figure:
    """The trajectory, the corridor, IROD's covariance and the filter's consistency."""
    from matplotlib import pyplot  # it chooses a backend, which the studies have no use for

    with styled():
        figure, grid = pyplot.subplots(2, 2, figsize=(11, 6.5), layout="constrained")
        for axes, plot in zip(grid.ravel(), (plots.orbit_plane, plots.corridor, plots.lambda_max, plots.nees)):
            _draw(axes, plot(run))
    return figure


def _draw(axes: Axes, plot: Plot) -> None:
    for series in plot.series:
        _draw_series(axes, series)
    for level in plot.levels:
        axes.axhline(level.value, color=level.colour, linestyle="--", label=level.name)
    for event in plot.events:
        axes.axvline(event.value, color=event.colour, linestyle="--", label=event.name)
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label, yscale="log" if plot.log_y else "linear")
    if plot.x_range:
        axes.set_xlim(plot.x_range)
    if plot.y_range:
        axes.set_ylim(plot.y_range)
    if plot.equal:
        axes.set_aspect("equal", adjustable="box" if plot.x_range else "datalim")
    axes.legend()


def _draw_series(axes: Axes, series: Series) -> None:
    look: dict[str, Any] = {"color": series.colour, "label": series.name or None}
    if series.style == "area":
        axes.fill(series.x, series.y, alpha=0.2, **look)
    elif series.style == "band":
        axes.fill_between(series.x, series.low, series.y, alpha=0.2, linewidth=0, **look)
    else:
        axes.plot(series.x, series.y, _FORMATS.get(series.style, "-"), **look)
