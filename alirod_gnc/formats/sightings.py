"""A user's own sightings and burns, from a table or from a CCSDS TDM."""

import itertools
import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from alirod_gnc.arrays import Array, Mask
from alirod_gnc.dynamics.inertial_frames import angles_of, direction_of
from alirod_gnc.dynamics.time import Epoch
from alirod_gnc.formats import dates, delimited, sighting_columns
from alirod_gnc.formats.ccsds import syntax, tdm
from alirod_gnc.formats.delimited import Row
from alirod_gnc.formats.numbers import decimal_mark, is_empty, number
from alirod_gnc.formats.sighting_columns import INERTIAL_ANGLES, LOS, LVLH_ANGLES, LVLH_BURN, RTN_BURN, Layout
from alirod_gnc.formats.text import MAX_DATA_BYTES, errors_in, read_text

MAX_ROWS = 3_000_000

_SAMPLE_ROWS = 2000  # in which the decimal mark is sought
_DATE_COLUMNS = ("date", "time_of_day")


@dataclass(frozen=True)
class Sightings:
    """Sightings and burns, each in order of time."""

    times: Array  # s
    directions: Array  # unit vectors from the chaser to the target
    lines: Array  # where each sighting is in the file
    burn_times: Array
    burns: Array  # m/s, each just after its time
    inertial: bool = False  # True: directions in the GCRF and burns in the chaser's RTN frame. False: both in LVLH.
    start: Epoch | None = None  # the date of time 0, which is the first sighting, if the file has dates
    sigmas: Array | None = None  # rad on each axis, if the file has them; NaN for an empty cell
    observer: str = ""  # the names of the two spacecraft, if the file has them
    target: str = ""
    warnings: tuple[str, ...] = ()  # doubts about the file, as sentences


def read(path: Path) -> Sightings:
    """The contents tell a TDM from a table, whatever the file's name."""
    text = read_text(path, MAX_DATA_BYTES)
    with errors_in(path):
        if not text.strip():
            raise ValueError("the file is empty")
        return _from_tdm(text) if syntax.is_xml(text) or syntax.kind_of(text) else _from_table(text)


def lines(data: Sightings) -> Iterator[str]:
    """Dated inertial sightings as CSV. A burn has the row of the sighting at its time, or else a row of its own."""
    assert data.inertial and data.start is not None and data.sigmas is not None
    angles = np.degrees(angles_of(data.directions)).T.tolist()
    seen = dict(zip(data.times.tolist(), zip(angles, data.sigmas.tolist())))
    burns = dict(zip(data.burn_times.tolist(), data.burns.tolist()))
    yield "utc,ra_deg,dec_deg,dv_r,dv_t,dv_n,sigma_rad"
    for time in sorted(seen | burns):
        direction, sigma = seen.get(time, ([math.nan] * 2, math.nan))
        numbers = [*direction, *burns.get(time, [math.nan] * 3), sigma if sigma > 0 else math.nan]
        yield ",".join([str(data.start + time), *("" if math.isnan(value) else repr(value) for value in numbers)])


def _from_tdm(text: str) -> Sightings:
    track, places = tdm.parse(text)
    order: Array = np.argsort(track.times, kind="stable")
    times, places = track.times[order], places[order]
    repeated = places[1:][np.diff(times) == 0]
    if len(repeated):
        raise ValueError(f"line {repeated[0]}: an earlier segment has a sighting at the same time")
    start = track.start + times[0]
    data = Sightings(times - times[0], track.directions[order], places, np.empty(0), np.empty((0, 3)))
    return replace(data, inertial=True, start=start, observer=track.observer, target=track.target)


