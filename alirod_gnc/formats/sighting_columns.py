"""What the header of a table of sightings means: which column holds what, and in which unit."""

import math
import re
from typing import NamedTuple

from alirod_gnc.dynamics.time import SCALES
from alirod_gnc.errors import suggestion

LOS = ("los_x", "los_y", "los_z")
LVLH_ANGLES, LVLH_BURN = ("azimuth", "elevation"), ("dvx", "dvy", "dvz")
INERTIAL_ANGLES, RTN_BURN = ("ra", "dec"), ("dv_r", "dv_t", "dv_n")
EXPECTED = (
    "the columns are utc, ra_deg, dec_deg and dv_r dv_t dv_n, "
    "or else time_s, los_x los_y los_z (or azimuth_deg elevation_deg) and dvx dvy dvz"
)

# Each unit as `_key` spells it, with its value in SI units.
_DEGREE = math.pi / 180
_ANGLE = {"deg": _DEGREE, "degree": _DEGREE, "degrees": _DEGREE, "arcmin": _DEGREE / 60, "arcsec": _DEGREE / 3600}
_ANGLE |= {"rad": 1.0, "radian": 1.0, "radians": 1.0, "mrad": 1e-3, "urad": 1e-6}
_HOUR_ANGLE = dict.fromkeys(["h", "hr", "hour", "hours"], 15 * _DEGREE)
_TIME = dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0) | {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_TIME |= dict.fromkeys(["min", "minutes"], 60.0) | dict.fromkeys(["h", "hr", "hours"], 3600.0) | {"days": 86400.0}
_SPEED = {
    length + per_second: metres
    for length, metres in {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048}.items()
    for per_second in ("s", "ps", "s1", "sec")
}


class _Quantity(NamedTuple):
    documented: str  # its column's name in the manual
    spellings: tuple[str, ...]
    units: dict[str, float]
    usual_unit: str | None  # assumed if none is stated. An angle has none: degrees, hours and radians are all usual.


def _burn(name: str) -> _Quantity:
    return _Quantity(name, (f"dv{name[-1]}", f"deltav{name[-1]}"), _SPEED, "ms")


_QUANTITIES = {
    "time": _Quantity("time_s", ("time", "t", "elapsed", "elapsedtime"), _TIME, "s"),
    "date": _Quantity(
        "utc",
        ("", "date", "datetime", "epoch", "timestamp", "time", "t"),
        dict.fromkeys([scale.lower() for scale in SCALES], 1.0),
        "utc",
    ),
    **{name: _Quantity(name, (name.replace("_", ""),), {"": 1.0}, "") for name in LOS},
    "azimuth": _Quantity("azimuth_deg", ("azimuth", "az"), _ANGLE, None),
    "elevation": _Quantity("elevation_deg", ("elevation", "el", "elev"), _ANGLE, None),
    "ra": _Quantity("ra_deg", ("ra", "rightascension"), _ANGLE | _HOUR_ANGLE, None),
    "dec": _Quantity("dec_deg", ("dec", "decl", "declination"), _ANGLE, None),
    "sigma": _Quantity("sigma_rad", ("sigma",), _ANGLE, None),
    **{name: _burn(name) for name in (*LVLH_BURN, *RTN_BURN)},
}


def _names() -> dict[str, tuple[str, str, int]]:
    """For each name that a column may have: its quantity, its unit, and its rank, the manual's own name first."""
    names: dict[str, tuple[str, str, int]] = {}
    for quantity, (_, spellings, units, _) in _QUANTITIES.items():
        for unit in [*units, ""]:
            for spelling in spellings:
                names.setdefault(spelling + unit, (quantity, unit, len(names)))
    names |= {f"{scale.lower()}time": names[scale.lower()] for scale in SCALES}
    del names[""]
    return names


_NAMES = _names()


class Column(NamedTuple):
    place: int
    name: str  # for messages
    unit: str


class Layout(NamedTuple):
    inertial: bool
    columns: dict[str, Column]  # by quantity, only those that are used

    def factor(self, quantity: str) -> float:
        """From the column's unit to SI."""
        return _QUANTITIES[quantity].units[self.columns[quantity].unit]


def is_known(cell: str) -> bool:
    return _key(cell) in _NAMES


def count_known(cells: list[str]) -> int:
    """How many of these cells name a column that we read. A header must name the time."""
    quantities = [_NAMES[key][0] for key in map(_key, cells) if key in _NAMES]
    return len(quantities) if "time" in quantities or "date" in quantities else 0


def is_row_of_units(header: list[str], row: list[str]) -> bool:
    """Whether this row, the first below the header, gives the unit of the time or of an angle, or only dashes."""
    if not any(map(_key, row)):
        return True
    for name, cell in zip(map(_key, header), map(_key, row)):
        if name in _NAMES and cell and cell in _QUANTITIES[_NAMES[name][0]].units:
            return not any(re.fullmatch(r"[-+.,\d]*\d", other.strip()) for other in row if other.strip() != "1")
    return False


def layout(header: list[str], units: list[str], first_row: list[str]) -> Layout:
    """Raises ValueError, beginning with the column. Columns that we do not need are the user's own."""
    found = _candidates(header)
    columns = {quantity: candidates[0] for quantity, candidates in found.items()}
    _choose_time(columns, first_row)
    columns |= _day_and_clock(found.get("date", []), first_row)

    has_los = any(name in columns for name in LOS)
    lvlh_angles = [columns[name].name for name in LVLH_ANGLES if name in columns]
    documented = any(_key(name).startswith(LVLH_ANGLES) and _key(name).endswith(("deg", "rad")) for name in lvlh_angles)
    has_inertial_angles = any(name in columns for name in INERTIAL_ANGLES)
    lvlh_by_name = (has_los or documented) and "time" in columns
    inertial = not lvlh_by_name and (has_inertial_angles or not (has_los or lvlh_angles or "time" in columns))

    needed: list[str] = []
    if inertial:
        needed += INERTIAL_ANGLES
    if not inertial and (has_los or not lvlh_angles):
        needed += LOS
    if not inertial and lvlh_angles and (documented or not has_los):
        needed += LVLH_ANGLES
    if any(_key(cell).startswith(("dv", "deltav")) for cell in header):
        needed += RTN_BURN if inertial else LVLH_BURN
    for quantity, column in columns.items():
        is_needed = quantity in (*needed, *_time_columns(columns, inertial))
        if is_needed and [_key(other.name) for other in found.get(quantity, [])].count(_key(column.name)) > 1:
            raise ValueError(f"column {column.name}: it is there twice")
    for quantity in needed:
        if quantity not in columns:
            raise ValueError(f"column {_QUANTITIES[quantity].documented}: {_why_missing(quantity, header, columns)}")

    used = [*_time_columns(columns, inertial), *needed]
    if inertial and "sigma" in columns and (columns["sigma"].unit or _cell(units, columns["sigma"])):
        used.append("sigma")
    return Layout(inertial, {quantity: _with_unit(quantity, columns[quantity], units) for quantity in used})


def _key(cell: str) -> str:
    """A name or a unit, without its case, its punctuation and its symbols."""
    text = cell.casefold()
    for symbol, letters in {"°": "deg", "º": "deg", "″": "arcsec", "μ": "u", "δv": "dv", "σ": "sigma"}.items():
        text = text.replace(symbol, letters)
    return re.sub(r"[^a-z0-9]", "", text)


def _cell(row: list[str], column: Column) -> str:
    return row[column.place].strip() if column.place < len(row) else ""


def _candidates(header: list[str]) -> dict[str, list[Column]]:
    """The columns that may hold each quantity, the best named first."""
    known = [(*_NAMES[_key(cell)], place) for place, cell in enumerate(header) if _key(cell) in _NAMES]
    found: dict[str, list[Column]] = {}
    for quantity, unit, _, place in sorted(known, key=lambda item: item[2]):
        documented = _QUANTITIES[quantity].documented
        name = documented if _key(header[place]) == _key(documented) else header[place].strip()
        found.setdefault(quantity, []).append(Column(place, name, unit))
    return found


def _choose_time(columns: dict[str, Column], first_row: list[str]) -> None:
    """A column named only `time` may hold seconds, dates, or the time of day beside a column of days."""
    time = columns.get("time")
    if time is None or time.unit or ":" not in _cell(first_row, time):
        return
    del columns["time"]
    if "date" not in columns:
        columns["date"] = time
    elif ":" not in _cell(first_row, columns["date"]):
        columns["time_of_day"] = time


def _day_and_clock(dates: list[Column], first_row: list[str]) -> dict[str, Column]:
    """Two columns such as Date and Time (UTC), which by their names may each hold whole dates."""
    day = next((column for column in dates if re.fullmatch(r"[^:]+", _cell(first_row, column))), None)
    clock = next((column for column in dates if re.match(r"\d\d?:", _cell(first_row, column))), None)
    if day is None or clock is None:
        return {}
    if day.unit and clock.unit and day.unit != clock.unit:
        raise ValueError(f"column {clock.name}: its time scale is not that of the column {day.name}")
    return {"date": day._replace(unit=day.unit or clock.unit), "time_of_day": clock}


def _time_columns(columns: dict[str, Column], inertial: bool) -> list[str]:
    if "time" in columns and not (inertial and "date" in columns):
        return ["time"]
    return [quantity for quantity in ("date", "time_of_day") if quantity in columns]


def _why_missing(quantity: str, header: list[str], columns: dict[str, Column]) -> str:
    if quantity in RTN_BURN and any(name in columns for name in LVLH_BURN):
        return "it is missing; beside right ascension and declination, burns are in the chaser's RTN frame"
    unknown = [cell.strip() for cell in header if _key(cell) not in _NAMES]
    for cell in unknown:
        name, bracket, unit = re.sub(r"\(", "[", cell).partition("[")
        if bracket and _key(name) in _QUANTITIES[quantity].spellings:
            return f"the unit [{unit.rstrip(')]')}] of the column {cell!r} is not supported"
    hint = suggestion(_QUANTITIES[quantity].documented, unknown)
    return "it is missing" + hint.replace("did you mean", "is it")


def _with_unit(quantity: str, column: Column, units: list[str]) -> Column:
    """The column with the unit that its name states, or else the row of units, or else the usual one."""
    if quantity in (*LOS, "time_of_day"):
        return column
    documented, _, known, usual = _QUANTITIES[quantity]
    below = _key(_cell(units, column))
    if quantity == "date" and below not in known and not re.fullmatch(r"ut1|tdb|tc[bg]", below):
        below = ""  # a pattern, such as yyyy-mm-dd
    if below and below not in known:
        raise ValueError(f"column {column.name}: the unit {_cell(units, column)!r} below it is not supported")
    if below and column.unit and (below != column.unit if quantity == "date" else known[below] != known[column.unit]):
        raise ValueError(f"column {column.name}: the unit {_cell(units, column)!r} below it disagrees with its name")
    unit = column.unit or below or usual
    if unit is None:
        raise ValueError(f"column {column.name}: its unit is not stated; name it {documented}, for example")
    return column._replace(unit=unit)
