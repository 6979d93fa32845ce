"""Reading a user's own sightings and burns from a table."""

import csv
import itertools
import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.errors import InputError, suggestion
from alirod_gnc.formats.numbers import decimal_mark, number
from alirod_gnc.formats.text import read_text

MAX_ROWS = 3_000_000
MAX_BYTES = 512 * 2**20

_LOS, _BURN = ("los_x", "los_y", "los_z"), ("dvx", "dvy", "dvz")
_ANGLES = ("azimuth_deg", "azimuth_rad", "elevation_deg", "elevation_rad")
_COLUMNS = {name.replace("_", ""): name for name in ("time_s", *_LOS, *_ANGLES, *_BURN)}
_COLUMNS |= {name + "ms": name for name in _BURN}  # "dvx (m/s)"
_TITLE_LINES, _SAMPLE_ROWS = 100, 2000

Row = tuple[int, list[str]]  # its line, and its cells


@dataclass(frozen=True)
class Sightings:
    """In order of time."""

    times: Array
    directions: Array  # unit, LVLH, chaser to target
    lines: Array  # in the file
    burn_times: Array
    burns: Array


def read(path: Path) -> Sightings:
    text = read_text(path, MAX_BYTES)
    if text.count("\n") > MAX_ROWS + _TITLE_LINES:
        raise InputError(f"{path}: the file has more than the limit of {MAX_ROWS:,} rows")
    rows = _rows(path, text)
    line, header = next(rows)
    places = _places(f"{path}, line {line}", header)
    lines, table = _numbers(path, rows, places, len(header))

    def refuse(faulty: np.ndarray, column: str, cause: str) -> None:
        if faulty.any():
            raise InputError(f"{path}, line {lines[np.argmax(faulty)]}, column {column}: {cause}")

    refuse(np.isnan(table["time_s"]), "time_s", "the time is missing")
    ways = []
    for group in (_LOS, [name for name in _ANGLES if name in table]):
        if group and group[0] in table:
            given = ~np.isnan([table[name] for name in group])
            for name, present in zip(group, given):
                refuse(given.any(axis=0) & ~present, name, "the cell is empty, but the rest of the sighting is there")
            ways.append(np.column_stack([table[name] for name in _LOS]) if group is _LOS else _from_angles(table))
    for name, limit in (("elevation_deg", 90), ("elevation_rad", math.pi / 2), ("azimuth_rad", math.tau)):
        if name in table:
            refuse(np.abs(table[name]) > limit * (1 + 1e-6), name, f"it must be within ±{limit:.4g}")
    sizes = np.abs(ways[0]).max(axis=1, keepdims=True)
    refuse(sizes[:, 0] == 0, "los_x", "the vector is zero; leave the cells empty where there is no sighting")
    directions = ways[0] / sizes
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    if len(ways) == 2:
        refuse(np.linalg.norm(directions - ways[1], axis=1) > 0.02, "los_x", "it disagrees with the angles beside it")
        directions = np.where(np.isnan(directions), ways[1], directions)
    burns = np.nan_to_num(np.column_stack([table.get(name, np.zeros(len(lines))) for name in _BURN]))
    refuse(np.abs(burns).max(axis=1) > 1e3, "dvx", "the burn is over 1000 m/s")

    order, times = np.argsort(table["time_s"], kind="stable"), table["time_s"]
    seen, made = order[~np.isnan(directions[order, 0])], order[burns[order].any(axis=1)]
    for what, indices in (("sighting", seen), ("burn", made)):
        repeats = np.zeros(len(lines), dtype=bool)
        repeats[indices[1:][np.diff(times[indices]) == 0]] = True
        refuse(repeats, "time_s", f"an earlier line has a {what} at the same time")
    if not len(seen):
        raise InputError(f"{path}: there is no sighting in it")
    return Sightings(times[seen], directions[seen], lines[seen], times[made], burns[made])


def _key(cell: str) -> str:
    return re.sub(r"[^a-z0-9]", "", cell.casefold().replace("°", "deg"))


