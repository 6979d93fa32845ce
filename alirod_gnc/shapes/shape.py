"""A target's shape, in its body frame. That frame's origin is the middle of the shape's bounding box."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.rotations import from_axes
from alirod_gnc.shapes.mesh import Mesh, area_vectors

MARKER_SHARE = 0.75  # of its tile's side. The rest is a white border, as wide as one of the marker's 6 × 6 cells.
_SMALLEST_TILE = 0.04  # m: from a metre away, it still fits in a field of 3°
_MOST_LEVELS = 6
_PORT_RADIUS = 0.3  # m, or less on a small face


class Port(NamedTuple):
    position: Vector
    attitude: Vector  # from the port's frame to the body. That frame is the optical frame of a docked chaser.
    radius: float  # m: a probe that comes in within this of the position has met the port, and not the hull


class Panel(NamedTuple):
    """A flat square on the hull."""

    centre: Vector
    normal: Vector  # outward
    down: Vector  # along the square, toward the bottom of an upright image of it
    side: float

    def corners(self, share: float = 1.0) -> Array:
        """Top left, top right, bottom right and bottom left, of the middle `share` of it."""
        across = share * self.side / 2 * np.array([self.right, self.down])
        return self.centre + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) @ across

    @property
    def right(self) -> Array:
        return np.cross(self.normal, self.down)


class Shape:
    """`centre_of_mass` and `inertia` are truth. A chaser that is to dock may be told the rest."""

    def __init__(self, mesh: Mesh, port_face: Panel, panels: Sequence[Panel] = (), size: float = 0.0) -> None:
        """It is moved to its origin, and scaled so that its longest side is `size` if that is given."""
        low, high = mesh.bounds
        middle, scale = (low + high) / 2, size / (high - low).max() if size else 1.0
        self.mesh = mesh._replace(triangles=scale * (mesh.triangles - middle))
        face, *others = (
            each._replace(centre=tuple((scale * (each.centre - middle)).tolist()), side=float(scale * each.side))
            for each in (port_face, *panels)
        )
        axes = (*face.right.tolist(), *face.down, *(-part for part in face.normal))
        self.port = Port(face.centre, from_axes(axes), min(_PORT_RADIUS, face.side / 2))
        self.markers = [*others, *_nested(face)]  # the tile of each marker, in the order of their numbers
        self.half_sides = tuple((scale * (high - low) / 2).tolist())
        self.radius = float(np.linalg.norm(self.mesh.triangles, axis=2).max())  # about the origin
        centre, self.inertia = self.mesh.mass_properties()  # a 3 × 3 matrix, for a unit of mass
        self.centre_of_mass = tuple(centre.tolist())

        corners = self.mesh.triangles
        normals, edges = area_vectors(corners), np.roll(corners, -1, axis=1) - corners
        self.normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        self._centroids = corners.mean(axis=1)
        self._reaches = np.linalg.norm(corners - self._centroids[:, None], axis=2).max(axis=1)
        lengths_squared = np.sum(edges * edges, axis=2, keepdims=True)
        self._edges = np.stack([corners, edges, edges / lengths_squared, np.cross(self.normals[:, None], edges)])

    def clearance(self, point: Vector) -> float:
        """The distance from a point in the body frame to the hull. It is negative inside."""
        offsets = self._centroids - point
        to_centroids = np.sqrt(np.einsum("ni,ni->n", offsets, offsets))
        near = np.flatnonzero(to_centroids - self._reaches <= to_centroids.min())
        corners, edges, reciprocals, inward = self._edges[:, near]
        offsets = point - corners
        is_over_face = (np.einsum("nki,nki->nk", offsets, inward) >= 0).all(axis=1)
        heights = np.einsum("ni,ni->n", offsets[:, 0], self.normals[near])[is_over_face]
        offsets -= np.einsum("nki,nki->nk", offsets, reciprocals).clip(0, 1)[..., None] * edges
        to_edges = math.sqrt(np.einsum("nki,nki->nk", offsets, offsets).min())
        distance = float(np.abs(heights).min(initial=to_edges))
        return -distance if self._encloses(point) else distance

    def _encloses(self, point: Vector) -> bool:
        """By the solid angle that the hull fills, which also serves a mesh with holes or with parts that overlap.

        A triangle with corners in the directions a, b and c fills 2 atan(a·(b × c) / (1 + a·b + b·c + c·a)).
        """
        if any(abs(part) >= half for part, half in zip(point, self.half_sides)):
            return False
        rays = self.mesh.triangles - point
        a, b, c = np.moveaxis(rays / (np.linalg.norm(rays, axis=2, keepdims=True) + 1e-300), 1, 0)
        halves = np.arctan2(np.sum(a * np.cross(b, c), axis=1), 1 + np.sum(a * b + b * c + c * a, axis=1))
        return bool(abs(halves.sum()) > math.pi)


def _nested(face: Panel) -> Iterator[Panel]:
    """Four tiles round the middle ninth of the face, which is tiled in the same way, so that some suit every range."""
    levels = min(int(math.log(max(face.side / _SMALLEST_TILE, 1.0), 3)), _MOST_LEVELS)
    for level in range(1, levels + 1):
        side = face.side / 3**level
        for step in (face.right, -face.right, np.array(face.down), -np.array(face.down)):
            yield face._replace(centre=tuple((face.centre + side * step).tolist()), side=side)
    yield face._replace(side=face.side / 3**levels)
