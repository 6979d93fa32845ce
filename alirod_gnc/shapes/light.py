"""The centre of light of a matt shape, with its shadows, for a camera that does not resolve it.

A patch with the normal n and the albedo a sends the camera, in the direction v, light from the Sun, in the direction s:

    a (AMBIENT + lit · |n·s|) · seen · |n·v|

`lit` and `seen` come from depth maps of the surface. They are made for a grid of directions as those are needed, and
interpolated, so that the centre moves smoothly and costs the same for any number of triangles.
"""

import math
from functools import lru_cache

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.rotations import across, unit
from alirod_gnc.shapes.mesh import area_vectors
from alirod_gnc.shapes.shape import Shape

AMBIENT = 0.03  # of sunlight, from all sides: it stands for the light of the planet
_PATCHES = 2048  # that are summed
_POINTS = 16 * _PATCHES  # that make a depth map
_CELLS = 56  # across a depth map, which leaves about ten points in each
_GRID = 4  # directions from the middle of a cube's face to its edge: about 11° apart
_EVEN_STEPS = 1.2207440846057595 ** -np.arange(1.0, 4.0)  # multiples of these fill a cube evenly: g⁴ = g + 1


class Light:
    def __init__(self, shape: Shape) -> None:
        mesh = shape.mesh
        pick, u, v = (np.arange(_POINTS)[:, None] * _EVEN_STEPS + 0.5).T % 1
        totals = np.cumsum(np.linalg.norm(area_vectors(mesh.triangles), axis=1))
        faces, root = np.searchsorted(totals, pick * totals[-1]), np.sqrt(u)
        shares = np.column_stack([1 - root, root * (1 - v), root * v])
        self._points = np.einsum("nk,nki->ni", shares, mesh.triangles[faces])
        self._normals, self._albedo = shape.normals[faces], mesh.albedo[faces[:_PATCHES]]
        self._radius, self._area = shape.radius * 1.001, totals[-1] / _POINTS
        self._maps: dict[tuple[int, ...], Array] = {}

    def centre(self, camera: Vector, sun: Vector) -> Vector:
        """In the body frame, as are the two unit vectors."""
        facing, sunlit = self._normals[:_PATCHES] @ camera, self._normals[:_PATCHES] @ sun
        direct = np.maximum(facing * sunlit, 0) * self._exposed(sun)
        light = self._albedo * self._exposed(camera) * (AMBIENT * np.abs(facing) + direct)
        return (light @ self._points[:_PATCHES] / (light.sum() or 1.0)).tolist()

    def _exposed(self, direction: Vector) -> Array:
        """How much of each patch is open to a direction, from the four nearest on the surface of a cube."""
        scale = _GRID / max(map(abs, direction))
        nodes: list[tuple[tuple[int, ...], float]] = [((), 1.0)]
        for part in direction:
            low, rest = divmod(round(scale * part, 9), 1.0)
            steps = [(int(low), 1 - rest), (int(low) + 1, rest)]
            nodes = [((*node, step), weight * share) for node, weight in nodes for step, share in steps if share]
        return np.dot([weight for _, weight in nodes], [self._map(node) for node, _ in nodes])

    def _map(self, node: tuple[int, ...]) -> Array:
        if node not in self._maps:
            toward, width = unit(node), 2 * self._radius / _CELLS
            x, y, height = np.array([*across(toward), toward]) @ self._points.T / width
            cells = (x + _CELLS / 2).astype(int) * _CELLS + (y + _CELLS / 2).astype(int)
            highest = np.full(_CELLS**2, -math.inf)
            np.maximum.at(highest, cells, height)
            cosines = np.abs(self._normals @ toward)
            is_open = highest[cells] - height < 0.1 + 1.5 * np.sqrt(np.abs(1 - cosines**2)) / np.maximum(cosines, 0.2)
            # Both sides of a thin plate pass that test, but together they cannot fill more than the cell.
            filled = np.bincount(cells, is_open * cosines, _CELLS**2) * self._area / width**2
            self._maps[node] = (is_open / np.maximum(filled[cells], 1.0))[:_PATCHES]
        return self._maps[node]


@lru_cache(maxsize=8)
def light_of(shape: Shape) -> Light:
    """The runs of one process share the depth maps."""
    return Light(shape)
