"""Plots that zoom and show their values, drawn in the browser by plotly.js.

The figures are written as plain JSON, because importing Plotly's Python classes takes longer than a whole report.
"""

import base64
import gzip
import html
import math
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from alirod_gnc.reports.chart import Level, Plot, Series, Shading

_MOST_POINTS = 12000  # of one series
_GRID = "#e6e6e6"
_TINT = 0.16  # opacity
_LINES: dict[str, dict[str, Any]] = {
    "line": {"width": 1.6},
    "faint": {"width": 1},
    "dashed": {"width": 1.6, "dash": "dash"},
    "step": {"width": 1.6, "shape": "hv"},
    "spans": {"width": 14},
    "joined dots": {"width": 1.6},
    "area": {"width": 1},
    "band": {"width": 0},
}
_MARKERS: dict[str, dict[str, Any]] = {
    "dots": {"size": 6},
    "joined dots": {"size": 6},
    "spans": {"symbol": "line-ns-open", "size": 14},
    "star": {"symbol": "star", "size": 12},
    "square": {"symbol": "square", "size": 9},
    "diamond": {"symbol": "diamond", "size": 9},
    "cross": {"symbol": "x", "size": 9},
}


@cache
def packed_library() -> str:
    """plotly.js, compressed to a third and in base 64. It is empty if Plotly is not installed."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        return ""
    path = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return base64.b64encode(gzip.compress(path.read_bytes(), 3, mtime=0)).decode() if path.is_file() else ""


def figure(plot: Plot) -> dict[str, Any]:
    """The `data` and the `layout` that Plotly.newPlot takes."""
    traces = [trace for series in plot.series for trace in _traces(series, plot)]
    traces += [_key_to(shading) for shading in plot.shadings if shading.name]
    has_legend = sum(trace["showlegend"] for trace in traces) > 0
    layout: dict[str, Any] = {
        "height": plot.height,
        "margin": {"l": 58, "r": 28, "t": 26, "b": 42},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1c2430"},
        "xaxis": _axis(plot.x_label, plot.log_x, plot.x_range, [series.x for series in plot.series]),
        "yaxis": _axis(plot.y_label, plot.log_y, plot.y_range, [series.y for series in plot.series]),
        "showlegend": has_legend,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "traceorder": "normal",
            "font": {"size": 11},
        },
        "modebar": {"orientation": "v"},
        "hovermode": "closest",
        "barmode": "overlay",
        "shapes": [*(_line(level, "y") for level in plot.levels), *(_line(event, "x") for event in plot.events)],
    }
    layout["shapes"] += [_tint(shading, *_extent(plot)) for shading in plot.shadings]
    if plot.log_x:
        layout["xaxis"]["nticks"] = 3
    if plot.equal:
        layout["yaxis"]["scaleanchor"] = "x"
    if layout["yaxis"]["type"] == "category":
        layout["yaxis"]["autorange"] = "reversed"
    return {"data": traces, "layout": layout}


def _traces(series: Series, plot: Plot) -> list[dict[str, Any]]:
    style, colour = series.style, series.colour
    stride = 1 + len(series.x) // _MOST_POINTS
    x, y = _values(series.x, stride, 9), _values(series.y, stride, 6)
    lines = [_text(series.name)] if series.name else []
    lines += [f"{_text(plot.x_label)}: %{{x{_format(series.x)}}}", f"{_text(plot.y_label)}: %{{y{_format(series.y)}}}"]
    trace: dict[str, Any] = {"x": x, "y": y, "name": _text(series.name), "showlegend": bool(series.name)}
    if series.notes is not None:
        trace["text"] = [_text(note) for note in series.notes[::stride]]
        lines.append("%{text}")
    trace["hovertemplate"] = "<br>".join(lines) + "<extra></extra>"
    if style == "bars":
        return [trace | {"type": "bar", "marker": {"color": colour}}]

    trace["mode"] = "+".join(mode for mode, styles in (("lines", _LINES), ("markers", _MARKERS)) if style in styles)
    trace["line"] = {"color": _faded(colour, 0.4) if style == "faint" else colour, "simplify": False}
    trace["line"] |= _LINES.get(style, {})
    trace["marker"] = {"color": colour, **_MARKERS.get(style, {})}
    if style == "area":
        trace |= {"fill": "toself", "fillcolor": _faded(colour, 0.14), "hoverinfo": "name", "hovertemplate": None}
    elif style == "band":
        low = _values(np.broadcast_to(series.low, np.shape(series.y)), stride, 6)
        return [trace | _band(x, low, y) | {"fillcolor": _faded(colour, 0.3)}]
    elif series.low is not None:
        above, below = np.subtract(series.high, series.y), np.subtract(series.y, series.low)
        trace["error_y"] = {"array": _values(above, stride, 6), "arrayminus": _values(below, stride, 6)}
        trace["error_y"] |= {"type": "data", "color": colour, "thickness": 1.2}
    return [trace]


def _band(x: list[Any], low: list[Any], high: list[Any]) -> dict[str, Any]:
    """A closed outline for each unbroken stretch: along the top, and back along the bottom."""
    outline: list[tuple[Any, Any]] = []
    stretch: list[tuple[Any, Any, Any]] = []
    for point in [*zip(x, low, high), (None, None, None)]:
        if None not in point:
            stretch.append(point)
        elif stretch:
            outline += [(at, top) for at, _, top in stretch]
            outline += [*((at, bottom) for at, bottom, _ in reversed(stretch)), (None, None)]
            stretch = []
    return {"x": [at for at, _ in outline], "y": [y for _, y in outline], "fill": "toself", "hoveron": "points"}


def _axis(label: str, log: bool, limits: tuple[float, float] | None, columns: list[Any]) -> dict[str, Any]:
    axis = {"title": {"text": _text(label), "standoff": 6}, "gridcolor": _GRID, "zeroline": False, "automargin": True}
    axis |= {"showline": True, "linecolor": "#999999", "exponentformat": "none"}
    axis["type"] = "category" if any(map(_is_text, columns)) else "log" if log else "linear"
    if log:
        axis |= {"tickformat": "~g", "nticks": 4}
    if limits is not None:
        axis["range"] = [math.log10(limit) if log else float(limit) for limit in limits]
    return axis


def _line(level: Level, axis: str) -> dict[str, Any]:
    across = "x" if axis == "y" else "y"
    value = float(level.value)
    label = {"text": _text(level.name), "font": {"color": level.colour, "size": 11}}
    return {
        "type": "line",
        "line": {"color": level.colour, "width": 1.3, "dash": "dash"},
        "label": label | {"textposition": "start" if axis == "y" else "middle"},
        f"{across}ref": "paper",
        f"{across}0": 0,
        f"{across}1": 1,
        f"{axis}0": value,
        f"{axis}1": value,
    }


def _extent(plot: Plot) -> tuple[float, float]:
    """Of the series along x."""
    x = np.concatenate([np.asarray(series.x, dtype=float) for series in plot.series])
    return float(np.fmin.reduce(x, initial=math.inf)), float(np.fmax.reduce(x, initial=-math.inf))


def _tint(shading: Shading, left: float, right: float) -> dict[str, Any]:
    """One outline holds all the spells, because Plotly is slow with many shapes. They must not widen the plot."""
    spells = [(max(start, left), min(end, right)) for start, end in shading.spells if start < right and end > left]
    return {
        "type": "path",
        "path": "".join(f"M{start:.0f},0V1H{end:.0f}V0Z" for start, end in spells),
        "yref": "paper",
        "layer": "below",
        "line": {"width": 0},
        "fillcolor": _faded(shading.colour, _TINT),
    }


def _key_to(shading: Shading) -> dict[str, Any]:
    """An empty trace, for the legend."""
    marker = {"symbol": "square", "size": 11, "color": _faded(shading.colour, 2 * _TINT)}
    return {"x": [None], "y": [None], "name": shading.name, "showlegend": True, "mode": "markers", "marker": marker}


def _values(column: Any, stride: int, digits: int) -> list[Any]:
    """For JSON, which has no NaN."""
    if _is_text(column):
        return [None if text is None else _text(text) for text in column[::stride]]
    numbers = np.asarray(column, dtype=float)[::stride].tolist()
    return [float(f"{number:.{digits}g}") if math.isfinite(number) else None for number in numbers]


def _is_text(column: Any) -> bool:
    return len(column) > 0 and isinstance(column[0], str)


def _format(column: Any) -> str:
    return "" if _is_text(column) else ":.6~g"


def _text(text: str) -> str:
    """Plotly reads some HTML tags in a label, and %{…} in a tooltip."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def _faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"
