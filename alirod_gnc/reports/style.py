"""How every figure looks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which people with any common colour blindness can tell apart
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#777777",
)

_STYLE: Any = {
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "font.family": "sans-serif",
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "path.simplify_threshold": 0.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "alirod_gnc",
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE):
        yield


def logarithmic(axes: Any) -> None:
    """A logarithmic y axis with plain labels and no minor ticks, which is also much quicker to draw."""
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()


def svg(figure: Figure) -> str:
    """The figure as an element for a page."""
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    return "<svg" + text.getvalue().partition("<svg")[2]


def panel(
    rows: int = 1, columns: int = 1, wide: bool = False, height: float = 3.0, shared: bool = True
) -> tuple[Figure, Any]:
    """Margins are fixed, because fitting them to the labels would double the time that a report takes."""
    width = 11.0 if wide else 5.4
    figure = Figure(figsize=(width, height))
    margins = {"left": 0.75 / width, "right": 1 - 0.15 / width, "bottom": 0.48 / height, "top": 1 - 0.15 / height}
    return figure, figure.subplots(
        rows, columns, sharex=shared, gridspec_kw=margins | {"hspace": 0.15 if shared else 0.35, "wspace": 0.26}
    )
