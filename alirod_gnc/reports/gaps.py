"""The spells in which the Sun kept the camera from seeing the target, as shading for a run's plots."""

import math

import numpy as np

from alirod_gnc.components.dynamics import plant_gravity
from alirod_gnc.dynamics.propagation import coast_paths
from alirod_gnc.formats.run import Run
from alirod_gnc.formats.trajectory import STATE, columns
from alirod_gnc.reports.chart import Chart, Plot, Shading
from alirod_gnc.reports.colours import GREY, ORANGE
from alirod_gnc.reports.plots import TIME
from alirod_gnc.sensing.lighting import spells_below_zero
from alirod_gnc.settings import derived

_SPACING, _MOST_SAMPLES = 30.0, 20000  # s
_STEPS = 16  # from the last known state of the target to a sample


def shadings(run: Run) -> list[Shading]:
    """There are none without `camera.sun`, or if the run holds no orbit or no relative state."""
    targets, path = columns(run.target, STATE), run.path()
    has_orbit, is_placed = derived.body(run.settings).are_in_orbit(targets), np.isfinite(path).all(axis=1)
    lighting = derived.lighting(run.settings)
    if not (lighting and has_orbit.any() and is_placed.any()):
        return []
    epochs = run.target["time_s"][has_orbit]
    first, last = epochs[0], max(epochs[-1], run.trajectory["time_s"][-1])
    times = np.linspace(first, last, min(math.ceil((last - first) / _SPACING), _MOST_SAMPLES) + 1)
    before = np.searchsorted(epochs, times, side="right") - 1
    starts, coasts = targets[has_orbit][before], times - epochs[before]
    orbit, _ = coast_paths(plant_gravity(run.settings), starts, 0 * starts, coasts, 1, steps_per_leg=_STEPS)
    sights = [np.interp(times, run.trajectory["time_s"][is_placed], -part) for part in path[is_placed, :3].T]

    margins = lighting.along(times, orbit[:, 1], np.transpose(sights))
    glare = "Sun in the camera, or target too faint" if run.settings.camera.limiting_magnitude else "Sun in the camera"
    found = [
        Shading("target in shadow", spells_below_zero(times, margins.shadow), GREY),
        Shading(glare, spells_below_zero(times, margins.glare), ORANGE),
    ]
    return [shading for shading in found if shading.spells]


def shaded(chart: Chart, gaps: list[Shading]) -> Chart:
    """With the gaps behind each plot against time, and named in the first."""
    unnamed = [shading._replace(name="") for shading in gaps]
    plots: list[Plot] = [
        plot._replace(shadings=unnamed if index else gaps) if plot.x_label == TIME else plot
        for index, plot in enumerate(chart.plots)
    ]
    return chart._replace(plots=plots)
