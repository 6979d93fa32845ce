"""The plots that show passive safety: the separation across the track, which no along-track error can close."""

import math

import numpy as np

from alirod_gnc.arrays import Array, Mask
from alirod_gnc.formats.run import Run
from alirod_gnc.reports.chart import Chart, Plot, Series
from alirod_gnc.reports.colours import BLUE, GREEN, GREY, RED
from alirod_gnc.reports.plots import AXES, TARGET, times_as_notes

_CLOSE_UP = 4  # keep-out radii to each side of the target, unless the path stays farther out
_NOTE = (
    "The radial separation is the height above the target's orbit. While the path goes round the keep-out circle, "
    "the chaser misses the target wherever it is along-track. The plot on the right is a close-up."
)


def chart(run: Run) -> Chart:
    path, radius = run.path(), run.settings.safety.keep_out_radius
    times, across, radial = run.trajectory["time_s"], path[:, 1], _heights(run)
    handover = run.summary.handover_time_s
    is_filtered = times >= (math.inf if handover is None else handover)
    is_before = np.append(True, ~is_filtered[:-1])  # up to the handover itself, so that the two lines join
    circle, notes = np.linspace(0, math.tau, 121), times_as_notes(run)
    series = [
        Series("keep-out sphere", radius * np.cos(circle), radius * np.sin(circle), RED, "area"),
        *_stretch("before the handover", across, radial, is_before, notes, GREY),
        *_stretch("after it", across, radial, is_filtered, notes, BLUE),
        Series("end", across[-1:], radial[-1:], GREEN, "square"),
        TARGET._replace(name=""),
    ]
    whole = Plot(AXES[1], "radial separation (m)", series, equal=True, height=420)
    reach = max(_CLOSE_UP * radius, 1.5 * np.nan_to_num(math.hypot(across[-1], radial[-1])))
    close_up = whole._replace(x_range=(-1.4 * reach, 1.4 * reach), y_range=(-reach, reach))
    return Chart("Radial against cross-track separation", [whole, close_up], 2, True, _NOTE)


def _stretch(name: str, x: Array, y: Array, rows: Mask, notes: list[str], colour: str) -> list[Series]:
    kept = np.flatnonzero(rows)
    return [Series(name, x[kept], y[kept], colour, notes=[notes[k] for k in kept])] if len(kept) > 1 else []


def _heights(run: Run) -> Array:
    """The orbit curves away from the x axis by x²/(2·a), which is 700 m at 100 km in a low orbit."""
    path, orbit = run.path(), run.target
    radii = np.sqrt(orbit["x"] ** 2 + orbit["y"] ** 2 + orbit["z"] ** 2)
    known = np.isfinite(radii)
    radius = np.median(radii[known]) if known.any() else run.settings.target.semi_major_axis
    return np.hypot(path[:, 0], radius + path[:, 2]) - radius
