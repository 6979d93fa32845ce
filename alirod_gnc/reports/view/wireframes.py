"""Shapes as line segments. Each function returns an array of shape (segments, 2 ends, 3 coordinates)."""

import math

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.guidance.corridor import Corridor

NOTHING = np.empty((0, 2, 3))
_SIDES = 48  # of a circle
_MOST_DASHES = 1000
_RAYS = 8  # along the corridor's wall


def polyline(points: Array) -> Array:
    """It has a gap wherever a point is not finite."""
    segments = np.stack([points[:-1], points[1:]], axis=1)
    return segments[np.isfinite(segments).all(axis=(1, 2))]


def dashed(segments: Array, dash: float) -> Array:
    """The same line with every other `dash` of its length left out. A very long line gets longer dashes."""
    steps = segments[:, 1] - segments[:, 0]
    lengths = np.linalg.norm(steps, axis=1)
    dash = max(dash, lengths.sum() / _MOST_DASHES)
    counts = np.ceil(4 * lengths / dash).astype(int)  # each segment is cut into pieces of a quarter dash or less
    owner = np.repeat(np.arange(len(segments)), counts)
    place_in_owner = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    step = steps[owner] / counts[owner, None]
    starts = segments[owner, 0] + place_in_owner[:, None] * step
    travelled = np.cumsum(np.linalg.norm(step, axis=1))
    return np.stack([starts, starts + step], axis=1)[travelled // dash % 2 == 0]


def cross(centre: Array, arm: float) -> Array:
    return np.stack([centre - arm * np.eye(3), centre + arm * np.eye(3)], axis=1)


def sphere(radius: float) -> Array:
    """Three parallels about the x axis, and four great circles through its ends."""
    x, y, z = np.eye(3)
    latitudes, longitudes = np.radians([-45, 0, 45]), np.radians([0, 45, 90, 135])
    parallels = [math.sin(angle) * x + math.cos(angle) * circle(y, z) for angle in latitudes]
    meridians = [circle(x, math.cos(angle) * y + math.sin(angle) * z) for angle in longitudes]
    return radius * np.concatenate([polyline(points) for points in parallels + meridians])


def ellipsoid(centre: Array, covariance: Array, sigmas: float) -> Array:
    """The points p with (p − c)ᵀ P⁻¹ (p − c) = sigmas². With P = V Λ Vᵀ, they are c + V Λ^½ s for s on a sphere."""
    if not (np.isfinite(centre).all() and np.isfinite(covariance).all()):
        return NOTHING
    variances, axes = np.linalg.eigh(covariance)
    semi_axes = axes * np.sqrt(np.maximum(variances, 0))
    return centre + sphere(sigmas) @ semi_axes[:, ::-1].T  # the longest first


def cone(corridor: Corridor) -> Array:
    """The corridor's wall, out to the keep-out sphere. Each ring is half as far out as the last, to suit any scale."""
    axis, (across, up) = np.array(corridor.axis), _perpendiculars(np.array(corridor.axis))
    sin, cos = math.sin(corridor.half_angle), math.cos(corridor.half_angle)
    # The wall starts at the mouth m and meets the sphere after a length s: (s cos)² + (m + s sin)² = radius².
    mouth = min(corridor.mouth, corridor.radius)
    wall = math.sqrt(corridor.radius**2 - (mouth * cos) ** 2) - mouth * sin
    lengths = [wall / 2**halvings for halvings in range(20) if halvings == 0 or wall / 2**halvings > mouth]
    rings = np.array([s * cos * axis + (mouth + s * sin) * circle(across, up) for s in [*lengths, 0.0]])
    rays = [rings[:, k] for k in range(0, _SIDES, _SIDES // _RAYS)]
    return np.concatenate([polyline(points) for points in [*rings, *rays]])


def arrow(tail: Array, vector: Array) -> Array:
    tip, length = tail + vector, np.linalg.norm(vector)
    barbs = [
        (tip, tip - 0.25 * vector + side * 0.08 * length * across)
        for across in _perpendiculars(vector / length)
        for side in (-1, 1)
    ]
    return np.array([(tail, tip), *barbs])


def grid(centre: Array, half_width: float, spacing: float) -> Array:
    """Lines in the orbit's plane, y = 0, at whole multiples of the spacing from the target."""

    def ticks(middle: float) -> Array:
        first, last = math.floor((middle - half_width) / spacing), math.ceil((middle + half_width) / spacing)
        return spacing * np.arange(first, last + 1, dtype=float)

    xs, zs = ticks(centre[0]), ticks(centre[2])
    radial = [[(x, 0, zs[0]), (x, 0, zs[-1])] for x in xs]
    along_track = [[(xs[0], 0, z), (xs[-1], 0, z)] for z in zs]
    return np.array(radial + along_track)


def within(segments: Array, radius: float) -> Array:
    """The parts of the segments that lie within this radius of the origin.

    A segment is a + t d for t from 0 to 1. Its line is nearest the origin at t₀, and inside for t₀ ± half a chord.
    """
    start, step = segments[:, 0], segments[:, 1] - segments[:, 0]
    squared_length = np.maximum(np.sum(step**2, axis=1), 1e-30)
    nearest = -np.sum(start * step, axis=1) / squared_length
    squared_miss = np.sum((start + nearest[:, None] * step) ** 2, axis=1)
    half_chord = np.sqrt(np.maximum(radius**2 - squared_miss, 0) / squared_length)
    span = np.clip(np.column_stack([nearest - half_chord, nearest + half_chord]), 0, 1)
    clipped = start[:, None] + span[..., None] * step[:, None]
    return clipped[span[:, 1] > span[:, 0]]


def circle(first: Array, second: Array) -> Array:
    angles = np.linspace(0, 2 * math.pi, _SIDES + 1)[:, None]
    return np.cos(angles) * first + np.sin(angles) * second


def _perpendiculars(direction: Array) -> tuple[Array, Array]:
    """Two unit vectors at right angles to a unit vector and to each other."""
    least_aligned = np.eye(3)[np.argmin(np.abs(direction))]
    first = np.cross(direction, least_aligned)
    first /= np.linalg.norm(first)
    return first, np.cross(direction, first)
