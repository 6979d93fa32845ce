"""The samples of a stored run, read from its tables a row at a time."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path

from alirod_gnc.arrays import Vector
from alirod_gnc.errors import InputError
from alirod_gnc.formats import run_tables
from alirod_gnc.formats.trajectory import (
    ATTITUDE,
    BURN,
    COLUMNS,
    ESTIMATE,
    SIGMA,
    STATE,
    TARGET_ATTITUDE,
    TEXT,
    lacking,
)
from alirod_gnc.reports.view.samples import UNKNOWN, Sample

COVARIANCE_FILE = "covariance.csv"
_SIGHTING = ["time_s", "los_x", "los_y", "los_z"]


def samples_in(folder: Path) -> Iterator[Sample]:
    """A folder of format version 1 has only trajectory.csv.

    Its ellipsoids then lie along the axes, with the σ of each, and its lines of sight are the true ones.
    """
    covariances, sightings = (
        _Log(folder / COVARIANCE_FILE, run_tables.LOGS["covariance"]),
        _Log(folder / "sightings.csv", _SIGHTING),
    )
    has_logs = (folder / "target.csv").exists()
    mode = detail = ""
    for row in _rows(folder / "trajectory.csv", COLUMNS):
        time, truth = row["time_s"], _pick(row, STATE)
        if row["reason"] or row["mode"] != mode:  # a reason is written only when it changes
            mode, detail = row["mode"], row["reason"]
        covariance = covariances.latest(time) or _uncorrelated(_pick(row, SIGMA[:3]))
        sighting = sightings.latest(time) if has_logs else (-truth[0], -truth[1], -truth[2])
        burn = tuple(0.0 if math.isnan(part) else part for part in _pick(row, BURN))
        estimate, sighting = _pick(row, ESTIMATE), sighting or (UNKNOWN,) * 3
        attitudes = _pick(row, ATTITUDE), _pick(row, TARGET_ATTITUDE)
        yield Sample(time, mode, detail, truth, estimate, covariance, sighting, burn, row["leg"], *attitudes)


class _Log:
    """A table beside the trajectory, read in step with it. It may be absent."""

    def __init__(self, path: Path, names: list[str]) -> None:
        self._names = names
        self._rows = _rows(path, names) if path.exists() else iter(())
        self._next = next(self._rows, None)

    def latest(self, time: float) -> Vector | None:
        """The numbers of the last row up to this time, unless an earlier call has passed it."""
        found = None
        while self._next is not None and self._next["time_s"] <= time:
            found, self._next = _pick(self._next, self._names[1:]), next(self._rows, None)
        return found


def _rows(path: Path, names: list[str]) -> Iterator[dict]:
    with run_tables.opened(path) as file:
        reader = csv.reader(file)
        header, padding = next(reader, []), []
        if names is COLUMNS:
            padding = lacking(path, header)
        else:
            run_tables.check_header(path, header, names)
        for cells in filter(None, reader):
            line, cells = reader.line_num, cells + padding
            if len(cells) < len(names) and not any(reader):
                return  # the run was killed in the middle of its last row
            try:
                row = {name: cells[k] if name in TEXT else float(cells[k] or "nan") for k, name in enumerate(names)}
            except (ValueError, IndexError):
                raise InputError(f"{path}, line {line}: expected {len(names)} cells of numbers") from None
            if not math.isfinite(float(row["time_s"])):
                raise InputError(f"{path}, line {line}: time_s: expected a finite number")
            yield row


def _uncorrelated(sigmas: Vector) -> Vector:
    xx, yy, zz = (sigma * sigma for sigma in sigmas)
    return (UNKNOWN,) * 6 if math.isnan(xx) else (xx, 0.0, 0.0, yy, 0.0, zz)


def _pick(row: dict, names: list[str]) -> Vector:
    return tuple(row[name] for name in names)
