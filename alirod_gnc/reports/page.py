"""Filling the page's template. All text is escaped."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import jinja2

from alirod_gnc import __version__
from alirod_gnc.reports import interactive
from alirod_gnc.reports.chart import Chart

_WIDEST_CELL = 50  # characters, on a terminal
_FRAME = "The LVLH frame has x along-track, y along the orbit normal and z radially outward. Errors are against truth."


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    code: int | None = None  # the column that holds commands or values as typed

    def as_text(self) -> list[str]:
        """The lines that a terminal shows."""
        rows = [[_clipped(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*rows)]
        return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


class Pictures(NamedTuple):
    title: str
    pictures: list[tuple[str, str]]  # the caption of each, and its PNG in base 64
    note: str = ""


def number(value: float, sign: str = "") -> str:
    """To four digits for a table, or to three with the sign "+". It is a dash for NaN."""
    if math.isnan(value):
        return "–"
    if value == 0:
        return "0"
    return f"{value:{sign}.0f}" if 999 < abs(value) < 1e9 else f"{value:{sign}.{3 if sign else 4}g}"


def _clipped(cell: str) -> str:
    """A long cell loses its middle, because a path is known by its end and a list by its start."""
    half = _WIDEST_CELL // 2
    return cell if len(cell) <= _WIDEST_CELL else f"{cell[:half]}…{cell[-half:]}"


Section = Chart | Table | Pictures


@dataclass
class Page:
    kind: str
    verdict: str
    good: bool | None  # None if the page passes no verdict
    reason: str
    key_figures: list[tuple[str, str]]
    sections: list[Section] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    footer: str = _FRAME

    @property
    def mood(self) -> str:
        """The class that colours the head. Only a success with no warning is green."""
        if self.good is None:
            return "neutral"
        if not self.good:
            return "bad"
        return "warned" if self.warnings else "good"

    def write(self, path: Path) -> Path:
        loader = jinja2.FileSystemLoader(Path(__file__).parent)
        environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        has_plots = any(isinstance(section, Chart) for section in self.sections)
        text = environment.get_template("page.html").render(
            page=self,
            version=__version__,
            has_plots=has_plots,
            library=interactive.packed_library() if has_plots else "",
            figure=interactive.figure,
        )
        path.write_text(text, encoding="utf-8", errors="replace")
        return path