def _rows(path: Path, text: str) -> Iterator[Row]:
    """The header, which is the first line to name the time and another column, then the rows below it."""
    lines = (match.group() for match in re.finditer(r".*\n|.+", text))
    for start, line in enumerate(itertools.islice(lines, _TITLE_LINES), 1):
        found = {}
        for separator in ",;\t| ":
            cells = next(
                csv.reader([line[:50000].lstrip("#%").strip("\n ")], delimiter=separator, skipinitialspace=True), []
            )
            if "times" in (keys := [_key(cell) for cell in cells]):
                found[separator] = sum(key in _COLUMNS for key in keys), cells
        separator = max(found, key=lambda key: found[key][0], default=" ")
        if found and (found[separator][0] > 1 or (separator != " " and len(found[separator][1]) > 2)):
            yield start, found[separator][1]
            reader = csv.reader(
                map(str.strip, lines) if separator == " " else lines, delimiter=separator, skipinitialspace=True
            )
            try:
                yield from ((start + reader.line_num, row) for row in reader if row)
            except csv.Error as error:
                raise InputError(f"{path}, line {start + reader.line_num}: {error}") from None
            return
    raise InputError(
        f"{path}, line 1, column time_s: no header names it; the columns are time_s, "
        "los_x los_y los_z (or azimuth_deg elevation_deg), and dvx dvy dvz"
    )


def _places(where: str, header: list[str]) -> dict[str, int]:
    places: dict[str, int] = {}
    for index, name in enumerate(_COLUMNS.get(_key(cell)) for cell in header):
        if name in places:
            raise InputError(f"{where}, column {name}: it is there twice")
        if name:
            places[name] = index
    angles = [[name for name in pair if name in places] for pair in (_ANGLES[:2], _ANGLES[2:])]
    needed = [*_BURN] * any(_key(cell).startswith(("dv", "deltav")) for cell in header)
    needed += [*_LOS] * (any(name in places for name in _LOS) or not any(angles))
    for pair, names in zip((_ANGLES[:2], _ANGLES[2:]), angles):
        for name in names[1:]:  # the same angle in both units
            del places[name]
        needed += [pair[0]] * (any(angles) and not names)
    for name in needed:
        if name not in places:
            hint = suggestion(name, [cell.strip() for cell in header if _key(cell) not in _COLUMNS])
            raise InputError(f"{where}, column {name}: it is missing{hint.replace('did you mean', 'is it')}")
    return places


def _numbers(path: Path, rows: Iterator[Row], places: dict[str, int], width: int) -> tuple[Array, dict[str, Array]]:
    """The line of each row that is not blank, and each column, with NaN for an empty cell."""
    rows = (row for row in rows if not _is_comment(row[1], places, width))
    sample = list(itertools.islice(rows, _SAMPLE_ROWS))
    if sample and _is_units(sample[0][1], places):
        del sample[0]
    mark = decimal_mark(row[k] for _, row in sample for k in places.values() if k < len(row))
    lines, values = array("q"), array("d")
    for line, row in itertools.chain(sample, rows):
        if len(row) > width and "".join(row[width:]).strip():
            raise InputError(f"{path}, line {line}, column {width + 1}: there are more cells than the header has")
        row += [""] * (width - len(row))
        cells = [row[k].strip() for k in places.values()]
        if any(cells):
            lines.append(line)
            for name, cell in zip(places, cells):
                try:
                    values.append(number(cell, mark) if cell else math.nan)
                except ValueError as error:
                    raise InputError(f"{path}, line {line}, column {name}: {error}") from None
    if not lines:
        raise InputError(f"{path}: there is no row below the header")
    return np.array(lines), dict(zip(places, np.array(values).reshape(len(lines), -1).T))


def _is_comment(row: list[str], places: dict[str, int], width: int) -> bool:
    """Neither a spreadsheet's #N/A nor a label such as #7 in a column of the user's own is one."""
    if not row[0].startswith("#"):
        return False
    return len(row) < width or (0 in places.values() and not re.fullmatch(r"#[A-Z][A-Z/0]*[!?]?|##+", row[0].strip()))


def _is_units(row: list[str], places: dict[str, int]) -> bool:
    """A row of the very units that the names already state."""
    units = {name: "ms" if name in _BURN else name.rpartition("_")[2] for name in places}
    cells = {name: _key(row[k]) if k < len(row) else "" for name, k in places.items()}
    return cells["time_s"] == "s" and all(cells[name] in ("", units[name]) for name in places if name not in _LOS)


def _from_angles(table: dict[str, Array]) -> Array:
    """Azimuth runs from x toward y, and elevation from that plane toward z."""
    azimuth, elevation = (
        np.radians(table[f"{name}_deg"]) if f"{name}_deg" in table else table[f"{name}_rad"]
        for name in ("azimuth", "elevation")
    )
    return np.column_stack(
        [np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)]
    )
