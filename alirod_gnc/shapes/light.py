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
_IN_A_CELL = 8  # points of a face that is square on to a depth map, so that no cell is left empty
_GRID = 4  # directions from the middle of a cube's face to its edge: about 11° apart
_GOLDEN = (math.sqrt(5) - 1) / 2


class Light:
    def __init__(self, shape: Shape) -> None:
        areas = np.linalg.norm(area_vectors(shape.mesh.triangles), axis=1)
        scattered = [_scattered(shape.mesh.triangles, areas, count) for count in (_PATCHES, _POINTS)]
        faces, self._points = map(np.concatenate, zip(*scattered))
        self._normals, self._albedo = shape.normals[faces], shape.mesh.albedo[faces[:_PATCHES]]
        self._width = math.sqrt(_IN_A_CELL * areas.sum() / len(faces))  # of a cell
        self._half = math.ceil(1.001 * shape.radius / self._width)  # cells from the middle of a depth map to its edge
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
            toward, half = unit(node), self._half
            x, y, height = np.array([*across(toward), toward]) @ self._points.T / self._width
            cells = (x + half).astype(int) * 2 * half + (y + half).astype(int)
            highest = np.full(cells.max() + 1, -math.inf)
            np.maximum.at(highest, cells, height)
            cosines = np.abs(self._normals @ toward)
            is_open = highest[cells] - height < 0.1 + 1.5 * np.sqrt(np.abs(1 - cosines**2)) / np.maximum(cosines, 0.2)
            # Both sides of a thin plate pass that test, but together they cannot fill more than the cell.
            filled = np.bincount(cells, is_open * cosines) / _IN_A_CELL
            self._maps[node] = (is_open / np.maximum(filled[cells], 1.0))[:_PATCHES]
        return self._maps[node]


def _scattered(triangles: Array, areas: Array, count: int) -> tuple[Array, Array]:
    """Points that are spread evenly over a surface, as a Fibonacci lattice on each face: their faces, and places."""
    totals, steps = np.cumsum(areas), np.arange(count) + 0.5
    along = steps / count * totals[-1]
    faces = np.searchsorted(totals, along)
    out, round_ = np.sqrt(np.clip(1 - (totals[faces] - along) / areas[faces], 0, 1)), steps * _GOLDEN % 1
    shares = np.column_stack([1 - out, out * (1 - round_), out * round_])
    return faces, np.einsum("nk,nki->ni", shares, triangles[faces])


@lru_cache(maxsize=8)
def light_of(shape: Shape) -> Light:
    """The runs of one process share the depth maps."""
    return Light(shape)
