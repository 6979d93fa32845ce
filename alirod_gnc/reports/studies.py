"""The table and the figure of each of the paper's studies."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from alirod_gnc.formats.trajectory import STATE
from alirod_gnc.reports.colours import BLUE, RED
from alirod_gnc.reports.figure import styled

Rows = list[dict[str, Any]]


class Panel(NamedTuple):
    column: str
    label: str
    log: bool = True
    band: str = ""  # the column of its half-width
    level: float | None = None  # a line to compare with
    twin: str = ""  # a column to draw dashed beside it


_TIME = ("time_s", "time (s)")
_ERROR = Panel("median_error_m", "median error of the initial position (m)")
_OVER_TIME = (_TIME, [_ERROR, Panel("deviation_m", "distance from the station (m)", log=False)])
_RMAE = Panel("rmae_percent", "RMAE (%)", band="mad_percent", level=5)
_LAYOUTS = {
    "gamma": _OVER_TIME,
    "strategies_at_4850_m": _OVER_TIME,
    "distance": (("distance_m", "initial distance (m)"), [_RMAE]),
    "interval": (
        ("interval_s", "interval (s)"),
        [
            _RMAE._replace(label="RMAE with the same Δv (%)"),
            Panel(
                "same_acceleration_rmae_percent",
                "RMAE with the same accelerations (%)",
                band="same_acceleration_mad_percent",
                level=5,
            ),
        ],
    ),
    "covariance_evolution": (
        _TIME,
        [
            Panel("lambda_max_position", "median λmax of position (m²)", level=2000),
            Panel("lambda_max_velocity", "median λmax of velocity (m²/s²)"),
            Panel("condition_number", "median condition number (no unit)"),
        ],
    ),
    "closed_loop": (
        _TIME,
        [
            *(Panel(axis, f"{axis} (m); the estimate is dashed", log=False, twin=f"est_{axis}") for axis in "xyz"),
            Panel("delta_v_so_far", "Δv so far (m/s)", log=False),
        ],
    ),
}


def save(folder: Path, name: str, rows: Rows) -> None:
    """Write NAME.csv and NAME.png."""
    with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    series = {
        label: {key: np.array([row[key] for row in rows if row["series"] == label]) for key in rows[0]}
        for label in dict.fromkeys(row["series"] for row in rows)
    }
    with styled():
        figure = _lines(series, *_LAYOUTS[name]) if name in _LAYOUTS else _scatter(series)
        figure.savefig(folder / f"{name}.png", dpi=130)


def _cell(value: Any) -> str:
    return "" if isinstance(value, float) and np.isnan(value) else str(value)


def _lines(series: dict[str, Any], across: tuple[str, str], panels: list[Panel]) -> Figure:
    figure = Figure(figsize=(2.5 + 4 * len(panels), 3.8), layout="constrained")
    row = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, panel in zip(row, panels):
        for label, table in series.items():
            x, y = table[across[0]], table[panel.column]
            (line,) = axes.plot(x, y, marker="o" if len(x) < 30 else "", markersize=3, label=label)
            if panel.band:
                low, high = y - table[panel.band], y + table[panel.band]
                axes.fill_between(x, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
            if panel.twin:
                axes.plot(x, table[panel.twin], "--", color="black", linewidth=0.7)
        if panel.level:
            axes.axhline(panel.level, color="black", linestyle=":")
        axes.set(xlabel=across[1], ylabel=panel.label, yscale="log" if panel.log else "linear")
    row[-1].legend(loc="upper left", bbox_to_anchor=(1.02, 1))
    return figure


def _scatter(series: dict[str, Any]) -> Figure:
    """Errors as dots, inside the mean of their 95 % Chebyshev bounds, from the fifth sighting on."""
    figure = Figure(figsize=(13, 11), layout="constrained")
    for column, (label, table) in zip(figure.subplots(6, len(series), sharex=True).T, series.items()):
        later = table["time_s"] >= 2400
        for axes, name in zip(column, STATE):
            axes.plot(table["time_s"][later], table[f"error_{name}"][later], ".", color=BLUE, markersize=2)
            once = later & (table["run"] == 0)
            axes.plot(table["time_s"][once], np.outer(table[f"bound_{name}"][once], [-1, 1]), color=RED)
            axes.set_ylabel(f"error of {name} ({'m/s' if name[0] == 'v' else 'm'})")
        column[0].set_title(label)
        column[-1].set_xlabel("time (s)")
    return figure
