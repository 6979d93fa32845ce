"""What guidance knows of the relative orbit far out: mean relative elements, the steady forces, and their errors."""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import ZERO, Array, Vector
from alirod_gnc.dynamics.relative_elements import ALONG, ECCENTRICITY, HEIGHT, INCLINATION, MeanOrbit, push_axes

DAY = 86400.0  # s, for which the promise of passive safety holds

_DRAG_CHANGE = 0.25  # the σ of the coming day's drag, over the drag so far: the air's density is never steady
_PUSH_CHANGE = 0.04  # the same for sunlight, which the Sun's motion and an eclipse each change by a few percent


class Drag(NamedTuple):
    """The along-track acceleration of the chaser relative to the target, in m/s²."""

    mean: float
    sigma: float

    def for_the_coming(self, time: float) -> "Drag":
        """It changes as a random walk."""
        return Drag(self.mean, math.hypot(self.sigma, _DRAG_CHANGE * self.mean * math.sqrt(time / DAY)))


class Push(NamedTuple):
    """Its acceleration that is fixed among the stars, as sunlight's is, in m/s² on the axes of `push_effect`."""

    mean: Vector = ZERO
    sigma: float = 0.0  # on each axis in the orbit's plane
    normal_sigma: float = 0.0

    @property
    def size(self) -> float:
        return math.hypot(*self.mean)

    def for_the_coming_day(self) -> "Push":
        return self._replace(sigma=math.hypot(self.sigma, _PUSH_CHANGE * self.size))

    def spread(self, effect: Array) -> Array:
        """The covariance that its error gives the elements, for one effect (6 × 3) or many."""
        scaled = effect * [self.sigma, self.sigma, self.normal_sigma]
        return scaled @ np.swapaxes(scaled, -1, -2)


NO_DRAG, NO_PUSH = Drag(0.0, 0.0), Push()


class RelativeOrbit(NamedTuple):
    target: MeanOrbit
    elements: Array
    covariance: Array
    drag: Drag
    push: Push = NO_PUSH

    def after(self, time: float) -> "RelativeOrbit":
        """After a free drift of this long, which is then time 0."""
        transition, by_drag = self.target.transition(time), self.target.drag_effect(time)
        elements = transition @ self.elements + self.drag.mean * by_drag
        covariance = transition @ self.covariance @ transition.T + self.drag.sigma**2 * np.outer(by_drag, by_drag)
        if self.push.sigma:
            by_push = self.target.push_effect(time)
            elements, covariance = elements + by_push @ self.push.mean, covariance + self.push.spread(by_push)
        return self.turned(self.target.rate * time)._replace(elements=elements, covariance=covariance)

    def turned(self, angle: float) -> "RelativeOrbit":
        """The same elements, this much farther round the target's orbit."""
        return self._replace(target=self.target._replace(phase=self.target.phase + angle))

    def force(self) -> Array:
        """The two forces together, in LVLH."""
        return push_axes(self.target.phase) @ self.push.mean + [self.drag.mean, 0.0, 0.0]

    def burned(self, delta_v: Array, error: float, duration: float = 0.0) -> "RelativeOrbit":
        """After a burn about time 0, which errs on each axis by this fraction of itself."""
        effect = self.target.burn_effect(0.0, duration)
        spread = error**2 * delta_v.dot(delta_v) * effect @ effect.T
        return self._replace(elements=self.elements + effect @ delta_v, covariance=self.covariance + spread)

    def sigma(self, element: int) -> float:
        return math.sqrt(abs(self.covariance[element, element]))

    def reach(self) -> float:
        """The greatest range over the coming orbit."""
        times = np.linspace(0, self.target.period, 49)
        elements = self.target.transition(times) @ self.elements
        if self.push.sigma:
            elements += self.target.push_effect(times) @ self.push.mean
        along = elements[:, ALONG] - 1.5 * self.drag.mean * times**2
        phases = self.target.phase + self.target.rate * times
        (ex, ey), (ix, iy) = elements[:, ECCENTRICITY].T, elements[:, INCLINATION].T
        cos, sin = np.cos(phases), np.sin(phases)
        position = [along + 2 * (ex * sin - ey * cos), ix * sin - iy * cos, elements[:, HEIGHT] - ex * cos - ey * sin]
        return float(np.linalg.norm(position, axis=0).max()) * (1 + 2 * self.target.eccentricity)
