"""Surfaces of triangles, and the solids that the built-in shapes are made of."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Vector

_SIDES = 24  # of a round solid, which is then within 1 % of its radius


class Mesh(NamedTuple):
    triangles: Array  # (N, 3 corners, 3), anticlockwise as seen from outside
    albedo: Array  # of each triangle
    mass: Array  # of each triangle, in any unit

    @staticmethod
    def of(triangles: Array, albedo: float | Array, mass: float) -> "Mesh":
        """With the mass spread evenly over the surface. Triangles with no area are left out."""
        areas = np.linalg.norm(area_vectors(triangles), axis=1)
        kept = areas > 1e-12 * areas.max()
        return Mesh(triangles[kept], np.broadcast_to(albedo, len(areas))[kept], mass * areas[kept] / areas.sum())

    @staticmethod
    def joined(parts: Sequence["Mesh"]) -> "Mesh":
        return Mesh(*map(np.concatenate, zip(*parts)))

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self.triangles.min(axis=(0, 1)), self.triangles.max(axis=(0, 1))

    def mass_properties(self) -> tuple[Array, Array]:
        """The centre of mass, and the inertia about it for a unit of mass.

        A triangle with corners vᵢ has the second moment (Σ vᵢvᵢᵀ + (Σ vᵢ)(Σ vᵢ)ᵀ)/12 for a unit of its mass.
        """
        shares = self.mass / self.mass.sum()
        centre = shares @ self.triangles.mean(axis=1)
        corners = self.triangles - centre
        points = np.concatenate([corners, corners.sum(axis=1, keepdims=True)], axis=1)
        second = np.einsum("n,nki,nkj->ij", shares, points, points) / 12
        return centre, np.trace(second) * np.eye(3) - second


def area_vectors(triangles: Array) -> Array:
    """Each triangle's outward normal, as long as its area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def box(centre: Vector, sides: Vector, albedo: float, mass: float) -> Mesh:
    cube = _revolved([(-0.5, math.sqrt(0.5)), (0.5, math.sqrt(0.5))], 4, math.pi / 4)
    return Mesh.of(np.round(cube, 12) * sides + centre, albedo, mass)


def round_solid(outline: Sequence[tuple[float, float]], albedo: float, mass: float) -> Mesh:
    """A solid of revolution about x, closed at both ends. The outline is (x, radius), in the order of rising x."""
    return Mesh.of(_revolved(outline, _SIDES, 0.0), albedo, mass)


def _revolved(outline: Sequence[tuple[float, float]], sides: int, first_angle: float) -> Array:
    angles = first_angle + math.tau * np.arange(sides) / sides
    closed = [(outline[0][0], 0.0), *outline, (outline[-1][0], 0.0)]
    rings = [np.column_stack([np.full(sides, x), r * np.cos(angles), r * np.sin(angles)]) for x, r in closed]
    strips = []
    for back, front in pairwise(rings):
        next_back, next_front = np.roll(back, -1, axis=0), np.roll(front, -1, axis=0)
        strips += [np.stack([back, next_back, next_front], axis=1), np.stack([back, next_front, front], axis=1)]
    return np.concatenate(strips)