def _from_table(text: str) -> Sightings:
    if text.count("\n") > MAX_ROWS + delimited.TITLE_LINES:
        raise ValueError(f"the file has more than the limit of {MAX_ROWS:,} rows")
    cells = _Cells(text)
    directions, burns = _directions(cells), _burns(cells)
    has_sighting = ~np.isnan(directions[:, 0])
    has_burn = np.linalg.norm(burns, ord=1, axis=1) > 0
    if not has_sighting.any():
        raise ValueError("there is no sighting in it")
    times, start = cells.times(needed=has_sighting | has_burn, origins=has_sighting)

    order = np.argsort(times, kind="stable")
    seen, made = order[has_sighting[order]], order[has_burn[order]]
    for what, rows in (("sighting", seen), ("burn", made)):
        repeats = np.zeros(len(times), dtype=bool)
        repeats[rows[1:][np.diff(times[rows]) == 0]] = True
        cause = "; ".join([f"an earlier line has a {what} at the same time", *cells.doubts])
        cells.refuse(repeats, cells.time_quantity, cause)
    sigmas = None
    if "sigma" in cells.values:
        cells.refuse(has_sighting & (cells.values["sigma"] <= 0), "sigma", "it must be above 0, or else empty")
        sigmas = cells.values["sigma"][seen]
    data = Sightings(times[seen], directions[seen], cells.lines[seen], times[made], burns[made])
    warnings = tuple(f"{doubt[0].upper()}{doubt[1:]}." for doubt in cells.doubts)
    return replace(data, inertial=cells.layout.inertial, start=start, sigmas=sigmas, warnings=warnings)


class _Cells:
    """The columns that we use, in SI units, with NaN for an empty cell. Blank rows and comments are left out."""

    def __init__(self, text: str) -> None:
        header = delimited.find_header(text, sighting_columns.count_known)
        if header is None:
            raise ValueError(f"line 1, column time_s: no header names it, nor utc; {sighting_columns.EXPECTED}")
        self._width = len(header.cells)
        first_is_ours = sighting_columns.is_known(header.cells[0])
        rows = (row for row in delimited.rows_below(text, header) if not self._is_comment(row[1], first_is_ours))
        rows = (row for row in rows if any(map(str.strip, row[1])))
        sample = list(itertools.islice(rows, _SAMPLE_ROWS))
        units = sample.pop(0)[1] if sample and sighting_columns.is_row_of_units(header.cells, sample[0][1]) else []
        try:
            self.layout: Layout = sighting_columns.layout(header.cells, units, sample[0][1] if sample else [])
        except ValueError as error:
            raise ValueError(f"line {header.line}, {error}") from None
        self.time_quantity = "time" if "time" in self.layout.columns else "date"
        self.doubts: list[str] = []
        self._read(sample, rows)

    def refuse(self, faulty: Mask, quantity: str, cause: str) -> None:
        if faulty.any():
            raise self._error(self.lines[np.argmax(faulty)], quantity, cause)

    def times(self, needed: Mask, origins: Mask) -> tuple[Array, Epoch | None]:
        """Each row's time in seconds. Dates count from the earliest of the `origins`, which is returned too."""
        if self.time_quantity == "time":
            self.refuse(needed & np.isnan(self.values["time"]), "time", "the time is missing")
            return self.values["time"], None
        self.refuse(needed & np.array([is_empty(cell) for cell in self._dates]), "date", "the time is missing")
        rows = np.flatnonzero(needed)
        cells = [self._dates[row] for row in rows]
        try:
            epochs = dates.column(cells, self.layout.columns["date"].unit.upper())
        except dates.DateError as error:
            raise self._error(self.lines[rows[error.index]], "date", error) from None
        if not any(map(dates.has_seconds, cells)):
            self.doubts.append("the dates have no seconds, which a spreadsheet may have dropped")
        start = min(itertools.compress(epochs, origins[rows]))
        times = np.full(len(needed), np.nan)
        times[rows] = [epoch - start for epoch in epochs]
        return times, start

    def _read(self, sample: list[Row], rest: Iterator[Row]) -> None:
        columns, width = self.layout.columns, self._width
        numeric = {quantity: column.place for quantity, column in columns.items() if quantity not in _DATE_COLUMNS}
        dated = [columns[quantity].place for quantity in _DATE_COLUMNS if quantity in columns]
        mark = decimal_mark(row[place] for _, row in sample for place in numeric.values() if place < len(row))
        lines, values = array("q"), array("d")
        self._dates: list[str] = []
        for line, row in itertools.chain(sample, rest):
            if len(row) > width and "".join(row[width:]).strip():
                raise ValueError(f"line {line}, column {width + 1}: there are more cells than the header has")
            row += [""] * (width - len(row))
            lines.append(line)
            if dated:
                self._dates.append(" ".join(row[place] for place in dated))
            for quantity, place in numeric.items():
                try:
                    values.append(math.nan if is_empty(row[place]) else number(row[place], mark))
                except ValueError as error:
                    raise self._error(line, quantity, error) from None
        if not lines:
            raise ValueError("there is no row below the header")
        self.lines = np.array(lines)
        as_written = np.array(values).reshape(len(lines), -1).T
        self.values = {quantity: cells * self.layout.factor(quantity) for quantity, cells in zip(numeric, as_written)}

    def _is_comment(self, row: list[str], first_is_ours: bool) -> bool:
        """Neither a spreadsheet's #N/A nor a label such as #7 in a column of the user's own is a comment."""
        if not row[0].startswith("#"):
            return False
        is_spreadsheet_error = re.fullmatch(r"#[A-Z][A-Z/0]*[!?]?|##+", row[0].strip())
        return len(row) < self._width or (first_is_ours and not is_spreadsheet_error)

    def _error(self, line: int, quantity: str, cause: object) -> ValueError:
        return ValueError(f"line {line}, column {self.layout.columns[quantity].name}: {cause}")


