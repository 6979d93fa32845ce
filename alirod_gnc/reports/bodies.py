"""The report's pictures of the two spacecraft as bodies."""

from collections.abc import Iterator

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.rotations import rotate
from alirod_gnc.formats.run import Run
from alirod_gnc.formats.trajectory import ATTITUDE, STATE, TARGET_ATTITUDE, columns
from alirod_gnc.reports.chart import Chart, Level, Plot, Series
from alirod_gnc.reports.colours import BLACK, BLUE, RED
from alirod_gnc.reports.plots import AXES, TIME
from alirod_gnc.reports.view.bodies import CHASER_SIDE, Bodies
from alirod_gnc.settings import derived

_LEAST_CHASER = 0.04  # of the range


def charts(run: Run) -> Iterator[Chart]:
    if not (run.has("x") and run.has("qw")):
        return
    if run.has("target_qw"):
        yield _at_their_nearest(run)
    if run.settings.chaser.attitude == "rigid":
        note = "Only the epochs are shown. A turn to burn and back may lie wholly between two of them."
        yield Chart("The camera's angle from the target", [_pointing(run)], note=note)


def _at_their_nearest(run: Run) -> Chart:
    path = columns(run.trajectory, STATE[:3])
    ranges = np.linalg.norm(path, axis=1)
    row = int(np.nanargmin(ranges))
    attitude, target_attitude = (columns(run.trajectory, names)[row] for names in (ATTITUDE, TARGET_ATTITUDE))
    lines = Bodies.of(run.settings).placed(path[row], attitude, target_attitude, _LEAST_CHASER * ranges[row])
    plots = []
    for up in (2, 1):
        series = [_drawn("target", lines["hull"], up, BLACK), _drawn("chaser", lines["chaser"], up, BLUE)]
        plots.append(Plot(AXES[0], AXES[up], series, equal=True, height=350))
    note = f"The target is to scale, with a ring at its port. The chaser is a box of {CHASER_SIDE:g} m or more."
    return Chart(f"Both spacecraft at their nearest, at {run.trajectory['time_s'][row]:.0f} s", plots, 2, True, note)


def _drawn(name: str, segments: Array, up: int, colour: str) -> Series:
    points = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3)
    return Series(name, points[:, 0], points[:, up], colour, "faint" if name == "target" else "line")


def _pointing(run: Run) -> Plot:
    boresight = rotate(derived.camera_mount(run.settings), (0.0, 0.0, 1.0))
    looks, sights = np.transpose(rotate(columns(run.trajectory, ATTITUDE).T, boresight)), -run.path()[:, :3]
    angles = np.degrees(np.arctan2(np.linalg.norm(np.cross(looks, sights), axis=1), np.sum(looks * sights, axis=1)))
    edge = run.settings.camera.field_of_view_deg / 2
    levels = [Level("edge of the field", edge, RED)] if edge < 90 else []
    return Plot(TIME, "angle (°)", [Series("", run.trajectory["time_s"], angles, style="dots")], levels=levels)
