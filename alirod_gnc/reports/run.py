"""The report of one run or replay."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from alirod_gnc.formats import scenario
from alirod_gnc.formats.parameter_file import literal
from alirod_gnc.formats.run import Run
from alirod_gnc.formats.trajectory import ESTIMATE, SIGMA, STATE, columns
from alirod_gnc.mission import itinerary
from alirod_gnc.reports import bodies, calibration, frames, gaps, plots, separation
from alirod_gnc.reports.chart import Chart
from alirod_gnc.reports.page import Page, Pictures, Table
from alirod_gnc.scoring.promise import is_promised
from alirod_gnc.scoring.warnings import warnings_for
from alirod_gnc.settings import derived
from alirod_gnc.settings.declaration import flatten

PLOTTED_ROWS = 1500
NEES_NOTE = (
    "NEES is the normalised estimation error squared: the squared error in units of the filter's own covariance. "
    "It averages 6 when that covariance is right."
)

_LISTED_MODES = 60
_NEAR = 3  # hold ranges: a chaser that never came this near has no close-up


def write_from_folder(folder: Path) -> Path:
    return write(folder / "report.html", Run.load(folder, PLOTTED_ROWS), frames.sections(folder))


def write(path: Path, run: Run, of_images: Sequence[Pictures | Table] = ()) -> Path:
    summary = run.summary
    good = None if summary.outcome == "replayed" else summary.arrived
    good = False if summary.safe is False else good
    page = Page(_kind(run), verdict_of(run), good, summary.reason, summary.key_figures())
    page.warnings = warnings_of(run)
    if len(run.trajectory["time_s"]):
        unseen = gaps.shadings(run)
        sections = [*(gaps.shaded(chart, unseen) for chart in _charts(run)), *calibration.sections(run.calibration)]
        # The modes say why a run failed, so they then come first.
        page.sections = [*sections, _mode_table(run)] if summary.arrived else [_mode_table(run), *sections]
    if run.settings.mission.legs and summary.legs:
        page.sections.insert(0, _leg_table(run))
    if summary.anomalies:
        page.sections.insert(0, _anomaly_table(run))
    page.sections += of_images
    defaults = flatten(scenario.load())
    changed = [[name, literal(value)] for name, value in flatten(run.settings).items() if value != defaults.get(name)]
    if changed:
        page.sections.append(Table("Settings that differ from the defaults", ["Name", "Value"], changed, code=1))
    return page.write(path)


def _kind(run: Run) -> str:
    kind = "run" if run.summary.replay_compared_epochs is None else "replay"
    named = f" of the scenario {run.scenario}" if run.scenario else ""
    return f"{kind}{named}, seed {run.summary.seed}"


def verdict_of(run: Run) -> str:
    return run.summary.headline(run.summary.outcome.replace("_", " ").capitalize())


def warnings_of(run: Run) -> list[str]:
    """A summary that was stored without its warnings gets them from its figures."""
    return run.summary.warnings or warnings_for(run.summary, run.settings)


def _charts(run: Run) -> Iterator[Chart]:
    """Those that the run has the data for. A title says what is plotted, and never how it turned out."""
    is_placed = run.has("x") or run.has("est_x")
    if is_placed:
        yield Chart("Trajectory in the orbit plane", [plots.orbit_plane(run)])
        yield Chart("Trajectory across the orbit plane", [plots.cross_track(run)])
        if is_promised(run.settings):
            yield separation.chart(run)
        heads_for_corridor = any(goal.type != "orbit" for goal in itinerary.goals(run.settings))
        if heads_for_corridor and np.nanmin(plots.ranges(run)) < _NEAR * run.settings.approach.hold_range:
            yield Chart("Close-up of the keep-out sphere and the approach cone", [plots.corridor(run)])
    yield from bodies.charts(run)
    if run.has("lambda_max_position"):
        yield Chart("IROD's position variance against its threshold", [plots.lambda_max(run)], note=_on_irod(run))
    if is_placed:
        yield Chart("Range and speed", plots.range_and_speed(run))
    if run.has("x"):
        yield Chart("Burns and cumulative Δv", plots.burns(run))
    if run.has("nees"):
        yield Chart("The filter's NEES against its expected range", [plots.nees(run)], note=NEES_NOTE)
    if run.settings.mission.legs:
        yield Chart("Legs", [plots.legs(run)], note="A leg is green if it was met on the truth, and red if it was not.")
    yield Chart("Mode timeline", [plots.modes(run)])
    if run.has("sigma_x"):
        yield Chart("Estimation errors against the filter's 3σ", plots.errors(run), 3, True, _share_inside(run))


def _on_irod(run: Run) -> str:
    note = "IROD is the initial relative orbit determination, and λmax the largest variance of its position."
    if derived.range_floor(run.settings):
        note += " The threshold is raised by the range error that the assumed thruster errors leave."
    return note if run.summary.handover_time_s is not None else f"{note} It never handed over to the filter."


def _share_inside(run: Run) -> str:
    table = run.trajectory
    errors = np.abs(columns(table, ESTIMATE) - columns(table, STATE))
    known = np.isfinite(errors)
    if not known.any():
        return "There is no truth, so only the bounds are shown."
    share = np.mean(errors[known] <= 3 * columns(table, SIGMA)[known])
    return f"{100 * share:.1f} % of the plotted errors are inside 3σ. With a right covariance, 99.7 % are on average."


def _leg_table(run: Run) -> Table:
    times = {"start_s": "Start (s)", "reached_s": "On station (s)", "end_s": "End (s)"}
    costs = {"delta_v_m_s": "Δv (m/s)", "station_delta_v_m_s": "Of that, on station"}
    rows = [
        [
            leg["name"],
            {True: "yes", False: "no", None: "no truth"}[leg["met"]],
            *("" if leg[key] is None else f"{leg[key]:.0f}" for key in times),
            *(f"{leg[key] or 0:.3g}" for key in costs),
        ]
        for leg in run.summary.legs
    ]
    return Table("The legs of the timeline", ["Leg", "Met", *times.values(), *costs.values()], rows)


def _anomaly_table(run: Run) -> Table:
    rows = []
    for anomaly in run.summary.anomalies:
        kinds = " or ".join(str(anomaly[key]) for key in ("kind", "other_kind") if anomaly.get(key))
        rows.append([f"{anomaly['time_s']:g}", kinds.replace("_", " "), anomaly["detail"]])
    return Table(
        "Anomalies that the chaser noticed", ["Time (s)", "Kind", "What was seen, and what may cause it"], rows
    )


def _mode_table(run: Run) -> Table:
    table = run.trajectory
    rows = [[f"{t:g}", mode, why] for t, mode, why in zip(table["time_s"], table["mode"], table["reason"]) if why]
    if len(rows) > _LISTED_MODES:
        rows[_LISTED_MODES // 2 : -_LISTED_MODES // 2] = [["…", "", "the rest is in trajectory.csv"]]
    return Table("Modes and their reasons", ["Time (s)", "Mode", "Reason"], rows)
