"""A column of dates as people and spreadsheets write them. Day is never guessed against month."""

import re
from collections.abc import Sequence

from alirod_gnc.dynamics.time import Epoch

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WRITTEN = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ )?
    (?P<first>\d{1,4}|[a-z]{3,9}) (?:st|nd|rd|th)? [-/.,\ ]+ (?P<second>\d{1,2}|[a-z]{3,9}) (?:st|nd|rd|th)? [-/.,\ ]+
    (?P<third>\d{1,4}) [,t\ ]+ (?P<hour>\d{1,2}) : (?P<minute>\d\d) (?P<seconds>:\d\d(?:[.,]\d*)?)?
    \ ?(?P<half>[ap]\.?m\.?)? \ ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?""",
    re.VERBOSE | re.ASCII,
)
_ORDERS = ("ymd", "dmy", "mdy")
_UNIX_TIMES = (1e8, 7e9)  # s: from 1973 to 2191
_CURE = "write the dates as 2026-03-20T12:00:00, or give the column the format yyyy-mm-dd hh:mm:ss.000"


class DateError(ValueError):
    def __init__(self, index: int, cause: object) -> None:
        super().__init__(str(cause))
        self.index = index  # of the cell


def column(cells: Sequence[str], scale: str = "UTC") -> list[Epoch]:
    """The dates in these cells. Those that are not ISO 8601 must share one order of day, month and year."""
    dates: dict[int, Epoch] = {}
    written: dict[int, re.Match[str]] = {}
    for index, cell in enumerate(cells):
        text = " ".join(cell.lstrip("'").split())
        if not _has_time_of_day(text):
            dates[index] = _from_number(index, text, scale)
            continue
        try:
            dates[index] = Epoch.parse(text, scale)
        except ValueError as error:
            match = _WRITTEN.fullmatch(text.lower())
            if match is None:
                raise DateError(index, error) from None
            written[index] = match
    if written:
        dates |= _in_the_only_order(written, cells, scale)
    return [dates[index] for index in range(len(cells))]


def has_seconds(cell: str) -> bool:
    """Whether a date is given to the second. A spreadsheet's usual format drops the seconds as it saves."""
    return not re.search(r"(?:^|[ T])\d{1,2}:\d\d(?![:\d])", cell)


def _has_time_of_day(text: str) -> bool:
    return bool(re.search(r"[ Tt]\d{1,2}:\d|\d[Tt]\d{4}", text))


def _from_number(index: int, text: str, scale: str) -> Epoch:
    """Of the cells that have no time of day, only a Unix time can be read in just one way."""
    if re.fullmatch(r"\d+:\d\d(:\d\d)?([.,]\d*)?( ?[AP]M)?", text, re.IGNORECASE):
        raise DateError(index, f"{text!r} has no date, which a spreadsheet may have dropped; {_CURE}")
    if not re.fullmatch(r"\d+([.,]\d*)?", text):
        raise DateError(index, f"expected a date and time such as 2026-03-20T12:00:00, not {text[:40]!r}")
    whole, _, fraction = text.replace(",", ".").partition(".")
    if scale != "UTC" or not _UNIX_TIMES[0] < float(whole) < _UNIX_TIMES[1]:
        raise DateError(index, f"{text[:40]!r} may be a spreadsheet's count of days or a Julian date; {_CURE}")
    return Epoch.from_unix(int(whole)) + float(f"0.{fraction}")


def _in_the_only_order(written: dict[int, re.Match[str]], cells: Sequence[str], scale: str) -> dict[int, Epoch]:
    readings: list[dict[int, Epoch]] = []
    failures: list[tuple[int, str]] = []
    for order in _ORDERS:
        reading = {}
        try:
            for index, match in written.items():
                reading[index] = Epoch.parse(_as_iso(match, order), scale)
        except ValueError:
            failures.append((index, "in the order of the dates above it" if reading else "that the calendar has"))
        else:
            readings.append(reading)
    if not readings:
        index, lack = max(failures)
        raise DateError(index, f"{cells[index].strip()!r} is not a date and time {lack}")
    for index in written:
        meanings = sorted({reading[index] for reading in readings})
        if len(meanings) > 1:
            either = " or ".join(meaning.iso(scale)[:10] for meaning in meanings)
            raise DateError(index, f"{cells[index].strip()!r} is ambiguous: it may be {either}; {_CURE}")
    return readings[0]


def _as_iso(match: re.Match[str], order: str) -> str:
    """Raises ValueError if the fields cannot be in this order."""
    fields = dict(zip(order, match.group("first", "second", "third")))
    year, month, day = fields["y"], fields["m"], fields["d"]
    if len(year) not in (2, 4) or len(day) > 2:
        raise ValueError
    if len(year) == 2:
        year = ("19" if int(year) >= 57 else "20") + year  # nothing was in orbit before 1957
    month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if match["half"][0] == "p" else 0)
    time = f"{hour:02d}:{match['minute']}{match['seconds'] or ''}{match['zone'] or ''}"
    return f"{year}-{month_number:02d}-{int(day):02d}T{time}"