def _directions(cells: _Cells) -> Array:
    """A unit vector for each row, or NaN where it has no sighting."""
    values = cells.values
    given: list[tuple[str, ...]] = [group for group in (LOS, LVLH_ANGLES, INERTIAL_ANGLES) if group[0] in values]
    for group in given:
        present = ~np.isnan([values[quantity] for quantity in group])
        for quantity, here in zip(group, present):
            cells.refuse(
                present.any(axis=0) & ~here, quantity, "the cell is empty, but the rest of the sighting is there"
            )

    from_angles = None
    if given[-1] is not LOS:
        around, up = given[-1]
        cells.refuse(np.abs(values[up]) > math.pi / 2 * (1 + 1e-6), up, "it must be within ±90°, or ±1.571 rad")
        if cells.layout.columns[around].unit not in ("deg", "degree", "degrees"):
            cells.refuse(np.abs(values[around]) > 2 * math.tau, around, "it is over two turns; is it in degrees?")
        from_angles = direction_of(values[around], values[up])
    vectors = np.column_stack([values[quantity] for quantity in LOS]) if LOS in given else from_angles
    assert vectors is not None
    sizes = np.abs(vectors).max(axis=1, keepdims=True)
    cells.refuse(sizes[:, 0] == 0, "los_x", "the vector is zero; leave the cells empty where there is no sighting")
    directions = vectors / sizes  # first by the largest component, so that the norm cannot overflow
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    if LOS in given and from_angles is not None:
        apart = np.linalg.norm(directions - from_angles, axis=1)
        cells.refuse(apart > 0.02, "los_x", "it disagrees with the angles beside it")
        directions = np.where(np.isnan(directions), from_angles, directions)
    return directions


def _burns(cells: _Cells) -> Array:
    quantities = RTN_BURN if cells.layout.inertial else LVLH_BURN
    if quantities[0] not in cells.values:
        return np.zeros((len(cells.lines), 3))
    burns = np.nan_to_num(np.column_stack([cells.values[quantity] for quantity in quantities]))
    cells.refuse(np.abs(burns).max(axis=1) > 1e3, quantities[0], "the burn is over 1000 m/s")
    return burns
