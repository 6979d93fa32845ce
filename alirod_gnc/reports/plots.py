"""The plots of one run, each drawn on the axes that it is given."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon

from alirod_gnc.formats.run import Run
from alirod_gnc.formats.trajectory import STATE
from alirod_gnc.reports.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, logarithmic
from alirod_gnc.settings import derived

TIME = "time (s)"
_MODE_COLOURS = {"irod": ORANGE, "transfer": BLUE, "hold": PURPLE, "final_approach": GREEN, "retreat": RED}


def orbit_plane(axes: Axes, run: Run) -> None:
    table, path = run.trajectory, run.path()
    axes.plot(table["x"], table["z"], color=BLUE, label="truth")
    axes.plot(table["est_x"], table["est_z"], color=ORANGE, linestyle=(0, (3, 4)), label="estimate")
    large = table["delta_v"] > 0.05 * table["delta_v"].max(initial=0)
    if 0 < large.sum() < 60:
        axes.plot(path[large, 0], path[large, 2], "o", color=RED, markersize=3, label="larger burns")
    axes.plot(0, 0, "*", color="black", markersize=9, label="target")
    axes.set(xlabel="x, along-track (m)", ylabel="z, radial (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(loc="upper right")


def corridor(axes: Axes, run: Run) -> None:
    """Seen along y, unless the corridor itself points that way."""
    zone, path = derived.corridor(run.settings), run.path()
    first, second = (1, 2) if abs(zone.axis[1]) > 0.7 else (0, 2)
    heading, reach = math.atan2(zone.axis[second], zone.axis[first]), 1.15 * zone.hold_range
    edges = [
        (reach * math.cos(heading + s * zone.half_angle), reach * math.sin(heading + s * zone.half_angle))
        for s in (-1, 1)
    ]
    axes.add_patch(Circle((0, 0), zone.radius, facecolor="#fbe6d9", edgecolor=RED, label="keep-out sphere"))
    axes.add_patch(Polygon([(0, 0), *edges], facecolor="#d6f0e8", edgecolor=GREEN, label="approach cone"))
    axes.plot(path[:, first], path[:, second], color=BLUE, label="chaser")
    axes.plot(*zone.hold_point[[first, second]], "D", color=PURPLE, markersize=4, label="hold point")
    axes.plot(0, 0, "*", color="black", markersize=9)
    axes.set(xlim=(-1.9 * reach, 1.9 * reach), ylim=(-reach, reach), aspect="equal")
    axes.set(xlabel=("x, along-track (m)", "y, orbit normal (m)")[first], ylabel="z, radial (m)")
    axes.legend(loc="lower left")


def lambda_max(axes: Axes, run: Run) -> None:
    table, limits = run.trajectory, run.settings.handover
    solved = table["lambda_max_position"] > 0
    marker = "o" if solved.sum() < 60 else ""
    axes.plot(table["time_s"][solved], table["lambda_max_position"][solved], marker=marker, markersize=4, label="IROD")
    axes.axhline(limits.position_threshold, color=RED, linestyle="--", label="threshold")
    if run.summary.handover_time_s is not None:
        axes.axvline(run.summary.handover_time_s, color=GREEN, label="handover")
    logarithmic(axes)
    axes.set(xlabel=TIME, ylabel="λmax of position (m²)")
    axes.legend()


def errors(grid: Any, run: Run) -> None:
    """On two rows of three axes. They show sizes on a logarithmic scale, because σ spans five decades."""
    table = run.trajectory
    for axes, name in zip(grid.ravel(), STATE):
        bound, error = 3 * table[f"sigma_{name}"], np.abs(table[f"est_{name}"] - table[name])
        floor = np.nanmin(bound) / 30
        axes.fill_between(table["time_s"], floor, bound, color=SKY, alpha=0.35, linewidth=0, label="3σ")
        axes.plot(table["time_s"], np.maximum(error, floor), color=BLUE, linewidth=0.9, label="size of the error")
        logarithmic(axes)
        axes.set(ylim=(floor, None), ylabel=f"{name} ({'m/s' if name[0] == 'v' else 'm'})")
    for axes in grid[1]:
        axes.set_xlabel(TIME)
    grid[0, 0].legend(loc="upper right")


def nees(axes: Axes, run: Run) -> None:
    axes.axhspan(1.237, 14.449, color=GREEN, alpha=0.12, linewidth=0, label="95 % of χ²₆")
    axes.plot(run.trajectory["time_s"], run.trajectory["nees"], linewidth=0.9)
    axes.axhline(6, color=GREEN, linestyle="--", label="honest mean")
    logarithmic(axes)
    axes.set(xlabel=TIME, ylabel="NEES (no unit)")
    axes.set_ylim(0.5, max(axes.get_ylim()[1], 100))
    axes.legend(ncols=2)


def range_and_speed(pair: Any, run: Run) -> None:
    path, times, zone = run.path(), run.trajectory["time_s"], derived.corridor(run.settings)
    ranges, speeds = np.linalg.norm(path[:, :3], axis=1), np.linalg.norm(path[:, 3:], axis=1)
    pair[0].plot(times, ranges)
    logarithmic(pair[0])
    pair[0].set(ylabel="range (m)")
    pair[1].plot(times, np.where(speeds > 1e-4, speeds, np.nan))
    limit = np.where(ranges < zone.radius, zone.speed_limit(ranges), np.nan)
    pair[1].plot(times, limit, color=RED, linestyle="--", label="limit")
    logarithmic(pair[1])
    pair[1].set(xlabel=TIME, ylabel="speed (m/s)", ylim=(1e-4, 10 * max(np.nanmax(speeds), 1e-3)))
    pair[1].legend(loc="lower left")


def burns(pair: Any, run: Run) -> None:
    times, sizes = run.trajectory["time_s"], run.trajectory["delta_v"]
    stems = np.column_stack([0 * sizes, sizes, 0 * sizes])[sizes > 0]
    pair[0].plot(np.repeat(times[sizes > 0], 3), stems.ravel(), color=RED, linewidth=1)
    pair[0].set(ylabel="burn (m/s)")
    pair[1].step(times, np.cumsum(sizes), where="post")
    pair[1].set(xlabel=TIME, ylabel="Δv so far (m/s)")


def modes(axes: Axes, run: Run) -> None:
    times, names = run.trajectory["time_s"], run.trajectory["mode"]
    starts = [0, *(np.flatnonzero(names[1:] != names[:-1]) + 1)]
    order = list(dict.fromkeys(names))
    for start, end in zip(starts, [*starts[1:], len(times) - 1]):
        row, colour = order.index(names[start]), _MODE_COLOURS.get(names[start], GREY)
        axes.plot(
            times[[start, end]],
            [row, row],
            "|-",
            color=colour,
            linewidth=9,
            markersize=9,
            markeredgewidth=2,
            solid_capstyle="butt",
        )
    axes.set_yticks(range(len(order)), [name.replace("_", "\n") for name in order])
    axes.set(xlabel=TIME, ylim=(len(order) - 0.4, -0.6))
