"""The CSV tables in a run's folder, which grow as the run goes on and keep every digit."""

import csv
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from alirod_gnc.errors import InputError

Table = dict[str, Any]  # an array for each column. An empty cell is NaN or "".

# The tables beside trajectory.csv, by the name of the file. Each is written only if it has rows.
LOGS = {
    "target": ["time_s", "x", "y", "z", "vx", "vy", "vz", "dvx", "dvy", "dvz"],
    "sightings": ["time_s", "los_x", "los_y", "los_z", "sigma_rad"],
    "covariance": ["time_s", "xx", "xy", "xz", "yy", "yz", "zz"],
    "calibration": [
        "time_s", "camera_bias_x", "camera_bias_y", "camera_bias_sigma_x", "camera_bias_sigma_y",
        "stated_sigma", "noise_sigma", "correlated_share", "correlation_time_s",
        "extended_probability", "spot_offset_x", "spot_offset_y", "spot_offset_z",
        "thrust_scale_error", "thrust_scale_error_sigma",
    ],
}  # fmt: skip


def from_rows(rows: Any, names: list[str]) -> Table:
    return dict(zip(names, np.array(rows, dtype=float).reshape(-1, len(names)).T))


def join(parts: list[Table], names: list[str]) -> Table:
    return {name: np.concatenate([part[name] for part in parts]) if parts else np.empty(0) for name in names}


def start(path: Path, names: list[str]) -> None:
    path.write_text(",".join(names) + "\n", encoding="utf-8")


def append(path: Path, part: Table, names: list[str]) -> None:
    cells = [_cells(part[name]) for name in names]
    with path.open("a", encoding="utf-8") as file:
        file.write("\n".join(map(",".join, zip(*cells))) + "\n")


def read(path: Path, names: list[str], most_rows: int | None = None) -> Table:
    """A table of numbers, thinned to about `most_rows` if that is given. It has no rows if there is no such file."""
    if not path.exists():
        return from_rows([], names)
    with opened(path) as file:
        total = sum(1 for _ in file) if most_rows else 0
        stride = max(1, total // most_rows) if most_rows else 1
        file.seek(0)
        reader = csv.reader(file)
        check_header(path, next(reader, []), names)
        rows_read = ((reader.line_num, row) for row in reader if row)
        lines = [(line, row) for line, row in rows_read if (line - 2) % stride == 0 or line >= total - 1]
    if lines and len(lines[-1][1]) < len(names):
        lines.pop()  # the run was killed
    rows = []
    for line, row in lines:
        try:
            rows.append([float(row[k] or "nan") for k in range(len(names))])
        except (ValueError, IndexError):
            raise InputError(f"{path}, line {line}: expected {len(names)} cells of numbers") from None
    return from_rows(rows, names)


@contextmanager
def opened(path: Path) -> Iterator[io.TextIOBase]:
    """The file, to be read. A failure to read it becomes an InputError."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path}: this is not the UTF-8 table that a run writes") from None


def check_header(path: Path, header: list[str], names: list[str]) -> None:
    """A later version may have added columns after ours."""
    if header[: len(names)] != names:
        raise InputError(f"{path}, line 1: these are not the columns that a run writes")


def _cells(column: Any) -> list[str]:
    values = column.tolist()
    if column.dtype == object:
        return list(map(_quoted, values))
    # The repr of a list is the quickest exact way from floats to text.
    return repr(values)[1:-1].replace("nan", "").split(", ")


def _quoted(text: str) -> str:
    """A user's mode manager words its own reasons, and a spreadsheet would run one that starts like a formula."""
    if text.startswith(("=", "+", "-", "@")):
        text = "'" + text
    if "\n" in text or "\r" in text:
        text = " ".join(text.splitlines())
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text
