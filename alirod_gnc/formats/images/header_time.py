"""When an image was taken, from the keywords of the FITS standard and those that cameras' programs write."""

import math
import re
from collections.abc import Mapping
from typing import Any

from alirod_gnc.dynamics.time import SCALES, Epoch

_MIDDLES = ("DATE-AVG", "DATE-MID", "MJD-AVG", "MJD-MID", "JD-AVG", "JD-MID", "MIDPOINT")
_STARTS = ("DATE-BEG", "DATE-OBS", "DATEOBS", "MJD-BEG", "MJD-OBS", "JD-OBS", "MJD", "JD", "UTC", "TIMESTAMP")
_ENDS = ("DATE-END", "MJD-END")
_TIMES_OF_DAY = ("TIME-OBS", "TIME-BEG", "UT-START", "UTSTART", "UTC-OBS", "UT", "UTC", "UTC-TIME")
_EXPOSURES = ("EXPTIME", "EXPOSURE", "XPOSURE")  # s
_OLD_NAMES = {"UT": "UTC", "GMT": "UTC", "TDT": "TT", "ET": "TT", "TDB": "TT", "IAT": "TAI"}  # TDB is within 2 ms of TT
_JULIAN_DAY_ZERO, _MODIFIED_JULIAN_1970 = 2400000.5, 40587


def middle_of_exposure(header: Mapping[str, Any]) -> Epoch | None:
    """None if the header has no time. Raises ValueError, beginning with the keyword, for one that cannot be read.

    DATE is when the file was written, and is never used.
    """
    cards = {name.upper().replace("_", "-"): value for name, value in header.items() if str(value).strip()}
    if middle := _first_time(cards, _MIDDLES):
        return middle
    start, end = _first_time(cards, _STARTS), _first_time(cards, _ENDS)
    if start and end and end >= start:
        return start + (end - start) / 2
    half = _exposure(cards) / 2
    return start + half if start else end and end + -half


def has_time(header: Mapping[str, Any]) -> bool:
    """Whether the header states a time, even one that cannot be read."""
    try:
        return middle_of_exposure(header) is not None
    except ValueError:
        return True


def _first_time(cards: Mapping[str, Any], names: tuple[str, ...]) -> Epoch | None:
    for name in filter(cards.__contains__, names):
        stated = str(cards.get("TIMESYS", "UTC")).strip().upper()
        scale = _OLD_NAMES.get(stated, stated)
        if scale not in SCALES:
            raise ValueError(f"TIMESYS: {stated[:20]!r} is not one of {', '.join(SCALES)}")
        try:
            time = _from_days(float(cards[name]), scale) if "JD" in name else _from_text(cards, name, scale)
        except (ValueError, TypeError, OverflowError) as error:
            raise ValueError(f"{name}: {error}") from None
        if time is not None:
            return time
    return None


def _from_text(cards: Mapping[str, Any], name: str, scale: str) -> Epoch | None:
    """A day alone needs a time of day from another keyword."""
    text = str(cards[name]).strip()
    if old := re.fullmatch(r"(\d\d)/(\d\d)/(\d\d)", text):  # the form that the standard had until 1999
        text = f"19{old[3]}-{old[2]}-{old[1]}"
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        others = ("TIME-END",) if name in _ENDS else _TIMES_OF_DAY
        clocks = [str(cards[other]).strip() for other in others if re.match(r" *\d\d?:", str(cards.get(other)))]
        return Epoch.parse(f"{text}T{'0' * (clocks[0][1] == ':')}{clocks[0]}", scale) if clocks else None
    is_partial = re.match(r"\d\d?:|[\d.]+$", text) and not name.startswith("DATE")
    return None if is_partial else Epoch.parse(text, scale)


def _from_days(days: float, scale: str) -> Epoch:
    """A Julian date, whole or modified."""
    day, fraction = divmod(days - _JULIAN_DAY_ZERO if days > _JULIAN_DAY_ZERO else days, 1)
    date = Epoch.from_unix(86400 * (day - _MODIFIED_JULIAN_1970)).iso()[:10]
    return Epoch.parse(date, scale) + round(86400 * fraction, 4)


def _exposure(cards: Mapping[str, Any]) -> float:
    for name in filter(cards.__contains__, _EXPOSURES):
        try:
            seconds = float(cards[name])
        except (ValueError, TypeError):
            seconds = math.nan
        if not 0 <= seconds < 1e6:
            raise ValueError(f"{name}: expected seconds, not {str(cards[name])[:20]!r}")
        return seconds
    return 0.0
