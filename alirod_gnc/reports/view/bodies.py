"""The two spacecraft as line segments, turned as they are."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import ZERO, Array, Vector
from alirod_gnc.dynamics.rotations import rotate
from alirod_gnc.reports.view import wireframes
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.settings.mission import Settings
from alirod_gnc.shapes.shape import Shape

CHASER_SIDE = 0.8  # m. The chaser has no hull of its own, and is drawn as a box of at least this size.
_CREASE = math.cos(math.radians(10))  # faces that meet at less of an angle get no line between them
_MOST_EDGES = 1500


class Bodies(NamedTuple):
    """Each is in its own body axes, about its centre of mass. Two points that never turn have no lines."""

    target: Array = wireframes.NOTHING
    chaser: Array = wireframes.NOTHING
    probe: Array = wireframes.NOTHING

    @staticmethod
    def of(settings: Settings) -> "Bodies":
        shape, mount = spacecraft.stored_shape(settings), derived.camera_mount(settings)
        if shape is None and settings.chaser.attitude == "instant":
            return POINTS
        parts = [_box(), _turned(_pyramid(0.5, 1.1, 0.25), mount)]  # the camera
        if settings.thruster.layout == "single":
            parts.append(_pyramid(-0.5, -0.9, 0.15)[..., ::-1])
        target = wireframes.NOTHING if shape is None else _outline(shape) - shape.centre_of_mass
        tip = rotate(mount, (0.0, 0.0, settings.docking.probe_length))
        probe = np.array([(ZERO, tip)]) if spacecraft.docks(settings) else wireframes.NOTHING
        return Bodies(target, CHASER_SIDE * np.concatenate(parts), probe)

    @property
    def reach(self) -> float:
        """Of the target, from its centre of mass."""
        return float(np.linalg.norm(self.target, axis=2).max(initial=0.0))

    def placed(self, place: Vector, attitude: Vector, target_attitude: Vector, least_side: float) -> dict[str, Array]:
        """In LVLH, by the name of their style. A body whose attitude is unknown is left out."""
        chaser = np.concatenate([self.chaser * max(least_side / CHASER_SIDE, 1.0), self.probe])
        both = {"hull": _turned(self.target, target_attitude), "chaser": _turned(chaser, attitude) + place}
        return {name: lines if np.isfinite(lines).all() else wireframes.NOTHING for name, lines in both.items()}


POINTS = Bodies()


def _turned(segments: Array, attitude: Vector) -> Array:
    return np.stack(rotate(attitude, np.moveaxis(segments, -1, 0)), axis=-1)


def _box() -> Array:
    corners = np.array(list(product((-0.5, 0.5), repeat=3)))
    return np.array([(a, b) for a, b in product(corners, corners) if (b - a).min() == 0 and (b - a).sum() == 1])


def _pyramid(apex: float, base: float, half_width: float) -> Array:
    """Along z."""
    corners = [(half_width * x, half_width * y, base) for x, y in ((1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1))]
    return np.concatenate([wireframes.polyline(np.array(corners)), [((0, 0, apex), each) for each in corners[1:]]])


def _outline(shape: Shape) -> Array:
    """The longest of the edges at which the hull bends or ends, and a ring for the port."""
    triangles = shape.mesh.triangles
    edges = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2, 3)
    _, first, which, counts = np.unique(
        np.round(edges.sum(axis=1) / shape.radius, 7),
        axis=0,
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    normals, flatness = np.repeat(shape.normals, 3, axis=0), np.ones(len(first))
    np.minimum.at(flatness, which.ravel(), np.abs(np.sum(normals * normals[first[which.ravel()]], axis=1)))
    creases = edges[first[(counts == 1) | (flatness < _CREASE)]]
    longest = np.argsort(-np.linalg.norm(creases[:, 1] - creases[:, 0], axis=1), kind="stable")[:_MOST_EDGES]
    ring = wireframes.polyline(shape.port.radius * wireframes.circle(*np.eye(3)[:2]))
    return np.concatenate([creases[longest], _turned(ring, shape.port.attitude) + shape.port.position])
