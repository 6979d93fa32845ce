"""The Orbit Mean-Elements Message (CCSDS 502.0-B), in KVN and XML, and as the JSON and CSV of public catalogues."""

import json
import re
from collections.abc import Iterator
from functools import partial

from alirod_gnc.dynamics.mean_elements import ElementSet, MeanElements
from alirod_gnc.dynamics.time import Epoch
from alirod_gnc.formats import dates, delimited, numbers
from alirod_gnc.formats.catalogue import Listing, catalogue_number
from alirod_gnc.formats.ccsds import syntax
from alirod_gnc.formats.tle import OTHER_THEORIES

_UNITS = {  # of each of the mean elements, in their order
    "MEAN_MOTION": "rev/day",
    "ECCENTRICITY": "",
    "INCLINATION": "deg",
    "RA_OF_ASC_NODE": "deg",
    "ARG_OF_PERICENTER": "deg",
    "MEAN_ANOMALY": "deg",
    "BSTAR": "1/ER",
}
_SUPPORTED = {  # the first is meant where a catalogue leaves the keyword out
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "TLE"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC", "TAI", "TT", "GPS"),
}
_ASIDE = re.compile(r"^[ \t]*(```|//).*", re.MULTILINE)  # a Markdown fence, or a comment in JSON

_Record = tuple[str, dict[str, str]]  # where a set is in the file, and its values by keyword


def parse(text: str) -> list[Listing] | None:
    """Every element set in the text, or None if it is no OMM. Raises ValueError if the whole file is broken."""
    text = _ASIDE.sub("", text)
    if syntax.is_xml(text) or syntax.kind_of(text):
        records = _from_messages(text)
    elif re.match(r'\s*(\{\s*["}]|\[\s*[{\]])', text):
        records = _from_json(text)
    elif header := delimited.find_header(text, _count_known):
        records = _from_table(text, header)
    else:
        return None
    listings = []
    for place, fields in records:
        number = fields.get("NORAD_CAT_ID", "")
        name = fields.get("OBJECT_NAME") or number or f"the set at {place}"
        listings.append(Listing(name, catalogue_number(number), partial(_read, name, place, fields)))
    return listings


def _from_messages(text: str) -> Iterator[_Record]:
    messages: list[_Record] = []
    for entry in syntax.entries(text, "OMM"):
        if entry.keyword == "CCSDS_OMM_VERS":
            messages.append((f"line {entry.line}", {}))
        fields = messages[-1][1]
        if entry.keyword in ("EPOCH", *_UNITS) and entry.keyword in fields:
            fields["fault"] = f"{entry.keyword}: it is there twice"
        fields[entry.keyword] = entry.value
    return iter(messages)


def _from_json(text: str) -> Iterator[_Record]:
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: the JSON is broken: {error.msg}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be an OMM") from None
    for count, item in enumerate(document if isinstance(document, list) else [document], 1):
        pairs = item.items() if isinstance(item, dict) else []
        yield f"set {count}", {_keyword(key): str(value).strip() for key, value in pairs if value is not None}


def _from_table(text: str, header: delimited.Header) -> Iterator[_Record]:
    keywords = [_keyword(cell) for cell in header.cells]
    for line, row in delimited.rows_below(text, header):
        cells = [cell.strip() for cell in row]
        if any(cells) and not cells[0].startswith("#"):
            fields = {keyword: cell for keyword, cell in zip(keywords, cells) if not numbers.is_empty(cell)}
            if any(cells[len(keywords) :]):
                fields["fault"] = "there are more cells than the header has"
            yield f"line {line}", fields


def _keyword(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().upper())


def _count_known(cells: list[str]) -> int:
    known = sum(_keyword(cell) in ("EPOCH", *_UNITS) for cell in cells)
    return known if known >= 3 else 0


def _read(name: str, place: str, fields: dict[str, str]) -> ElementSet:
    try:
        if "fault" in fields:
            raise ValueError(fields["fault"])
        for keyword, choices in _SUPPORTED.items():
            if (fields.get(keyword) or choices[0]).upper() not in choices:
                raise ValueError(f"{keyword}: {fields[keyword][:40]} is not supported, only {', '.join(choices)}")
        if theory := OTHER_THEORIES.get(fields.get("EPHEMERIS_TYPE", "").partition(".")[0]):
            raise ValueError(f"EPHEMERIS_TYPE: this set is for {theory}, which is not supported, only SGP4")
        for keyword in ("EPOCH", *_UNITS):
            if not fields.get(keyword):
                raise ValueError(f"{keyword}: it is missing")
        elements = MeanElements._make(_number(keyword, fields[keyword]) for keyword in _UNITS)
        return ElementSet.of(name, _epoch(fields), elements)
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def _number(keyword: str, value: str) -> float:
    digits, _, unit = value.partition("[")
    if unit and unit.strip(" ]").lower() != _UNITS[keyword].lower():
        raise ValueError(f"{keyword}: the unit [{unit} is not supported, only [{_UNITS[keyword]}]")
    try:
        return numbers.number(digits, "," if "," in digits else ".")  # no element reaches a thousand
    except ValueError as error:
        raise ValueError(f"{keyword}: {error}") from None


def _epoch(fields: dict[str, str]) -> Epoch:
    text = fields["EPOCH"]
    if not dates.has_seconds(text):
        raise ValueError(f"EPOCH: {text!r} has no seconds, which a spreadsheet may have dropped")
    try:
        return dates.column([text], (fields.get("TIME_SYSTEM") or "UTC").upper())[0]
    except ValueError as error:
        raise ValueError(f"EPOCH: {error}") from None
