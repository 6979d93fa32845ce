"""Patches of light that are too large to be fitted as points: a near target, a trail, or a very bright star."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from alirod_gnc.arrays import Array
from alirod_gnc.sensing.images.detection import Frame, spikes

_FIRST_REACH = 16  # pixels
_OUTLINE, _SATURATED_OUTLINE = 0.02, 0.25  # of the peak
_EIGHT_WAYS = np.ones((3, 3), bool)


class Blob(NamedTuple):
    peak: Array  # the pixel that it was grown from
    place: Array  # (x, y) of its centre of light
    flux: float  # counts; too few if it is saturated
    spread: Array  # the covariance of its light, in pixels²
    sigma: float  # of `place`, from noise alone
    core: int  # pixels above half of the peak
    saturated: bool
    cut: bool  # by the frame's edge
    corner: Array  # (x, y) of the first pixel of `outline`
    outline: Array  # which pixels belong to it

    @property
    def axes(self) -> Array:
        """The σ of its light along its short and its long axis."""
        return np.sqrt(np.maximum(np.linalg.eigvalsh(self.spread), 1e-6))

    def covers(self, pixels: Array) -> Array:
        x, y = (pixels - self.corner).T
        height, width = self.outline.shape
        covered = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        covered[covered] = self.outline[y[covered], x[covered]]
        return covered


def blob_at(frame: Frame, peak: Array) -> Blob:
    """All the light that is joined to a pixel. The window grows until it holds it."""
    size, level = np.array(frame.pixels.shape[::-1]), float(frame.level_at(*peak))
    value = float(frame.pixels[peak[1], peak[0]])
    saturated = value >= frame.saturation
    threshold = max((_SATURATED_OUTLINE if saturated else _OUTLINE) * (value - level), 3 * frame.noise)
    reach = _FIRST_REACH
    while True:
        corner, end = np.maximum(peak - reach, 0), np.minimum(peak + reach + 1, size)
        light = frame.pixels[corner[1] : end[1], corner[0] : end[0]] - np.float64(level)
        labels, _ = ndimage.label(light > min(threshold, value - level - 1e-30), _EIGHT_WAYS)
        body = labels == labels[peak[1] - corner[1], peak[0] - corner[0]]
        columns, rows = np.flatnonzero(body.any(axis=0)), np.flatnonzero(body.any(axis=1))
        low, high = corner + np.array([columns[0], rows[0]]), corner + np.array([columns[-1], rows[-1]]) + 1
        if (np.maximum(low - 3, 0) >= corner).all() and (np.minimum(high + 3, size) <= end).all():
            break
        reach *= 2

    outline = ndimage.binary_dilation(body, _EIGHT_WAYS, iterations=1 if saturated else 2)
    # Only its edge tells where a saturated blob is, so the weights must rise from zero there.
    weights = (light - threshold) * body if saturated else light * ~spikes(light, frame.noise)
    y, x = np.nonzero(outline)
    places, weights = np.column_stack([x, y]), weights[y, x]
    total = max(weights.sum(), 1e-30)
    centre = weights @ places / total
    offsets = places - centre
    spread = (weights * offsets.T) @ offsets / total
    sigma = frame.noise * math.sqrt((offsets**2).sum() / 2) / total
    core = int(np.count_nonzero(light[body] > (value - level) / 2))
    cut = bool((low == 0).any() or (high == size).any())
    flux = light[outline].sum() if saturated else total
    return Blob(peak, corner + centre, flux, spread, sigma, core, saturated, cut, corner, outline)
