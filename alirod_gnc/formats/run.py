"""One flown mission, in memory."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.formats import scenario
from alirod_gnc.formats import trajectory as table
from alirod_gnc.formats.summary import Summary
from alirod_gnc.settings.mission import Settings


class Run(NamedTuple):
    settings: Settings
    summary: Summary
    trajectory: table.Trajectory  # an array for each column of trajectory.csv, and `delta_v`, each burn's size

    @staticmethod
    def load(folder: Path, most_rows: int | None = None) -> "Run":
        summary, path = Summary.load(folder / "summary.json"), folder / "trajectory.csv"
        rows = table.read(path, most_rows) if path.exists() else table.join([])
        return Run(scenario.load(folder / "scenario.yaml"), summary, rows)

    def has(self, column: str) -> bool:
        return bool(np.isfinite(self.trajectory[column]).any())

    def path(self) -> Array:
        """The true states, or the estimated ones if there is no truth."""
        return table.columns(self.trajectory, table.STATE if self.has("x") else table.ESTIMATE)
