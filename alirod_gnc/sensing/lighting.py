"""When the Sun lets a camera see the target: the target must be lit, and the Sun clear of the line of sight.

Times are seconds from the start of the run, and inertial vectors are in the run's frame, `Body.equator` at its start.
With s the direction of the Sun, r the target's position and u the line of sight, the two margins are angles:

    shadow = ∠(r, −s) − asin(R/‖r‖)        glare = ∠(u, s) − exclusion

The target is seen while both are positive. The shadow is that of a spherical body in parallel light, whose edge is
the middle of the penumbra (Montenbruck and Gill, Satellite Orbits, section 3.4). The penumbra lasts 10 s in low orbit.
A small target is also lost when too thin a crescent of it is lit, so its exclusion grows with the range.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.propagation import COARSE_STEP, nystrom_step, step_count
from alirod_gnc.dynamics.sun import ASTRONOMICAL_UNIT, SUN_MAGNITUDE
from alirod_gnc.dynamics.sunlight import SunTrack
from alirod_gnc.dynamics.time import Epoch
from alirod_gnc.sensing.images import sphere

_ELONGATIONS = np.linspace(0, math.pi, 181)
_PHASE_LAW = np.array([1.5 * sphere.share_of_sunlight(1.0, 1.0, math.pi - angle) for angle in _ELONGATIONS])


class Gap(NamedTuple):
    start: float  # s
    end: float


class Forecast(NamedTuple):
    """The two margins at a row of times, between which they are taken to be linear."""

    times: Array
    shadow: Array  # rad; negative while the target is in the body's shadow
    glare: Array  # rad; negative while the Sun is too near the line of sight


class Faintness(NamedTuple):
    """A matt sphere, and the faintest magnitude that the camera sees."""

    radius: float  # m
    albedo: float
    limiting_magnitude: float

    def least_elongation(self, distance: ArrayLike, from_sun: ArrayLike) -> Array:
        """The angle from the Sun at which it is just bright enough: over π if it never is. Distances are in metres."""
        needed = np.square(np.divide(distance, self.reach(from_sun)))
        return np.interp(needed, _PHASE_LAW, _ELONGATIONS, right=math.tau)

    def reach(self, from_sun: ArrayLike) -> Array:
        """The greatest range at which it is seen when fully lit."""
        least_share = 10 ** (0.4 * (SUN_MAGNITUDE - self.limiting_magnitude))  # of the Sun's light at 1 AU
        full = sphere.share_of_sunlight(self.albedo, self.radius, 0.0)
        return np.divide(ASTRONOMICAL_UNIT * math.sqrt(full / least_share), from_sun)


class Lighting:
    def __init__(self, body: Body, start: Epoch, exclusion: float, faintness: Faintness | None = None) -> None:
        """`exclusion` is the least angle, in radians, between the Sun and a line of sight that the camera bears."""
        self._body, self._sun, self._exclusion = body, SunTrack(body, start), exclusion
        self._faintness = faintness

    def sun(self, time: float) -> Vector:
        """The inertial unit vector toward the Sun."""
        x, y, z = self._sun.position(time)
        length = math.hypot(x, y, z)
        return x / length, y / length, z / length

    def suns(self, times: Array) -> Array:
        """The same at many times, a row each."""
        positions = self._sun.positions(times)
        return positions / np.linalg.norm(positions, axis=1, keepdims=True)

    @cached_property
    def half_lit_range(self) -> float:
        """The range at which the target fades when the Sun is at right angles. Any range will do if it never fades."""
        if self._faintness is None:
            return 1.0
        return float(self._faintness.reach(math.hypot(*self._sun.position(0.0)))) / math.sqrt(math.pi)

    def margins(self, time: float, target: Vector, sight: Vector) -> tuple[float, float]:
        """The margins of shadow and glare, for the target's inertial state and a line of sight in its LVLH."""
        sx, sy, sz = self.sun(time)
        xx, xy, xz, yx, yy, yz, zx, zy, zz = Lvlh.of(target).axes
        x, y, z = xx * sx + xy * sy + xz * sz, yx * sx + yy * sy + yz * sz, zx * sx + zy * sy + zz * sz
        limb = math.asin(min(self._body.radius / math.hypot(*target[:3]), 1.0))
        toward_sun = (x * sight[0] + y * sight[1] + z * sight[2]) / (math.hypot(*sight) or 1.0)
        exclusion = self._exclusion
        if self._faintness:
            least = self._faintness.least_elongation(math.hypot(*sight), math.hypot(*self._sun.position(time)))
            exclusion = max(exclusion, float(least))
        return _angle(-z) - limb, _angle(toward_sun) - exclusion

    def sees(self, time: float, target: Vector, sight: Vector) -> bool:
        """Whether the target can be seen now. The length of the line of sight is the range."""
        return min(self.margins(time, target, sight)) > 0

    def along(self, times: Array, targets: Array, sights: ArrayLike) -> Forecast:
        """The margins along a known path: inertial states (N × 6), and lines of sight in LVLH (N × 3, or one)."""
        axes = np.array(Lvlh.of(targets.T).axes).T.reshape(-1, 3, 3)
        suns = np.einsum("nij,nj->ni", axes, self.suns(times))
        limb = np.arcsin(np.minimum(self._body.radius / np.linalg.norm(targets[:, :3], axis=1), 1.0))
        sights = np.asarray(sights, dtype=float)
        toward_sun = np.sum(suns * sights, axis=1) / np.maximum(np.linalg.norm(sights, axis=-1), 1e-300)
        from_shadow_axis, from_sun = np.arccos(np.clip([-suns[:, 2], toward_sun], -1, 1))
        exclusion: Array | float = self._exclusion
        if self._faintness:
            distances = np.linalg.norm(sights, axis=-1), np.linalg.norm(self._sun.positions(times), axis=1)
            exclusion = np.maximum(exclusion, self._faintness.least_elongation(*distances))
        return Forecast(times, from_shadow_axis - limb, from_sun - exclusion)

    def forecast(
        self, gravity: Gravity, time: float, target: Vector, sight: Vector | Callable[[Array], Array], duration: float
    ) -> Forecast:
        """The margins from `time`, when the target has this inertial state, for `duration` seconds.

        `sight` is the line of sight in LVLH: either one that stays, or a function from times to a row for each.
        """
        steps = step_count(self._body, target, duration, COARSE_STEP)
        r, v = (*target[:3], 0.0, 0.0, 0.0), (*target[3:], 0.0, 0.0, 0.0)
        targets = [tuple(target)]
        for _ in range(steps):
            r, v = nystrom_step(gravity, r, v, duration / steps)
            targets.append((*r[:3], *v[:3]))
        times = np.linspace(time, time + duration, steps + 1)
        return self.along(times, np.array(targets), sight(times) if callable(sight) else sight)


def spells_below_zero(times: Array, margin: Array) -> list[Gap]:
    """When a margin that is linear between these times is not positive."""
    below = margin <= 0
    k = np.flatnonzero(below[:-1] != below[1:])
    crossings = times[k] + (times[k + 1] - times[k]) * margin[k] / (margin[k] - margin[k + 1])
    edges = np.concatenate([times[:1][below[:1]], crossings, times[-1:][below[-1:]]]).tolist()
    return [Gap(start, end) for start, end in zip(edges[::2], edges[1::2])]


def _angle(cosine: float) -> float:
    return math.acos(max(-1.0, min(cosine, 1.0)))
