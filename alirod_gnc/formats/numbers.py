"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group} '’\xa0\u202f]\d{{3}})+([{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,200 is 1.2 or 1200
_EMPTY = frozenset(["", "nan", "-nan", "na", "<na>", "nat", "none", "null"])


def is_empty(cell: str) -> bool:
    """Whether the cell is blank, or holds what pandas, NumPy, MATLAB, R or a database writes for no value."""
    return cell.strip().lower() in _EMPTY


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that can be read only one way, or None if there is no such cell."""
    for cell in cells:
        if ("." in cell or "," in cell) and "e" not in cell.lower() and not _EITHER.fullmatch(cell.strip()):
            readable = [mark for mark in ".," if _reads(cell, mark)]
            if len(readable) == 1:
                return readable[0]
    return None


def number(cell: str, mark: str | None) -> float:
    """Raises ValueError with the cause."""
    try:
        if mark == "," and "." in cell:
            raise ValueError
        value = float(cell.replace(",", ".") if mark == "," else cell)
    except ValueError:
        value = _unusual(cell.strip().lstrip("'").replace("\N{MINUS SIGN}", "-"), mark)
    if not math.isfinite(value):
        raise ValueError(f"expected a finite number, not {cell.strip()!r}")
    return value


def _unusual(text: str, mark: str | None) -> float:
    if mark is None and _EITHER.fullmatch(text) and "," in text:
        raise ValueError(f"{text!r} is ambiguous: its comma may mark decimals or thousands")
    if "e" in text.lower():  # nobody groups the digits before an exponent
        mark = "," if "," in text else "."
    mark = mark or "."
    other = "," if mark == "." else "."
    plain = re.sub(rf"[^-+\d{mark}]", "", text) if _GROUPED[mark].fullmatch(text) else text
    try:
        if other not in plain:
            return float(plain.replace(",", "."))
    except ValueError:
        pass
    hint = f"; the file's other decimals use {mark!r}" if other in text else ""
    raise ValueError(f"expected a number, not {text[:40]!r}{hint}")


def _reads(cell: str, mark: str) -> bool:
    try:
        number(cell, mark)
    except ValueError:
        return False
    return True
