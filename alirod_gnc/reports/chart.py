"""What a plot shows, apart from the library that draws it."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from alirod_gnc.reports.colours import BLUE

# `band` fills from `low` up to y, `area` fills a closed outline, and `spans` is a thick line.
Style = Literal[
    "line", "faint", "dashed", "step", "spans", "joined dots", "dots", "star", "square", "diamond", "cross",
    "band", "area", "bars",
]  # fmt: skip


class Series(NamedTuple):
    name: str  # for the legend, which leaves out ""
    x: Any  # numbers, where NaN breaks a line, or else texts
    y: Any
    colour: str = BLUE
    style: Style = "line"
    low: Any = None  # with `high`, the ends of each point's error bar
    high: Any = None
    notes: Sequence[str] | None = None  # shown with each point's values


class Level(NamedTuple):
    """A line right across a plot."""

    name: str
    value: float
    colour: str


class Shading(NamedTuple):
    """Stretches of the x axis that are tinted from top to bottom."""

    name: str  # for the legend, which leaves out ""
    spells: Sequence[tuple[float, float]]
    colour: str


class Plot(NamedTuple):
    x_label: str
    y_label: str
    series: Sequence[Series]
    log_y: bool = False
    log_x: bool = False
    equal: bool = False  # both axes have the same scale
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    levels: Sequence[Level] = ()  # horizontal
    events: Sequence[Level] = ()  # vertical
    height: int = 300  # pixels
    shadings: Sequence[Shading] = ()


class Chart(NamedTuple):
    """A section of a page. Those of its plots that have the same x label zoom together."""

    title: str
    plots: Sequence[Plot]
    columns: int = 1
    wide: bool = False
    note: str = ""
