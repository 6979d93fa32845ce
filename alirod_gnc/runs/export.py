"""A run as the files that a mission would have: two ephemerides, and the sightings as tracking data and as a table."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.components.dynamics import plant_gravity
from alirod_gnc.dynamics.ephemeris import Ephemeris, Segment
from alirod_gnc.dynamics.flight import BuiltinFlight
from alirod_gnc.dynamics.frames import Lvlh, rtn_axes
from alirod_gnc.dynamics.inertial_frames import rotated
from alirod_gnc.dynamics.propagation import coast_paths
from alirod_gnc.dynamics.time import Epoch, start_of_run
from alirod_gnc.formats import run_folder, run_tables, sightings
from alirod_gnc.formats.ccsds import oem, tdm
from alirod_gnc.formats.column_names import LOS
from alirod_gnc.formats.run import Run
from alirod_gnc.formats.text import errors_in
from alirod_gnc.formats.trajectory import BURN, STATE, columns
from alirod_gnc.scoring.forces import Forces
from alirod_gnc.settings import derived

_WIDEST_SPACING = 0.035  # rad of orbit, or 30 s in a low one: a cubic between two states is then good to 3 cm
_STEPS_TO_A_MIDDLE = 16
_UNIX_TIME = 1e9  # s. Stamps above this come from a clock, and are their own dates.


class Exported(NamedTuple):
    files: list[Path]
    omissions: list[str]  # a sentence for each file that the run has no data for


def export(run: Run, out: str | Path, source: str | Path = "the run") -> Exported:
    """Write the files into a new or empty folder. `source` names the run in an error."""
    with errors_in(source):
        flight = _Flight(run if len(run.target["time_s"]) else _with_target_flown_again(run))
        target, chaser = flight.target(), flight.chaser()
        seen = flight.sightings(target, chaser)

    contents: dict[str, Iterable[str]] = {}
    omissions = []
    error = " Both orbits carry the same GNSS error." if run.settings.chaser.knows == "own_orbit" else ""
    if chaser is None:
        omissions.append("There is no chaser.oem, because the run does not hold the chaser's true state.")
    else:
        comment = f"The chaser's true orbit in a simulated run. Each burn begins a new segment.{error}"
        if run.settings.thruster.max_acceleration:
            comment += " What was fired in each epoch is given as an impulse at its middle."
        contents["chaser.oem"] = oem.lines(_filled(chaser), comment)
    contents["target.oem"] = oem.lines(_filled(target), f"The target's orbit in a simulated run.{error}")
    if seen is None:
        omissions.append("There are no files of sightings, because the run holds none.")
    else:
        track = tdm.Track("CHASER", "TARGET", flight.start, seen.times, seen.directions)
        contents["sightings.tdm"] = tdm.lines(track, "The geometric direction of the target in a simulated run.")
        contents["sightings.csv"] = sightings.lines(seen)

    folder = run_folder.create(out, "export")
    for name, lines in contents.items():
        with (folder / name).open("x", encoding="utf-8") as file:
            file.writelines(line + "\n" for line in lines)
    return Exported([folder / name for name in contents], omissions)


def _with_target_flown_again(run: Run) -> Run:
    """A folder of format version 1 has no table of the target's orbit, but its settings fix that orbit."""
    settings, times = run.settings, run.trajectory["time_s"]
    if not len(times):
        raise ValueError("it ended before its first epoch, so there is nothing to export")
    if settings.dynamics not in ("builtin", "basilisk") or run.summary.replay_compared_epochs is not None:
        raise ValueError(
            "it holds neither target.csv nor a bag, so the target's orbit is not known; "
            "if it is a replay, export the run that was recorded"
        )
    gravity, drag = derived.true_gravity(settings), derived.true_drag(settings)
    start = derived.target_state(settings), derived.initial_state(settings)
    flight = BuiltinFlight(gravity, drag, *start, derived.true_sunlight(settings))
    rows = []
    for time, step in zip(times.tolist(), np.diff(times, prepend=0.0).tolist()):
        if step:
            flight.coast(step)
        rows.append((time, *flight.target, 0.0, 0.0, 0.0))
    return replace(run, target=run_tables.from_rows(rows, run_tables.LOGS["target"]))


