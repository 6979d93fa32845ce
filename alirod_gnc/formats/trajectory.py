"""trajectory.csv: a row an epoch, at full precision."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from alirod_gnc.errors import InputError
from alirod_gnc.formats import run_tables
from alirod_gnc.formats.run_tables import Table

STATE = ["x", "y", "z", "vx", "vy", "vz"]
ESTIMATE = [f"est_{name}" for name in STATE]
SIGMA = [f"sigma_{name}" for name in STATE]
BURN = ["dvx", "dvy", "dvz"]
ATTITUDE = ["qw", "qx", "qy", "qz"]  # the chaser's true one, body to LVLH
TARGET_ATTITUDE = [f"target_{name}" for name in ATTITUDE]
COLUMNS = [
    "time_s", "mode", *STATE, *ESTIMATE, *BURN, *SIGMA,
    "nees", "lambda_max_position", "lambda_max_velocity", "command", "reason", "leg", *ATTITUDE, *TARGET_ATTITUDE,
    "burn_lag_s",
]  # fmt: skip
TEXT = ("mode", "command", "reason", "leg")

Trajectory = Table
# It takes a trajectory in pieces. A piece also holds the rows of each of the run's LOGS, as a table under its name.
Sink = Callable[[Trajectory], None]

_FIRST_COLUMNS = COLUMNS.index("leg")  # how many the first release wrote
_NUMERIC = [k for k, name in enumerate(COLUMNS) if name not in TEXT]
_WORDED = [COLUMNS.index(name) for name in TEXT]
_BURN = [COLUMNS.index(name) for name in BURN]
_EVENTS = [COLUMNS.index(name) for name in ("reason", "lambda_max_position")]
_LAST_ROWS = 50  # are never thinned
_MOST_EVENTS = 20000  # rows, after which those with an event are thinned like the rest


def columns(trajectory: Trajectory, names: list[str]) -> Any:
    return np.column_stack([trajectory[name] for name in names])


def join(parts: list[Trajectory]) -> Trajectory:
    """The pieces as one, with the size of each row's burn as `delta_v`."""
    whole = run_tables.join(parts, COLUMNS)
    return whole | {"delta_v": np.linalg.norm(columns(whole, BURN), axis=1)}


class TrajectoryWriter:
    def __init__(self, path: Path) -> None:
        self._path = path
        run_tables.start(path, COLUMNS)

    def __call__(self, part: Trajectory) -> None:
        run_tables.append(self._path, part, COLUMNS)


def read(path: Path, most_rows: int | None = None) -> Trajectory:
    """The table, thinned to about `most_rows` if that is given.

    A kept row's `delta_v` gathers the burns of the rows dropped after it. Rows with a reason or with an IROD solution
    are kept, and so are the last rows.
    """
    with run_tables.opened(path) as file:
        total = sum(1 for _ in file) - 1
        file.seek(0)
        stride = max(1, total // most_rows) if most_rows else 1
        return _read_rows(path, file, total, stride)


def lacking(path: Path, header: list[str]) -> list[str]:
    """An empty cell for each column that was added after this table was written. Raises InputError for a wrong one."""
    count = min(max(len(header), _FIRST_COLUMNS), len(COLUMNS))
    run_tables.check_header(path, header, COLUMNS[:count])
    return [""] * (len(COLUMNS) - count)


def _read_rows(path: Path, file: io.TextIOBase, total: int, stride: int) -> Trajectory:
    reader = csv.reader(file)
    padding = lacking(path, next(reader, []))
    words: list[list[str]] = []
    numbers, spent = [], []
    for index, row in enumerate(reader):
        row += padding if row else []
        cut_short = len(row) < len(COLUMNS) and index == total - 1  # the run was killed
        if not row or cut_short:
            continue
        try:
            is_event = any(row[k] for k in _EVENTS) and len(words) < _MOST_EVENTS
            if index % stride == 0 or index >= total - _LAST_ROWS or is_event:
                numbers.append(np.array([float(row[k] or "nan") for k in _NUMERIC]))
                words.append([row[k] for k in _WORDED])
                spent.append(0.0)
            spent[-1] += sum(float(row[k] or 0) ** 2 for k in _BURN) ** 0.5
        except (ValueError, IndexError):
            raise InputError(f"{path}, line {reader.line_num}: expected {len(COLUMNS)} cells of numbers") from None
    table: Trajectory = dict(zip((COLUMNS[k] for k in _NUMERIC), np.reshape(numbers, (-1, len(_NUMERIC))).T))
    table |= zip(TEXT, np.array(words, dtype=object).reshape(-1, len(TEXT)).T)
    return table | {"delta_v": np.array(spent)}
