"""ArUco markers of OpenCV's DICT_4X4_50 on a shape, and the shape's pose from an image of them.

OpenCV finds and names the markers. Its corners are biased by blur, which would bias the range, so they are taken again
as the meetings of lines fitted to the four edges. The pose is the least-squares fit to all the corners.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import map_coordinates

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.rotations import from_axes, rotate, shortest_turn, turn_between
from alirod_gnc.sensing.images.lens import Lens, ideal_of
from alirod_gnc.shapes.mesh import Mesh
from alirod_gnc.shapes.shape import MARKER_SHARE, Panel

_CELLS = 6  # across a marker, with its black border
_BLACK, _WHITE = 0.04, 0.8  # albedos
_NARROWEST = 15.0  # pixels across a marker: its cells are then three times as wide as the usual blur
_ALONG_AN_EDGE = np.linspace(0.15, 0.85, 12)  # where it is measured
_ACROSS_AN_EDGE = np.linspace(-1, 1, 13)
_LEAST_SIGMA = 0.12  # pixels, of a corner: a little over what rendered images show
_PLACEMENT = 1e-3  # m, the σ of where the markers are on the hull
_WORST_EDGE, _WORST_FIT = 0.4, 1.0  # pixels RMS: beyond these a shadow crosses the marker, or it was misread
_AMBIGUOUS = 16.0  # of χ²: a mirrored pose that fits within this cannot be ruled out
_PINHOLE = np.eye(3), np.zeros(4)


class Pose(NamedTuple):
    """The body frame in the optical frame."""

    position: Vector
    attitude: Vector
    covariance: Array  # 6 × 6: the position, and then turns about the optical axes


def printed(tiles: Sequence[Panel], lift: float) -> Mesh:
    """Each tile with its marker, as squares that stand `lift` off it."""
    dictionary, triangles, albedos = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50), [], []
    for number, tile in enumerate(tiles):
        is_white = np.pad(dictionary.generateImageMarker(number, _CELLS) > 0, 1, constant_values=True)
        steps = (np.indices(is_white.shape).reshape(2, -1).T - (_CELLS + 1) / 2) / (_CELLS + 2)
        shifts = tile.side * steps @ [tile.down, tile.right] + lift * np.array(tile.normal)
        squares = shifts[:, None] + tile.corners(1 / (_CELLS + 2))
        triangles += [squares[:, [0, 3, 2]], squares[:, [0, 2, 1]]]
        albedos += 2 * [np.where(is_white.ravel(), _WHITE, _BLACK)]
    return Mesh.of(np.concatenate(triangles), np.concatenate(albedos), mass=0.0)


class MarkerDetector:
    def __init__(self, tiles: Sequence[Panel]) -> None:
        self._corners = np.array([tile.corners(MARKER_SHARE) for tile in tiles])
        self._normals = np.array([tile.normal for tile in tiles], dtype=float)
        options = cv2.aruco.DetectorParameters()
        options.adaptiveThreshWinSizeMin = options.adaptiveThreshWinSizeMax = 13
        options.minMarkerDistanceRate = 0.02  # or the outline of a tile is taken in place of its marker's
        options.errorCorrectionRate = 0.0
        self._detector = cv2.aruco.ArucoDetector(cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50), options)

    def pose(self, pixels: Array, lens: Lens) -> Pose | None:
        """It is None if the image shows no marker that can be measured."""
        found = {
            number: corners
            for number, rough in self._detected(pixels)
            if (corners := _measured(pixels, lens, rough)) is not None
        }
        if not found:
            return None
        points, seen = self._corners[list(found)].reshape(-1, 3), np.concatenate(list(found.values()))
        is_solved, turn, shift = cv2.solvePnP(points, seen, *_PINHOLE, flags=cv2.SOLVEPNP_SQPNP)
        if not is_solved:
            return None
        first = _refined(points, seen, turn, shift)
        mirrored = _refined(
            points, seen, *_mirrored(first, points.mean(axis=0), self._normals[list(found)].sum(axis=0))
        )
        best, other = sorted([first, mirrored], key=lambda fit: fit.squares)
        variance = best.squares / (seen.size - 6)
        if not variance < (_WORST_FIT / lens.fy) ** 2:
            return None
        variance = max(variance, (_LEAST_SIGMA / lens.fy) ** 2)
        covariance = variance * np.linalg.inv(_information(best, points)) + np.diag([_PLACEMENT**2] * 3 + [0.0] * 3)
        attitude, other_attitude = (from_axes(fit.axes.T.ravel().tolist()) for fit in (best, other))
        if other.squares - best.squares < _AMBIGUOUS * variance:
            apart = np.append(other.position - best.position, rotate(attitude, turn_between(attitude, other_attitude)))
            covariance += np.outer(apart, apart)
        return Pose(tuple(best.position.tolist()), attitude, covariance)

    def _detected(self, pixels: Array) -> list[tuple[int, Array]]:
        """Each marker's number and rough corners. A square root brings the ones in shadow within 8 bits."""
        thumbnail: Array = cv2.erode(
            np.ascontiguousarray(pixels[::4, ::4]), np.ones((2, 2))
        )  # with no stars or hot pixels
        black, white = int(thumbnail.min()), int(thumbnail.max())
        shares = np.clip((np.arange(int(pixels.max()) + 1) - black) / max(white - black, 1), 0, 1)
        left, top, width, height = cv2.boundingRect((shares[thumbnail] > 0.02).astype(np.uint8))
        if white - black < 32 or 4 * min(width, height) < _NARROWEST:
            return []
        left, top = max(4 * left - 16, 0), max(4 * top - 16, 0)
        window = pixels[top : top + 4 * height + 32, left : left + 4 * width + 32]
        corners, numbers, _ = self._detector.detectMarkers((250 * np.sqrt(shares + 0.01)).astype(np.uint8).take(window))
        named = zip([] if numbers is None else map(int, np.ravel(numbers)), corners)
        return [(number, np.add(each[0], (left, top))) for number, each in named if number < len(self._corners)]