class _Flight:
    """A run's tables, taken from its own clock and frames to dates and the GCRF."""

    def __init__(self, run: Run) -> None:
        self._run, self._body = run, derived.body(run.settings)
        states = columns(run.target, STATE)
        known = np.isfinite(states).all(axis=1) & np.cross(states[:, :3], states[:, 3:]).any(axis=1)
        if not known.any():
            raise ValueError("its telemetry holds no orbit of the target, so there is nothing to export")
        stamps = run.target["time_s"][known]
        is_clock = stamps[0] > _UNIX_TIME and not run.settings.mission.start_utc
        self._origin = float(stamps[0]) if is_clock else 0.0
        self.start = Epoch.from_unix(self._origin) if is_clock else start_of_run(run.settings.mission.start_utc)
        self._to_gcrf = self._body.equator(self.start).T
        self._times, self._target = stamps - self._origin, states[known]
        self._commanded = np.nan_to_num(columns(run.target, BURN)[known])

    def target(self) -> Ephemeris:
        return self._ephemeris("TARGET", [(self._times, self._target)])

    def chaser(self) -> Ephemeris | None:
        table = self._run.trajectory
        relative, burns = columns(table, STATE), np.nan_to_num(columns(table, BURN))
        known = np.flatnonzero(np.isfinite(relative).all(axis=1))
        times, rows, target_rows = np.intersect1d(
            table["time_s"][known] - self._origin, self._times, return_indices=True
        )
        if not len(times):
            return None
        relative, burns, target = relative[known[rows]], burns[known[rows]], self._target[target_rows]
        settings = self._run.settings
        times, target, relative, burns = self._at_middles(times, target, relative, burns, target_rows)
        frame = plant_gravity(settings).frame(target.T)
        before = target + np.column_stack(frame.offset(relative.T))
        after = before + np.column_stack(frame.offset((0.0, 0.0, 0.0, *burns.T)))

        burn_rows = np.flatnonzero(burns[:-1].any(axis=1)).tolist()  # nothing follows a burn at the last epoch
        ends = [*burn_rows, len(times) - 1]
        arcs = [(times[: ends[0] + 1], before[: ends[0] + 1])]
        for first, last in zip(burn_rows, ends[1:]):
            arcs.append((times[first : last + 1], np.vstack([after[first], before[first + 1 : last + 1]])))
        return self._ephemeris("CHASER", arcs)

    def sightings(self, target: Ephemeris, chaser: Ephemeris | None) -> sightings.Sightings | None:
        """As the chaser had them: the directions that it measured, and the burns that it commanded."""
        table = self._run.sightings
        times = table["time_s"] - self._origin
        kept = (chaser or target).covers(times)
        if not kept.any():
            return None
        directions = _from_lvlh(target.states(times[kept]), columns(table, list(LOS))[kept])

        middles = self._times + self._burn_lags()
        made = self._commanded.any(axis=1) & (chaser or target).covers(middles)
        burn_times = middles[made]
        inertial_burns = _from_lvlh(target.states(burn_times), self._commanded[made])
        # Without the chaser's own orbit, the target's RTN frame is out by their separation over the orbit's radius.
        burns = rotated(rtn_axes((chaser or target).states(burn_times)), inertial_burns)
        data = sightings.Sightings(times[kept], directions, np.flatnonzero(kept), burn_times, burns)
        return replace(data, inertial=True, start=self.start, sigmas=table["sigma_rad"][kept])

    def _at_middles(
        self, times: Array, target: Array, relative: Array, burns: Array, target_rows: Array
    ) -> tuple[Array, ...]:
        """The same rows, with each burn moved to a new row at the middle of its firing."""
        lags = self._burn_lags()[target_rows]
        late = np.flatnonzero(burns[:-1].any(axis=1) & (lags[:-1] > 0) & (lags[:-1] < np.diff(times)))
        if not len(late):
            return times, target, relative, burns
        middles = times[late] + lags[late]
        gravity, drag, *_ = Forces.of(self._run.settings)
        states = coast_paths(gravity, target[late], relative[late], lags[late], 1, drag, _STEPS_TO_A_MIDDLE)[1][:, 1]
        orbit = rotated(self._to_gcrf.T, self.target().states(middles))
        left = burns.copy()
        left[late] = 0.0
        old_and_new = (times, middles), (target, orbit), (relative, states), (left, burns[late])
        return tuple(np.insert(old, late + 1, new, axis=0) for old, new in old_and_new)

    def _burn_lags(self) -> Array:
        """For each epoch, the time to the middle of its burn: as the truth gave it, or else as the thrust allows."""
        table, acceleration = self._run.trajectory, self._run.settings.thruster.max_acceleration or math.inf
        lags = (np.linalg.norm(self._commanded, axis=1) / acceleration).round(2) / 2
        _, rows, own = np.intersect1d(table["time_s"] - self._origin, self._times, return_indices=True)
        lags[own] = np.fmax(lags[own], (2 * table["burn_lag_s"][rows]).round(2) / 2)
        return lags

    def _ephemeris(self, name: str, arcs: list[tuple[Array, Array]]) -> Ephemeris:
        segments = (Segment(times, rotated(self._to_gcrf, states), times[0], times[-1]) for times, states in arcs)
        return Ephemeris(self._body, name, self.start, tuple(segments), widest_interval=math.inf)


def _from_lvlh(targets: Array, vectors: Array) -> Array:
    return np.column_stack(Lvlh.of(targets.T).offset((*vectors.T, 0.0, 0.0, 0.0))[:3])


def _filled(ephemeris: Ephemeris) -> Ephemeris:
    """With states added where the epochs are too far apart for a reader that interpolates by polynomials."""
    lowest = min(np.linalg.norm(segment.states[:, :3], axis=1).min() for segment in ephemeris.segments)
    spacing = max(round(_WIDEST_SPACING * math.sqrt(lowest**3 / ephemeris.body.mu), -1), 10.0)
    added = [_times_between(segment.times, spacing) for segment in ephemeris.segments]
    states = np.split(ephemeris.states(np.concatenate(added)), np.cumsum([len(times) for times in added]))
    segments = []
    for segment, new_times, new_states in zip(ephemeris.segments, added, states):
        times = np.concatenate([segment.times, new_times])
        order = np.argsort(times)
        segments.append(segment._replace(times=times[order], states=np.vstack([segment.states, new_states])[order]))
    return replace(ephemeris, segments=tuple(segments))


def _times_between(times: Array, spacing: float) -> Array:
    """The times, to the millisecond, that divide each interval evenly into parts no longer than the spacing."""
    counts = np.ceil(np.diff(times) / spacing - 1e-9).astype(int)
    parts = [np.linspace(times[k], times[k + 1], counts[k] + 1)[1:-1] for k in np.flatnonzero(counts > 1)]
    return np.concatenate([np.empty(0), *parts]).round(3)
