"""One run of a campaign, as a worker flies it."""

from functools import cache

import numpy as np

from alirod_gnc.campaigns.tables import TRACK_POINTS, Result
from alirod_gnc.formats.summary import Summary
from alirod_gnc.formats.trajectory import Trajectory, columns
from alirod_gnc.runs import loop
from alirod_gnc.runs.progress import say
from alirod_gnc.settings.mission import Settings

_STRIDE = 16  # epochs, or seconds, between the rows from which a track is interpolated
_say_once = cache(say)  # a class that fails does so in every run


def fly(settings: Settings) -> Result:
    """A crash becomes a failed run, so that it costs no other."""
    pieces = []

    def keep(part: Trajectory) -> None:
        rows = columns(part, ["time_s", "x", "y", "z"])
        kept = np.diff(rows[:, 0], append=0) > _STRIDE  # the start of a long coast
        kept[::_STRIDE] = kept[-1] = True
        pieces.append(rows[kept])

    try:
        summary = loop.fly(settings, keep, with_logs=False, show_traceback=_say_once)
    except Exception as error:
        return failed(settings.seed, f"the run crashed: {type(error).__name__}: {error}")
    if not pieces:
        return Result(summary, np.empty((0, 4)))
    times, *path = np.vstack(pieces).T
    grid = np.linspace(times[0], times[-1], TRACK_POINTS)
    return Result(summary, np.column_stack([grid, *(np.interp(grid, times, axis) for axis in path)]))


def failed(seed: int, reason: str) -> Result:
    return Result(Summary(outcome="failed", reason=" ".join(reason.split()), seed=seed), np.empty((0, 4)))
