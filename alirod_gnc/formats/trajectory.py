"""trajectory.csv: a row an epoch, at full precision."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from alirod_gnc.errors import InputError

STATE = ["x", "y", "z", "vx", "vy", "vz"]
ESTIMATE = [f"est_{name}" for name in STATE]
SIGMA = [f"sigma_{name}" for name in STATE]
BURN = ["dvx", "dvy", "dvz"]
COLUMNS = [
    "time_s", "mode", *STATE, *ESTIMATE, *BURN, *SIGMA,
    "nees", "lambda_max_position", "lambda_max_velocity", "command", "reason",
]  # fmt: skip
TEXT = ("mode", "command", "reason")

# An array for each column. An empty cell is NaN or "".
Trajectory = dict[str, Any]
Sink = Callable[[Trajectory], None]  # takes a trajectory in pieces


def columns(trajectory: Trajectory, names: list[str]) -> Any:
    return np.column_stack([trajectory[name] for name in names])


def join(parts: list[Trajectory]) -> Trajectory:
    """The pieces as one, with the size of each row's burn as `delta_v`."""
    whole = {name: np.concatenate([part[name] for part in parts]) if parts else np.empty(0) for name in COLUMNS}
    return whole | {"delta_v": np.linalg.norm(columns(whole, BURN), axis=1)}


class TrajectoryWriter:
    def __init__(self, path: Path) -> None:
        self._path = path
        path.write_text(",".join(COLUMNS) + "\n", encoding="utf-8")

    def __call__(self, part: Trajectory) -> None:
        cells = []
        for name in COLUMNS:
            values = part[name].tolist()
            if name in TEXT:
                cells.append(['"' + v.replace('"', '""') + '"' if "," in v or '"' in v else v for v in values])
            else:  # the repr of a list is the quickest exact way from floats to text
                cells.append(repr(values)[1:-1].replace("nan", "").split(", "))
        with self._path.open("a", encoding="utf-8") as file:
            file.write("\n".join(map(",".join, zip(*cells))) + "\n")


def read(path: Path, most_rows: int | None = None) -> Trajectory:
    """Read it back. With `most_rows` it is thinned to about that many, and a kept row gathers the burns of
    the rows dropped after it. Rows with a change of mode or reason or with a λmax, and the last, are kept."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            total = sum(1 for _ in file) - 1
            file.seek(0)
            return _read_rows(path, file, total, max(1, total // most_rows) if most_rows else 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path}: this is not the UTF-8 table that a run writes") from None


def _read_rows(path: Path, file: io.TextIOBase, total: int, stride: int) -> Trajectory:
    reader = csv.reader(file)
    if next(reader, [])[: len(COLUMNS)] != COLUMNS:
        raise InputError(f"{path}, line 1: these are not the columns that a run writes")
    numeric = [k for k, name in enumerate(COLUMNS) if name not in TEXT]
    worded = [COLUMNS.index(name) for name in TEXT]
    words: list[list[str]] = []
    numbers, spent = [], []
    burn, marks = COLUMNS.index("dvx"), (COLUMNS.index("reason"), COLUMNS.index("lambda_max_position"))
    for index, row in enumerate(reader):
        if len(row) < len(COLUMNS) and (not row or index == total - 1):
            continue  # a blank line, or the last of a run that was killed
        try:
            if index % stride == 0 or index >= total - 50 or (any(row[k] for k in marks) and len(words) < 2e4):
                numbers.append(np.array([float(row[k] or "nan") for k in numeric]))
                words.append([row[k] for k in worded])
                spent.append(0.0)
            spent[-1] += sum(float(cell or 0) ** 2 for cell in row[burn : burn + 3]) ** 0.5
        except (ValueError, IndexError):
            raise InputError(f"{path}, line {reader.line_num}: expected {len(COLUMNS)} cells of numbers") from None
    table: Trajectory = dict(zip((COLUMNS[k] for k in numeric), np.reshape(numbers, (-1, len(numeric))).T))
    table |= zip(TEXT, np.array(words, dtype=object).reshape(-1, len(TEXT)).T)
    return table | {"delta_v": np.array(spent)}
