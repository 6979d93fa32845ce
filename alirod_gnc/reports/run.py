"""The report of one run or replay."""

from collections.abc import Iterator
from pathlib import Path

from alirod_gnc.formats.parameter_file import literal
from alirod_gnc.formats.run import Run
from alirod_gnc.reports import plots
from alirod_gnc.reports.page import Chart, Page, Table
from alirod_gnc.reports.style import panel, styled, svg
from alirod_gnc.settings.declaration import flatten
from alirod_gnc.settings.mission import TABLE

_PLOTTED_ROWS = 1200
_LISTED_MODES = 60


def write_from_folder(folder: Path) -> Path:
    return write(folder / "report.html", Run.load(folder, _PLOTTED_ROWS))


def write(path: Path, run: Run) -> Path:
    summary = run.summary
    kind = "run" if summary.replay_compared_epochs is None else "replay"
    verdict = summary.outcome.replace("_", " ").capitalize()
    page = Page(f"{kind}, seed {summary.seed}", verdict, summary.arrived, summary.reason, summary.key_figures())
    if len(run.trajectory["time_s"]):
        with styled():
            page.sections += _charts(run)
        page.sections.insert(len(page.sections) if summary.arrived else 0, _mode_table(run))
    changed = [[name, literal(value)] for name, value in flatten(run.settings).items() if value != TABLE[name].default]
    page.sections.append(Table("Settings that differ from the defaults", ["Name", "Value"], changed, code=1))
    return page.write(path)


def _charts(run: Run) -> Iterator[Chart]:
    placed, compared = run.has("x") or run.has("est_x"), run.has("nees")
    for title, draw, possible, shape in [
        ("Trajectory in the orbit plane", plots.orbit_plane, placed, (1, 1)),
        ("Close-up of the corridor", plots.corridor, placed and run.has("est_x"), (1, 1)),
        ("IROD covariance and the handover", plots.lambda_max, run.has("lambda_max_position"), (1, 1)),
        ("Filter consistency (NEES)", plots.nees, compared, (1, 1)),
        ("Estimation errors inside their 3σ bounds", plots.errors, run.has("sigma_x"), (2, 3)),
        ("Range and speed", plots.range_and_speed, placed, (2, 1)),
        ("Burns and cumulative Δv", plots.burns, run.has("x"), (2, 1)),
    ]:
        if possible:
            wide = shape[1] > 1
            figure, axes = panel(*shape, wide=wide, height=4.2 if wide else 3.0)
            draw(axes, run)
            yield Chart(title, svg(figure), wide)
    figure, axes = panel(wide=True, height=2.0)
    plots.modes(axes, run)
    yield Chart("Mode timeline", svg(figure), True)


def _mode_table(run: Run) -> Table:
    table = run.trajectory
    rows = [[f"{t:g}", mode, why] for t, mode, why in zip(table["time_s"], table["mode"], table["reason"]) if why]
    if len(rows) > _LISTED_MODES:
        rows[_LISTED_MODES // 2 : -_LISTED_MODES // 2] = [["…", "", "the rest is in trajectory.csv"]]
    return Table("Modes and their reasons", ["Time (s)", "Mode", "Reason"], rows)