def _measured(pixels: Array, lens: Lens, corners: Array) -> Array | None:
    """The ideal coordinates of a marker's corners. An edge is at the centroid of the gradient across it."""
    for _ in range(2):
        edges = np.roll(corners, -1, axis=0) - corners
        outward = edges[:, ::-1] * (1, -1) / np.linalg.norm(edges, axis=1, keepdims=True)
        widths = np.einsum("ki,ki->k", corners - np.roll(corners, 2, axis=0), outward)
        if not widths.min() >= _NARROWEST:
            return None
        steps = (0.55 * widths / _CELLS).clip(max=4.0)[:, None] * outward
        middles = corners[:, None] + _ALONG_AN_EDGE[:, None] * edges[:, None]
        places = middles[:, :, None] + _ACROSS_AN_EDGE[:, None] * steps[:, None, None]
        rises = np.diff(map_coordinates(pixels, [places[..., 1], places[..., 0]], float, order=1, mode="nearest"))
        if (rises.sum(axis=2) <= 0).any():
            return None
        offsets = rises @ (_ACROSS_AN_EDGE[1:] + _ACROSS_AN_EDGE[:-1]) / (2 * rises.sum(axis=2))
        points = lens.ideal(middles + offsets[..., None] * steps[:, None])
        centres = points.mean(axis=1)
        _, scatter, axes = np.linalg.svd(points - centres[:, None], full_matrices=False)
        lines = np.column_stack([axes[:, 1], -np.einsum("ki,ki->k", axes[:, 1], centres)])
        ideal = ideal_of(np.cross(np.roll(lines, 1, axis=0), lines))
        corners = lens.pixels(ideal)
    return ideal if scatter[:, 1].max() * lens.fy < _WORST_EDGE * math.sqrt(len(_ALONG_AN_EDGE)) else None


class _Fit(NamedTuple):
    axes: Array  # from the body frame to the optical frame
    position: Array
    squares: float  # the sum of the squared residuals, in ideal coordinates


def _refined(points: Array, seen: Array, turn: Array, shift: Array) -> _Fit:
    until = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 1e-12
    turn, shift = cv2.solvePnPRefineLM(points, seen, *_PINHOLE, turn, shift, until)
    axes, position = cv2.Rodrigues(turn)[0], shift.ravel()
    return _Fit(axes, position, float(np.sum((ideal_of(points @ axes.T + position) - seen) ** 2)))


def _mirrored(fit: _Fit, centre: Array, normal: Array) -> tuple[Array, Array]:
    """From afar, a flat pattern looks the same when its normal is mirrored in the line of sight."""
    place = fit.axes @ centre + fit.position
    half = shortest_turn((fit.axes @ normal).tolist(), (-place).tolist())
    axes = np.array(rotate(half, rotate(half, fit.axes)))
    return cv2.Rodrigues(axes)[0], (place - axes @ centre)[:, None]


def _information(fit: _Fit, points: Array) -> Array:
    """JᵀJ. A point X = R p + t moves by δt + δθ × R p, and its image by (δX − x δZ, δY − y δZ)/Z."""
    arms = points @ fit.axes.T
    places = arms + fit.position
    by_place = np.concatenate([np.tile(np.eye(2), (len(points), 1, 1)), -ideal_of(places)[..., None]], axis=2)
    by_place /= places[:, 2, None, None]
    jacobian = np.concatenate([by_place, np.cross(arms[:, None], by_place)], axis=2).reshape(-1, 6)
    return jacobian.T @ jacobian
