"""A matt shape as a camera sees it, from a dot to a close-up, by rays cast with Embree.

A ray that meets a face of albedo a, at the distance d, gathers this share of the Sun's light for each steradian:

    a/π · (AMBIENT + lit · cos θ_sun + (lamp's range / d)² · cos θ_ray)

where a second ray, toward the Sun, says whether the place is lit.
"""

import math
from functools import cached_property, partial
from itertools import product

import cv2
import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene

from alirod_gnc.arrays import Array
from alirod_gnc.sensing.images import markers
from alirod_gnc.sensing.images.lens import Lens, directions_of, ideal_of
from alirod_gnc.sensing.images.rendering import Patch, Placing, spread
from alirod_gnc.shapes.light import AMBIENT
from alirod_gnc.shapes.mesh import Mesh, area_vectors
from alirod_gnc.shapes.shape import Shape

_FEWEST_RAYS = 96  # across a shape, however small it looks
_SMALL, _LARGE = 96, 400  # pixels across: between these a pixel has four rays, and above them one
_BLOCK = 4  # rays across a square that is filled in from its corners if they agree
_AGREEMENT = 0.03
_LIFT = 1e-4  # of the shape's radius: how far markers stand off the hull, and shadow rays start from it
_TABLE_STEP = 2  # pixels between the entries of the table of distortion


