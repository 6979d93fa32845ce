"""What the OEM and the TDM share: segments of metadata and data, and the frames and time systems that they name."""

import datetime
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from alirod_gnc.dynamics.inertial_frames import FRAMES
from alirod_gnc.dynamics.time import SCALES, Epoch
from alirod_gnc.errors import suggestion
from alirod_gnc.formats.ccsds.syntax import Entry, entries

_FRAME_ALIASES = {"J2000": "EME2000", "ICRF2": "ICRF", "ICRF3": "ICRF", "TEMEOFDATE": "TEME"}
_UNIT = re.compile(r"\s*\[\s*([^\]]*?)\s*\]")
_DATE_THEN_TIME = re.compile(r"^(\d{4}-[\d-]+) (?=\d\d:)")


@dataclass
class Segment:
    line: int
    metadata: dict[str, Entry] = field(default_factory=dict)
    data: list[Entry] = field(default_factory=list)
    closed: bool = False  # by DATA_STOP

    def required(self, keyword: str) -> Entry:
        if keyword not in self.metadata:
            raise ValueError(f"line {self.line}: {keyword}: it is missing from this segment's metadata")
        return self.metadata[keyword]

    def text(self, keyword: str, default: str = "") -> str:
        return self.metadata[keyword].value if keyword in self.metadata else default

    def check_keywords(self, known: Collection[str]) -> None:
        """A misspelt keyword may be one that changes what the data mean."""
        for keyword, entry in self.metadata.items():
            if keyword not in known and not keyword.startswith("USER_DEFINED"):
                raise unknown_keyword(entry, known)


def segments(text: str, kind: str) -> Iterator[Segment]:
    """The segments of an OEM or a TDM, without their covariance blocks."""
    segment, block = None, "HEADER"
    for entry in entries(text, kind):
        keyword = entry.keyword
        if block == "COVARIANCE" and keyword != "META_START":
            block = "DATA" if keyword == "COVARIANCE_STOP" else block
        elif keyword == "META_START":
            if block in ("META", "COVARIANCE"):
                raise entry.error(f"{block}_STOP is missing before it")
            if segment:
                yield segment
            segment, block = Segment(entry.line), "META"
        elif keyword == f"CCSDS_{kind}_VERS":
            block = "HEADER"
        elif segment is None or block == "HEADER":
            if keyword in ("", "META_STOP", "DATA_START"):
                raise entry.error("META_START is missing before it")
        elif block == "META":
            block = _add_metadata(segment, entry)
        elif keyword == "COVARIANCE_START":
            block = "COVARIANCE"
        elif keyword in ("DATA_START", "DATA_STOP"):
            segment.closed = keyword == "DATA_STOP"
        else:
            segment.data.append(entry)
    if segment is None:
        raise ValueError("the message has no segment: META_START is missing")
    if block in ("META", "COVARIANCE"):
        raise ValueError(f"the file ends before {block}_STOP: it was cut short")
    yield segment


def _add_metadata(segment: Segment, entry: Entry) -> str:
    """Returns the block that the next entry is in."""
    if entry.keyword == "META_STOP":
        return "DATA"
    if entry.keyword in ("", "DATA_START"):
        raise entry.error("META_STOP is missing before it")
    if entry.value and segment.metadata.setdefault(entry.keyword, entry).value != entry.value:
        raise entry.error("it is there twice, with different values")
    return "META"


def unknown_keyword(entry: Entry, known: Collection[str]) -> ValueError:
    hint = suggestion(entry.keyword, [name.lower() for name in known])
    hint = re.sub(r"\w+\?", lambda name: name[0].upper(), hint)
    return entry._replace(keyword=entry.keyword[:40]).error(f"the standard has no such keyword here{hint}")


def supported(entry: Entry, what: str, choices: Collection[str], aliases: Mapping[str, str] | None = None) -> str:
    """The entry's value, which must be one of the choices."""
    name = re.sub(r"[\s_-]", "", entry.value.upper())
    name = (aliases or {}).get(name, name)
    if name not in choices:
        raise entry.error(f"the {what} {entry.value[:40]} is not supported, only {', '.join(choices)}")
    return name


def time_scale(entry: Entry) -> str:
    return supported(entry, "time system", SCALES)


def frame(entry: Entry) -> str:
    return supported(entry, "frame", FRAMES, _FRAME_ALIASES)


def cells(entry: Entry) -> list[str]:
    """The date and the numbers of a line of data, each number with its unit if it has one."""
    value = _UNIT.sub(r"[\1]", entry.value) if "[" in entry.value else entry.value
    return _DATE_THEN_TIME.sub(r"\1T", value).split()


def date(entry: Entry, scale: str, text: str | None = None) -> Epoch:
    """The entry's value, or one cell of it, as a date."""
    try:
        return Epoch.parse(entry.value if text is None else text, scale)
    except ValueError as error:
        raise entry.error(error) from None


def quantity(entry: Entry, units: Mapping[str, float], text: str | None = None) -> float:
    """The entry's value, or one cell of it, times the factor of its unit. The first unit is the standard's."""
    digits, _, unit = (entry.value if text is None else text).partition("[")
    unit = unit.strip(" ]").lower() or next(iter(units))
    if unit not in units:
        raise entry.error(f"the unit [{unit}] is not supported, only {', '.join(f'[{name}]' for name in units)}")
    try:
        value = float(digits.replace("D", "E").replace("\N{MINUS SIGN}", "-"))  # Fortran writes 1.0D+03
    except ValueError:
        value = math.nan
    if not abs(value) < 1e100:
        raise entry.error(f"expected a number, not {digits.strip()[:40]!r}")
    return value * units[unit]


def header(kind: str, comment: str) -> list[str]:
    """The lines with which a message that we write begins."""
    now = datetime.datetime.now(datetime.timezone.utc)
    return [
        f"CCSDS_{kind}_VERS = 2.0",
        f"COMMENT {comment}",
        f"CREATION_DATE = {now:%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = ALIROD_GNC",
    ]


def metadata_block(values: Mapping[str, object]) -> list[str]:
    return ["", "META_START", *(f"{keyword} = {value}" for keyword, value in values.items()), "META_STOP"]
