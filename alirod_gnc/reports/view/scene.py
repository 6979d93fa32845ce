"""What is drawn at one time, in metres and LVLH. The browser's view and the ROS markers both show it.

`rows` are those of a `Track` up to that time.
"""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.guidance.corridor import Corridor
from alirod_gnc.reports import colours
from alirod_gnc.reports.view import wireframes
from alirod_gnc.reports.view.bodies import POINTS, Bodies
from alirod_gnc.reports.view.track import positions

SIGMAS = 3.0  # the size of the ellipsoid


class Style(NamedTuple):
    title: str
    colour: str
    width: float  # pixels

    @property
    def rgb(self) -> tuple[int, int, int]:
        red, green, blue = bytes.fromhex(self.colour.removeprefix("#"))
        return red, green, blue


STYLES = {
    "truth": Style("True path", colours.BLUE, 2.5),
    "ahead": Style("Path still to come", "#8fa6bd", 1.5),
    "estimate": Style("Estimated path", colours.ORANGE, 4.0),
    "covariance": Style(f"{SIGMAS:g}σ ellipsoid", colours.SKY, 1.5),
    "line_of_sight": Style("Line of sight", colours.GREY, 1.5),
    "burns": Style("Burns", colours.PURPLE, 2.0),
    "keep_out": Style("Keep-out sphere", colours.RED, 1.0),
    "corridor": Style("Corridor", colours.GREEN, 1.0),
    "target": Style("Target", colours.BLACK, 1.0),
}
BODY_STYLES = {"hull": Style("Target's hull", "#555555", 1.0), "chaser": Style("Chaser's body", colours.BLUE, 1.5)}
FRAMINGS = ("Both spacecraft", "Whole path", "Estimate")

_SMALLEST_WINDOW = 0.005  # m
_LARGEST_WINDOW = 1e9  # m
_WILD_ESTIMATE = 10.0  # times the true range, beyond which the window does not stretch to hold the estimate
_LEAST_CHASER = 0.08  # of the window's radius, so that its attitude shows at any range
_MOST_BURNS = 24
_SMALLEST_BURN = 0.01  # of the largest in the window


class Window(NamedTuple):
    """The ball of space that fills the picture."""

    centre: Array
    radius: float

    @property
    def grid_spacing(self) -> float:
        """1, 2 or 5 times a power of ten, such that the radius is two to five squares."""
        decade = 10.0 ** math.floor(math.log10(self.radius / 2))
        return max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= self.radius / 2)


def window(rows: np.ndarray, framing: str = FRAMINGS[0], bodies: Bodies = POINTS) -> Window:
    """The window that one of the FRAMINGS asks for. With no estimate to frame, it holds both spacecraft."""
    now, target = rows[-1], np.zeros(3)
    true, estimated = now["truth"][:3], now["estimate"][:3]
    if framing == "Estimate" and np.isfinite(estimated).all():
        return _around(np.vstack([true, estimated, _ellipsoid(now).reshape(-1, 3)]), least=_SMALLEST_WINDOW / 100)
    points = [target, true, *bodies.reach * np.eye(3), *-bodies.reach * np.eye(3)]
    if not math.hypot(*estimated) > _WILD_ESTIMATE * max(math.hypot(*true), _SMALLEST_WINDOW):
        points.append(estimated)
    if framing == "Whole path":
        points.append(positions(rows))
    return _around(np.vstack(points), least=_SMALLEST_WINDOW)


def points(rows: np.ndarray) -> dict[str, Array]:
    """The places of the two spacecraft and of the estimate, by the name of their style. NaN if unknown."""
    return {"target": np.zeros(3), "truth": rows[-1]["truth"][:3], "estimate": rows[-1]["estimate"][:3]}


def path(places: Array, shown: Window) -> Array:
    """A line through these places, without those that are too close together to tell apart."""
    cells = np.floor(places / (shown.radius / 500))
    moved = np.ones(len(places), dtype=bool)
    moved[1:-1] = (cells[1:-1] != cells[:-2]).any(axis=1)
    return wireframes.polyline(places[moved])


def limits(corridors: list[Corridor]) -> dict[str, Array]:
    """The lines that stay as they are, by the name of their style."""
    cones = np.concatenate([wireframes.cone(corridor) for corridor in corridors])
    return {"keep_out": wireframes.sphere(corridors[0].radius), "corridor": cones}


def overlays(rows: np.ndarray, shown: Window) -> dict[str, Array]:
    """The lines that change with time, other than the paths, by the name of their style."""
    now = rows[-1]
    return {"covariance": _ellipsoid(now), "line_of_sight": _line_of_sight(now), "burns": _burns(rows, shown)}


def spacecraft(rows: np.ndarray, shown: Window, bodies: Bodies) -> dict[str, Array]:
    """The lines of both bodies, by the name of their style in BODY_STYLES. There are none for two points."""
    now = rows[-1]
    if not len(bodies.chaser):
        return {}
    return bodies.placed(now["truth"][:3], now["attitude"], now["target_attitude"], _LEAST_CHASER * shown.radius)


def position_covariance(row: np.void) -> Array:
    xx, xy, xz, yy, yz, zz = row["covariance"]
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def _around(places: Array, least: float) -> Window:
    places = places[(np.abs(places) < _LARGEST_WINDOW).all(axis=1)]
    centre = (places.min(axis=0) + places.max(axis=0)) / 2 if len(places) else np.zeros(3)
    return Window(centre, float(np.linalg.norm(places - centre, axis=1).max(initial=least)))


def _ellipsoid(row: np.void) -> Array:
    return wireframes.ellipsoid(row["estimate"][:3], position_covariance(row), SIGMAS)


def _line_of_sight(row: np.void) -> Array:
    """From the chaser in the measured direction, as far as the target is. A bad sighting misses the target."""
    start, direction = positions(np.asarray(row)), row["line_of_sight"]
    length = math.hypot(*direction)
    if not 0 < length < math.inf:
        return wireframes.NOTHING
    return wireframes.polyline(np.array([start, start + direction / length * math.hypot(*start)]))


def _burns(rows: np.ndarray, shown: Window) -> Array:
    """Arrows for the largest burns in and around the window. An arrow's length goes as the square root of its Δv."""
    places, sizes = positions(rows), np.linalg.norm(rows["burn"], axis=1)
    is_near = np.linalg.norm(places - shown.centre, axis=1) < 2 * shown.radius
    sizes = np.where(is_near & np.isfinite(sizes), sizes, 0.0)
    largest = sizes.max()
    chosen = [k for k in np.argsort(sizes)[-_MOST_BURNS:] if sizes[k] > _SMALLEST_BURN * largest]
    lengths = {k: 0.18 * shown.radius * math.sqrt(sizes[k] / largest) for k in chosen}
    arrows = [wireframes.arrow(places[k], rows["burn"][k] / sizes[k] * lengths[k]) for k in chosen]
    return np.concatenate([wireframes.NOTHING, *arrows])
