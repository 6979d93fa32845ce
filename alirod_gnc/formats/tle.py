"""Two-line element sets."""

import re
from functools import partial

from sgp4.earth_gravity import wgs72
from sgp4.io import compute_checksum, twoline2rv

from alirod_gnc.dynamics.mean_elements import ElementSet
from alirod_gnc.formats.catalogue import Listing, catalogue_number

OTHER_THEORIES = {"4": "SGP4-XP", "6": "special perturbations"}  # by ephemeris type

_WIDTH = 69  # what follows, such as the span of a test case, is no part of the set
_ELEMENT_LINE = re.compile(r"[12] +[A-Z]?\d+[A-Z]? .*\d")
_EPHEMERIS_TYPE = 62  # its place in line 1

_Line = tuple[int, str]  # its number in the file, and its text


def parse(text: str) -> list[Listing]:
    """Every element set in the text, each with or without a line for its name."""
    lines = [(number, line.strip()) for number, line in enumerate(text.replace("\xa0", " ").splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    listings, name, index = [], "", 0
    while index < len(lines):
        first, index = lines[index], index + 1
        if not _ELEMENT_LINE.match(first[1]):
            name = first[1].removeprefix("0 ")
            continue
        second = (first[0] + 1, "")
        if index < len(lines) and lines[index][1].startswith("2 ") and first[1].startswith("1 "):
            second, index = lines[index], index + 1
        number = first[1][2:7].strip()
        listings.append(
            Listing(name or number, catalogue_number(number), partial(_read, name or number, first, second))
        )
        name = ""
    return listings


def _read(name: str, first: _Line, second: _Line) -> ElementSet:
    lines = _checked(first, "1"), _checked(second, "2")
    if theory := OTHER_THEORIES.get(lines[0][_EPHEMERIS_TYPE]):
        raise ValueError(f"line {first[0]}: this set is for {theory}, which is not supported, only SGP4")
    try:
        twoline2rv(*lines, wgs72)  # the quick parser behind `of_lines` checks nothing
        return ElementSet.of_lines(name, *lines)
    except (ValueError, ArithmeticError, TypeError) as error:
        raise ValueError(f"line {first[0]}: {str(error).splitlines()[0]}") from None


def _checked(line: _Line, kind: str) -> str:
    number, text = line[0], line[1][:_WIDTH]
    if not text.startswith(kind + " ") or len(text) != _WIDTH or not text.isascii():
        raise ValueError(f"line {number}: expected line {kind} of an element set, {_WIDTH} characters long")
    if text[-1] != str(compute_checksum(text)):
        raise ValueError(f"line {number}: the checksum is {text[-1]} but should be {compute_checksum(text)}")
    return text
