"""The forces of `forces` in a batch fit: as small impulses along the arc, which are correlated as those forces are.

The impulses are L·η, for a vector η of unit Gaussians. The columns of L stand for white noise on each axis at each
time, sunlight's push along each inertial axis, each step of drag's random walk, drag's swing from day to night, and
its change with the altitude.
"""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.navigation.forces import CORRELATION, DAY_TO_NIGHT, DRAG_WALK, UNEVEN_DRAG, Forces, pressures
from alirod_gnc.navigation.refinement import Fit
from alirod_gnc.navigation.state import DRAG

_SPACING = 0.5  # rad of orbit between impulses: a dozen follow a force that turns once an orbit
_MOST_IMPULSES = 100  # eight orbits at that spacing; the fit's cost grows as the square of this


class Disturbances(NamedTuple):
    times: Array  # K
    root: Array  # L, with a row for each LVLH component of each impulse: 3K × the length of η


NONE = Disturbances(np.empty(0), np.empty((0, 0)))


def along(fit: Fit, forces: Forces) -> Disturbances:
    """Those on the arc of this fit, whose drag and range set their sizes."""
    trial = fit.trial
    rate, duration = trial.problem.observations.mean_motion, trial.problem.end
    count = min(math.ceil(rate * duration / _SPACING), _MOST_IMPULSES)
    if not count or not (forces.drag_sigma or forces.solar_pressure or forces.gravity_error):
        return NONE
    h = duration / count
    times = h * (np.arange(count) + 0.5)
    orbit, ranges = trial.arc.orbit_at(times), np.linalg.norm(trial.arc.at(times)[0][:, :3], axis=1)
    weights = forces.drag_weight(pressures(trial.problem.observations.body, orbit))
    drag = forces.drag_size(fit.initial[DRAG], fit.initial_covariance[DRAG, DRAG])

    lasting = math.sqrt(CORRELATION / rate * h)  # the σ of an impulse, for a brief acceleration of unit σ
    brief = np.repeat(np.hypot(forces.gravity_error * ranges, forces.brief_push), 3)
    brief[::3] = np.hypot(brief[::3], UNEVEN_DRAG * weights * drag)
    axes = np.array(Lvlh.of(orbit.T).axes).T.reshape(3 * count, 3)
    # β is that at the end, and it wanders from there back in time.
    walk = DRAG_WALK * math.sqrt(h) * np.triu(np.ones((count, count)), 1) * weights[:, None]
    along_track = np.zeros((3 * count, count + 4))
    along_track[::3] = h * drag * np.column_stack([walk, DAY_TO_NIGHT * axes[2::3], weights - 1])
    return Disturbances(times, np.hstack([np.diag(lasting * brief), h * forces.solar_pressure * axes, along_track]))
