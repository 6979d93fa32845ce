"""runs.csv and tracks.csv: a row a run, in order, written as the runs finish."""

import csv
import fcntl
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.errors import InputError
from alirod_gnc.formats.parameter_file import literal
from alirod_gnc.formats.summary import FIGURES, KEYS, Summary

TRACK_POINTS = 100


class Result(NamedTuple):
    summary: Summary
    track: Array  # rows of time, x, y, z


class TableWriter:
    """It goes on from the last whole row that the files hold."""

    def __init__(self, folder: Path, varied: list[str]) -> None:
        self._varied, header = varied, ["run", *KEYS, *varied, "arguments"]
        self._runs, self._tracks = (
            (folder / name).open("a", encoding="utf-8", newline="") for name in ("runs.csv", "tracks.csv")
        )
        try:
            fcntl.flock(self._runs, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another campaign is writing there") from None
        self._writer = csv.writer(self._runs, lineterminator="\n")
        lines = _keep_whole_lines(folder / "runs.csv")
        if lines == 0:
            self._writer.writerow(header)
            self._runs.flush()
        with (folder / "runs.csv").open(encoding="utf-8", errors="replace") as file:
            if file.readline().rstrip("\n").split(",") != header:
                raise InputError(f"{folder / 'runs.csv'}, line 1: these are not this campaign's columns")
        self.count = sum(1 for _ in rows(folder))
        _keep_whole_lines(folder / "tracks.csv", self.count)

    def add(self, result: Result, overrides: Mapping[str, Any], arguments: str) -> None:
        self._tracks.write(",".join([str(self.count), *(f"{value:.6g}" for value in result.track.ravel())]) + "\n")
        self._tracks.flush()
        varied = [
            overrides[name] if isinstance(overrides[name], str) else literal(overrides[name]) for name in self._varied
        ]
        figures = [" ".join(value) if key == "warnings" else value for key, value in asdict(result.summary).items()]
        self._writer.writerow([self.count, *map(_as_text, figures), *map(_as_text, varied), arguments])
        self._runs.flush()
        self.count += 1

    def close(self) -> None:
        with self._tracks, self._runs:
            pass


def rows(folder: Path) -> Iterator[dict[str, Any]]:
    """The figures are numbers or None, and the rest is text."""
    path = folder / "runs.csv"
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(line for line in file if line.endswith("\n"))
            for index, row in enumerate(reader):
                try:
                    if int(row["run"]) != index or None in (row["outcome"], row["reason"], row["arguments"]):
                        raise ValueError
                    yield row | {key: float(row[key]) if row.get(key) else None for key in FIGURES}
                except (KeyError, ValueError, TypeError):
                    raise InputError(f"{path}, line {reader.line_num}: this is not the row of run {index}") from None
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', error)}") from None


def tracks(folder: Path) -> Iterator[Array]:
    if (folder / "tracks.csv").exists():
        with (folder / "tracks.csv").open(encoding="utf-8", errors="replace") as file:
            for line in file:
                if len(cells := line.split(",")[1:]) == 4 * TRACK_POINTS and line.endswith("\n"):
                    yield np.array(cells, dtype=float).reshape(-1, 4)


def _as_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(value, str):
        return value
    is_number = value.lstrip("-").replace(".", "").replace("e-", "").replace("e+", "").isdecimal()
    return "'" * (value.startswith(("=", "+", "-", "@")) and not is_number) + " ".join(value.splitlines())


def _keep_whole_lines(path: Path, most: int | None = None) -> int:
    """Cut off what a killed campaign left half written. Returns the lines kept."""
    count = size = 0
    with path.open("r+b") as file:
        for line in file:
            if not line.endswith(b"\n") or count == most:
                break
            count, size = count + 1, size + len(line)
        file.truncate(size)
    return count
