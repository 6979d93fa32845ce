"""What the chaser did between two pairs of odometries."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from alirod_gnc.arrays import Vector
from alirod_gnc.components.simulator.odometry import Wrench
from alirod_gnc.components.simulator.reports import Orbits
from alirod_gnc.components.thrusters import scaled
from alirod_gnc.components.values import SECOND
from alirod_gnc.dynamics.rigid_body import Rotation
from alirod_gnc.dynamics.rotations import compose, interpolate, inverse, rotate


class Instant(NamedTuple):
    orbits: Orbits
    chaser: Rotation


class Step:
    """From one pair to the next."""

    def __init__(self, before: Instant, after: Instant, wrench: Wrench) -> None:
        self.before, self.after, self.wrench = before, after, wrench
        self.duration = (after.orbits.stamp - before.orbits.stamp) / SECOND
        self.middle = (before.orbits.stamp + after.orbits.stamp) // 2

    @cached_property
    def attitude(self) -> Vector:
        return interpolate(self.before.chaser.attitude, self.after.chaser.attitude, 0.5)

    @cached_property
    def felt(self) -> Vector:
        """The chaser's mean acceleration in its body axes: that relative to the target, less gravity's part."""
        start, end = self.before.orbits, self.after.orbits
        gained = [(end.chaser[k] - end.target[k]) - (start.chaser[k] - start.target[k]) for k in (3, 4, 5)]
        pulls = zip(gained, start.relative_gravity, end.relative_gravity)
        return rotate(inverse(self.attitude), [gain / self.duration - (a + b) / 2 for gain, a, b in pulls])

    def delta_v(self, acceleration: Vector, frame: Callable[[Orbits], Vector]) -> Vector:
        """What an acceleration in body axes gives, along the axes of a frame that is turning."""
        axes = interpolate(frame(self.before.orbits), frame(self.after.orbits), 0.5)
        return rotate(compose(inverse(axes), self.attitude), scaled(acceleration, self.duration))
