"""What a star-tracker camera records: stars, the target and passing satellites, through optics and a detector."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from alirod_gnc.arrays import Array
from alirod_gnc.sensing.images import sky, sphere
from alirod_gnc.sensing.images.lens import Lens, ideal_of

TOP = 4095  # of the 12 bits
_BLACK = 64  # the count of a pixel that has no light
_OVEREXPOSURE = 8.0  # full wells: what the target's brightest pixel may get, to keep the stars in the picture
_SHORTEST_FOR_STARS = 0.1  # of the full exposure. With less there would be too few stars, so it is set for the target.
_FILL = 0.75  # of the full well, in an exposure for the target
_HOT_CURRENT, _HOT_SPREAD = 1500.0, 1.2  # electrons a second, and the σ of its logarithm
_SATELLITE_MAGNITUDES = 1.0, 7.0
_SATELLITE_RATES = math.radians(0.02), math.radians(3.0)  # a second; the slowest leave no trail
_MOST_POISSON_DRAWS = 2**16  # a larger patch is a bright close-up, whose shot noise is Gaussian
_QUANTILES = ndtri((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)  # of the unit Gaussian


@dataclass(frozen=True)
class Detector:
    psf_sigma: float  # pixels
    exposure: float  # s
    zero_point: float  # electrons a second from a star of magnitude 0
    background: float  # electrons a second in each pixel
    read_noise: float  # electrons
    full_well: float  # electrons
    hot_pixels: float  # their share of all


class Target(NamedTuple):
    direction: Array  # in the ICRF
    radius: float  # rad
    albedo: float
    markings: Array  # where the unit normal is n, the albedo is 1 + n·markings times its mean


class Placing(NamedTuple):
    """Where a shape is, and how it is lit. Vectors are in the optical frame."""

    axes: Array  # from its body frame to the optical frame
    position: Array
    sun: Array | None  # None at night
    lamp_range: float = 0.0  # m, at which the camera's lamp is as bright as the Sun


class Patch(NamedTuple):
    """A rectangle of pixels."""

    left: int
    top: int
    light: Array  # as a share of the Sun's


class Scene(NamedTuple):
    attitude: Array  # from the ICRF to the optical frame
    view: sky.View
    target: Target | Patch | None = None
    satellite: bool = False  # whether one passes
    earth: Array | None = None  # toward its centre, as long as the cosine of its angular radius. It hides the stars.


class StarCamera:
    def __init__(self, lens: Lens, detector: Detector, random: np.random.Generator) -> None:
        """`random` places the hot pixels."""
        self.lens, self._detector = lens, detector
        size = lens.width * lens.height
        self._hot = random.choice(size, round(detector.hot_pixels * size), replace=False)
        self._hot_current = _HOT_CURRENT * random.lognormal(0.0, _HOT_SPREAD, len(self._hot))
        self._gain = (TOP - _BLACK) / detector.full_well  # counts an electron
        self._reach = math.ceil(4.5 * detector.psf_sigma)  # pixels from a point that its light falls on
        self._field = lens.half_diagonal + self._reach / lens.fx

    def expose(self, scene: Scene, random: np.random.Generator) -> Array:
        """The counts of each pixel. Each source of light adds its own Poisson draw, as their sum would."""
        target = self._sphere(scene, scene.target) if isinstance(scene.target, Target) else scene.target
        sunlight = float(self._light_of(scene.view.sun_magnitude))
        exposure = self._detector.exposure if target is None else self._exposure_for(sunlight * target.light.max())
        counts = self._dark_sky(exposure, random)
        sources = [(self._hot, self._hot_current), self._stars(scene, exposure)]
        if scene.satellite:
            sources.append(self._satellite(exposure, random))
        for places, light in sources:
            np.add.at(counts.ravel(), places, self._counted(light * exposure, random))
        if target is not None:
            left, top, light = target
            window = counts[top : top + light.shape[0], left : left + light.shape[1]]
            window += self._counted(light * float(sunlight * exposure), random)
        return np.clip(counts, 0, TOP, out=counts).astype(np.uint16)

    def blank(self, random: np.random.Generator) -> Array:
        """An image with the lens covered."""
        return np.clip(self._dark_sky(0.0, random), 0, TOP).astype(np.uint16)

    def blinded(self) -> Array:
        return np.full((self.lens.height, self.lens.width), TOP, np.uint16)

    def _exposure_for(self, brightest: float) -> float:
        """For a target whose brightest pixel gets this many electrons a second."""
        longest, full_well = self._detector.exposure, self._detector.full_well
        time_to_fill = full_well / max(float(brightest), 1e-30)
        if _OVEREXPOSURE * time_to_fill < _SHORTEST_FOR_STARS * longest:
            return _FILL * time_to_fill
        return min(longest, _OVEREXPOSURE * time_to_fill)

    def _dark_sky(self, exposure: float, random: np.random.Generator) -> Array:
        """The background, with its shot and read noise as one Gaussian. A table of quantiles is quickest for it."""
        level = self._detector.background * exposure
        spread = math.sqrt(level + self._detector.read_noise**2)
        table = (_BLACK + 0.5 + self._gain * level) + self._gain * spread * _QUANTILES  # 0.5 makes truncation round
        return _drawn_from(table, (self.lens.height, self.lens.width), random)

    def _counted(self, electrons: Array, random: np.random.Generator) -> Array:
        electrons = np.clip(electrons, 0, 10 * self._detector.full_well)
        if electrons.size > _MOST_POISSON_DRAWS:
            return self._gain * (electrons + np.sqrt(electrons) * _drawn_from(_QUANTILES, electrons.shape, random))
        return (self._gain * random.poisson(electrons)).astype(np.float32)

    def _stars(self, scene: Scene, exposure: float) -> tuple[Array, Array]:
        stars = sky.stars_around(scene.attitude[2], self._field, scene.view)
        light = self._light_of(stars.visual)
        shown = light * exposure > max(self._detector.read_noise, 1.0)  # the rest are lost in a pixel's noise
        if scene.earth is not None:
            shown &= stars.directions @ scene.earth < scene.earth @ scene.earth
        return self._points(self.lens.pixels(ideal_of(stars.directions[shown] @ scene.attitude.T)), light[shown])

    def _satellite(self, exposure: float, random: np.random.Generator) -> tuple[Array, Array]:
        middle, heading = random.random(2) * (self.lens.width, self.lens.height), math.tau * random.random()
        length = self.lens.fx * exposure * math.exp(random.uniform(*np.log(_SATELLITE_RATES)))
        length = min(length, 2.0 * self.lens.width)
        along = np.linspace(-length / 2, length / 2, 2 + math.ceil(2 * length))
        light = self._light_of(random.uniform(*_SATELLITE_MAGNITUDES)) / len(along)
        return self._points(middle + np.outer(along, (math.cos(heading), math.sin(heading))), light + 0 * along)

    def _points(self, centres: Array, light: Array) -> tuple[Array, Array]:
        """The flat index of each pixel that these points of light reach, and what it gets from each."""
        near = self.lens.holds(centres, self._reach)
        centres, light = centres[near], light[near]
        cells = np.rint(centres).astype(int)[:, :, None] + np.arange(-self._reach, self._reach + 1)
        shares = spread(cells - centres[:, :, None], self._detector.psf_sigma)
        shares *= (cells >= 0) & (cells < np.array([[self.lens.width], [self.lens.height]]))
        received = light[:, None, None] * shares[:, 1, :, None] * shares[:, 0, None, :]
        lit = received * self._detector.exposure > 0.1  # electrons
        return (cells[:, 1, :, None] * self.lens.width + cells[:, 0, None, :])[lit], received[lit]

    def _sphere(self, scene: Scene, target: Target) -> Patch | None:
        """The lit surface is sampled on a square grid, and the point-spread function takes each sample to pixels."""
        direction = scene.attitude @ target.direction
        if scene.view.sun is None or direction[2] < math.cos(min(self._field + target.radius, 1.5)):
            return None
        centre = self.lens.pixels(ideal_of(direction))
        radius = self.lens.fx * math.tan(min(target.radius, 1.0))
        low = np.maximum(np.floor(centre - radius - self._reach), 0).astype(int)
        high = np.minimum(np.ceil(centre + radius + self._reach) + 1, (self.lens.width, self.lens.height)).astype(int)
        if (high <= low).any():
            return None

        count = int(min(max(96, 4 * radius), 1024))
        grid = (2 * np.arange(count) + 1) / count - 1
        x, y = grid[None, :], grid[:, None]
        depth = np.sqrt(np.maximum(1 - x * x - y * y, 0))  # the normal is (x, y, −depth)
        phase, (right, down) = sphere.lighting(direction, scene.attitude @ scene.view.sun)
        lit = np.maximum(math.sin(phase) * (right * x + down * y) + math.cos(phase) * depth, 0) * (depth > 0)
        a, b, c = scene.attitude @ target.markings
        share = sphere.share_of_sunlight(target.albedo, math.sin(target.radius), phase)
        samples = lit * (1 + a * x + b * y - c * depth) * (share / (lit.sum() or 1))

        blur = max(self._detector.psf_sigma, 2 * radius / count)  # a huge disc's samples must still overlap
        columns, rows = (
            spread(np.arange(low[k], high[k])[:, None] - (centre[k] + radius * grid), blur) for k in (0, 1)
        )
        return Patch(low[0], low[1], rows @ samples @ columns.T)

    def _light_of(self, magnitude: Array | float) -> Array:
        return self._detector.zero_point * np.power(10.0, -0.4 * magnitude)


def spread(offsets: Array, sigma: float) -> Array:
    """The share of a point's light in the row or column of pixels whose centre is so far from it."""
    return ndtr((offsets + 0.5) / sigma) - ndtr((offsets - 0.5) / sigma)


def _drawn_from(table: Array, shape: tuple[int, ...], random: np.random.Generator) -> Array:
    """Random entries of a table of 2¹⁶."""
    size = math.prod(shape)
    draws = random.bit_generator.random_raw(-(-size // 4)).view(np.uint16)[:size]
    return table.take(draws, mode="wrap").reshape(shape)
