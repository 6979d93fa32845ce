"""Filling the page's template. All text is escaped, but for the figures that we draw."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import jinja2

from alirod_gnc import __version__


class Chart(NamedTuple):
    title: str
    svg: str
    wide: bool = False


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    code: int | None = None  # the column that holds commands or values as typed


@dataclass
class Page:
    kind: str
    verdict: str
    good: bool
    reason: str
    key_figures: list[tuple[str, str]]
    sections: list[Chart | Table] = field(default_factory=list)

    def write(self, path: Path) -> Path:
        loader = jinja2.FileSystemLoader(Path(__file__).parent)
        environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        path.write_text(environment.get_template("page.html").render(page=self, version=__version__), encoding="utf-8")
        return path
