"""One flown mission, in memory and in its folder."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.formats import run_folder, run_tables, scenario
from alirod_gnc.formats import trajectory as trajectories
from alirod_gnc.formats.run_tables import LOGS, Table
from alirod_gnc.formats.summary import Summary
from alirod_gnc.settings.mission import Settings


def _no_rows(log: str) -> Any:
    return field(default_factory=lambda: run_tables.from_rows([], LOGS[log]))


@dataclass(frozen=True)
class Run:
    """Each table is a dict with an array for each column of the file of its name."""

    settings: Settings
    summary: Summary
    trajectory: Table  # it also has `delta_v`, the size of each burn
    target: Table = _no_rows("target")  # noqa: RUF009
    sightings: Table = _no_rows("sightings")  # noqa: RUF009
    covariance: Table = _no_rows("covariance")  # noqa: RUF009
    calibration: Table = _no_rows("calibration")  # noqa: RUF009
    scenario: str = ""  # its name, if that is known

    @staticmethod
    def from_parts(settings: Settings, summary: Summary, parts: list[Table]) -> "Run":
        """From the pieces that a sink was given."""
        logs: dict[str, Any] = {
            log: run_tables.join([part[log] for part in parts], names) for log, names in LOGS.items()
        }
        return Run(settings, summary, trajectories.join(parts), **logs)

    @staticmethod
    def load(folder: Path, most_rows: int | None = None) -> "Run":
        """With `most_rows`, only what a report plots: a thinned trajectory and orbit, and the calibration."""
        summary = Summary.load(folder / "summary.json")
        path = folder / "trajectory.csv"
        rows = trajectories.read(path, most_rows) if path.exists() else trajectories.join([])
        wanted = LOGS if most_rows is None else ["calibration", "target"]
        logs = {log: run_tables.read(folder / f"{log}.csv", LOGS[log], most_rows) for log in wanted}
        settings = scenario.load(folder / "scenario.yaml")
        return Run(settings, summary, rows, **logs, scenario=run_folder.scenario_name(folder))

    def __iter__(self) -> Iterator[Any]:
        """A run unpacks as `settings, summary, trajectory = run`."""
        return iter((self.settings, self.summary, self.trajectory))

    def has(self, column: str) -> bool:
        """Whether this column of the trajectory holds any number."""
        return bool(np.isfinite(self.trajectory[column]).any())

    def path(self) -> Array:
        """The true states, or the estimated ones if there is no truth."""
        return trajectories.columns(self.trajectory, trajectories.STATE if self.has("x") else trajectories.ESTIMATE)


class RunWriter:
    """A sink that writes a run's tables to its folder, in place of any that are there."""

    def __init__(self, folder: Path) -> None:
        self._trajectory = trajectories.TrajectoryWriter(folder / "trajectory.csv")
        self._paths = {log: folder / f"{log}.csv" for log in LOGS}
        for path in self._paths.values():
            path.unlink(missing_ok=True)  # of the timeline before a jump back in time

    def __call__(self, part: Table) -> None:
        self._trajectory(part)
        for log, path in self._paths.items():
            if len(part[log]["time_s"]):
                if not path.exists():
                    run_tables.start(path, LOGS[log])
                run_tables.append(path, part[log], LOGS[log])