class Surface:
    def __init__(self, shape: Shape, with_markers: bool, lens: Lens, psf_sigma: float) -> None:
        self._lens, self._psf_sigma, self._radius = lens, psf_sigma, shape.radius
        mesh = Mesh.joined([shape.mesh, markers.printed(shape.markers, _LIFT * shape.radius)][: 1 + with_markers])
        normals = area_vectors(mesh.triangles)
        self._normals, self._albedo = normals / np.linalg.norm(normals, axis=1, keepdims=True), mesh.albedo
        self._box = np.array(list(product((-1, 1), repeat=3))) * shape.half_sides
        self._scene = EmbreeScene(robust=True)
        self._mesh = TriangleMesh(self._scene, mesh.triangles.astype(np.float32))
        self._reach = math.ceil(4.5 * psf_sigma)
        self._widest = 1.05 * np.abs(lens.ideal(lens.corners)).max(axis=0)

    def seen(self, placing: Placing) -> Patch | None:
        """The share of the Sun's light that each pixel gets, or None if the shape is out of the frame."""
        lens, corners = self._lens, self._box @ placing.axes.T + placing.position
        if corners[:, 2].max() <= 0:
            return None
        low, high = lens.corners[[0, -1]]
        if corners[:, 2].min() > 0:
            places = lens.pixels(ideal_of(corners).clip(-self._widest, self._widest))
            margin = 0.02 * np.ptp(places, axis=0)  # distortion bends the box's edges
            low, high = np.maximum(places.min(axis=0) - margin, low), np.minimum(places.max(axis=0) + margin, high)
        if (high <= low).any():
            return None
        first = np.maximum(np.floor(low) - self._reach, 0).astype(int)
        size = np.minimum(np.ceil(high) + self._reach + 1, (lens.width, lens.height)).astype(int) - first
        draw = self._small if (high - low).max() < _SMALL else self._large
        return Patch(first[0], first[1], draw(placing, low, high, first, size) / (lens.fx * lens.fy))

    def _small(self, placing: Placing, low: Array, high: Array, first: Array, size: Array) -> Array:
        """The rays cover the shape alone, and the point-spread function takes each of them to the pixels."""
        count = max(_FEWEST_RAYS, math.ceil(2 * (high - low).max()))
        x, y = (low + np.outer((np.arange(count) + 0.5) / count, high - low)).T
        samples = self._gathered(placing, *np.meshgrid(x, y)) * np.prod((high - low) / count)
        columns, rows = (
            spread(first[k] + np.arange(size[k])[:, None] - along, self._psf_sigma) for k, along in enumerate((x, y))
        )
        return rows @ samples @ columns.T

    def _large(self, placing: Placing, low: Array, high: Array, first: Array, size: Array) -> Array:
        """A face is evenly bright, so only the blocks near an edge need a ray for each sample."""
        fineness = 2 if (high - low).max() < _LARGE else 1
        across, down = -(-size * fineness // _BLOCK)

        def gathered(columns: Array, rows: Array) -> Array:
            return self._gathered(placing, *(at - 0.5 + (k + 0.5) / fineness for at, k in zip(first, (columns, rows))))

        middles = (_BLOCK * np.arange(count) + (_BLOCK - 1) / 2 for count in (across, down))
        coarse = gathered(*np.meshgrid(*middles))
        brightest, darkest = (extreme(coarse, np.ones((3, 3))) for extreme in (cv2.dilate, cv2.erode))
        rows, columns = np.nonzero(darkest < (1 - _AGREEMENT) * brightest)
        fine = cv2.resize(coarse, (_BLOCK * across, _BLOCK * down), interpolation=cv2.INTER_LINEAR)
        within = np.arange(_BLOCK)
        rows, columns = np.broadcast_arrays(
            _BLOCK * rows[:, None, None] + within[:, None], _BLOCK * columns[:, None, None] + within
        )
        fine[rows, columns] = gathered(columns, rows)
        light = cv2.resize(
            fine[: size[1] * fineness, : size[0] * fineness], size.tolist(), interpolation=cv2.INTER_AREA
        )
        return cv2.GaussianBlur(light, (0, 0), math.sqrt(self._psf_sigma**2 + 1 / (12 * fineness**2)))

    def _gathered(self, placing: Placing, x: Array, y: Array) -> Array:
        """For each steradian, along the rays through these places in the image. All is in the body frame."""
        lens, cast = self._lens, partial(self._scene.run, output=1)
        table, (rows, columns) = self._distortion, self._distortion.shape[:2]
        row, column = ((at.ravel() / _TABLE_STEP + 0.5).astype(int) for at in (y, x))
        ideal = np.column_stack([(x.ravel() - lens.cx) / lens.fx, (y.ravel() - lens.cy) / lens.fy])
        ideal += table.reshape(-1, 2)[row.clip(0, rows - 1) * columns + column.clip(0, columns - 1)]
        rays, camera = directions_of(ideal) @ placing.axes, -placing.position @ placing.axes
        skipped = max(math.hypot(*camera) - 1.01 * self._radius, 0.0)  # Embree's single precision is poor from afar
        hits = cast((camera + skipped * rays).astype(np.float32), rays.astype(np.float32))
        met = np.flatnonzero(hits["primID"] >= 0)
        faces, rays, distances = hits["primID"][met], rays[met], skipped + hits["tfar"][met].astype(float)
        facing = -np.einsum("ni,ni->n", self._normals[faces], rays)  # negative if a file winds a face the other way
        light = np.abs(facing) * (placing.lamp_range / np.maximum(distances, 1e-3)) ** 2
        if placing.sun is not None:
            sun = placing.sun @ placing.axes
            direct = np.maximum(np.sign(facing) * (self._normals @ sun)[faces], 0.0)
            if len(day := np.flatnonzero(direct)):
                starts = camera + (distances[day, None] - _LIFT * self._radius) * rays[day] + _LIFT * self._radius * sun
                toward = np.tile(sun.astype(np.float32), (len(day), 1))
                direct[day] *= self._scene.run(starts.astype(np.float32), toward, query="OCCLUDED") < 0
            light += AMBIENT + direct
        samples = np.zeros(x.size, np.float32)
        samples[met] = self._albedo[faces] / math.pi * light
        return samples.reshape(x.shape)

    @cached_property
    def _distortion(self) -> Array:
        """What the lens adds to a pinhole's ideal coordinates. It varies too slowly to need interpolation."""
        lens = self._lens
        axes = (np.arange(0, side + _TABLE_STEP, _TABLE_STEP, dtype=float) for side in (lens.width, lens.height))
        places = np.stack(np.meshgrid(*axes), axis=-1)
        return lens.ideal(places) - (places - (lens.cx, lens.cy)) / (lens.fx, lens.fy)
