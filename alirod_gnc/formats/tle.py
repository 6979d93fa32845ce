"""Two-line element sets."""

from typing import NamedTuple

from sgp4.api import SGP4_ERRORS, Satrec
from sgp4.earth_gravity import wgs72
from sgp4.io import compute_checksum, twoline2rv

from alirod_gnc.arrays import Vector


class ElementSet(NamedTuple):
    name: str
    orbit: Satrec

    def state_at_epoch_of(self, other: "ElementSet") -> Vector:
        """The SGP4 state in metres. Its TEME axes serve as the inertial ones."""
        error, position, velocity = self.orbit.sgp4(other.orbit.jdsatepoch, other.orbit.jdsatepochF)
        if error:
            raise ValueError(f"SGP4 cannot propagate {self.name}: {SGP4_ERRORS[error]}")
        return tuple(1e3 * value for value in (*position, *velocity))


def parse(text: str) -> list[ElementSet]:
    """Every element set in the text, each with or without a name line. Raises ValueError."""
    lines = [(number, line.strip()) for number, line in enumerate(text.replace("\xa0", " ").splitlines(), 1)]
    rest = iter([(number, line) for number, line in lines if line and not line.startswith("#")])
    sets, name = [], ""
    for number, first in rest:
        if not first.startswith(("1 ", "2 ")):
            name = first.removeprefix("0 ")
            continue
        second_number, second = next(rest, (number + 1, ""))
        _check(first, "1", number)
        _check(second, "2", second_number)
        try:
            twoline2rv(first, second, wgs72)  # the quick parser below checks nothing
        except (ValueError, ArithmeticError, TypeError) as error:
            raise ValueError(f"line {number}: {str(error).splitlines()[0]}") from None
        sets.append(ElementSet(name or first[2:7].strip(), Satrec.twoline2rv(first, second)))
        name = ""
    if not sets:
        raise ValueError("there is no two-line element set in it")
    return sets


def _check(line: str, kind: str, number: int) -> None:
    if not line.startswith(kind + " ") or len(line) != 69:
        raise ValueError(f"line {number}: expected line {kind} of an element set, 69 characters long")
    if line[68] != str(compute_checksum(line)):
        raise ValueError(f"line {number}: the checksum is {line[68]} but should be {compute_checksum(line)}")
