"""The way to a docking port that turns with its target, as a field of velocities in the target's body frame.

The chaser comes straight in to a sphere that is clear of the hull, and takes up the target's turn as it nears that. It
goes round the sphere to the port's axis, and then down a cone about the axis. The field depends only on where the
chaser is, so it serves from any point, after any pause and at any step.
"""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.rotations import across, angle_between

_GAIN = 0.02  # 1/s, of the way that is left: it halves in 35 s
_CENTRING = 0.06  # 1/s, toward the axis: three times as quick, so that the cone does not close in on the chaser
FULL_TURN, _NO_TURN = 1.3, 2.0  # radii of the sphere, between which the target's turn is taken up
_IN_THE_CONE = 1.15  # radii of the sphere, out to which the cone reaches


class Place(NamedTuple):
    """A position of the chaser, from the port's point of view."""

    gap: float  # m from the probe's tip to the port's plane; negative behind it
    sideways: Array  # m, from the axis
    width: float  # m, the cone's radius there

    @property
    def off_axis(self) -> float:
        """As a share of the cone's radius."""
        return math.hypot(*self.sideways) / self.width


class PortApproach(NamedTuple):
    docked: Array  # the chaser's position when its probe is at the port
    axis: Array  # unit, out of the port
    radius: float  # m, of the sphere about the body's origin
    half_angle: float  # rad, of the cone
    mouth: float  # m, its radius at the port
    speed: float  # m/s, the fastest along the sphere or the cone. Straight in it is twice that.
    contact_speed: float  # m/s

    @property
    def entry(self) -> Array:
        """Where the axis meets the sphere."""
        along = self.docked.dot(self.axis)
        return self.docked + (math.sqrt(along**2 + self.radius**2 - self.docked.dot(self.docked)) - along) * self.axis

    def place(self, position: Array) -> Place:
        offset = position - self.docked
        gap = float(offset.dot(self.axis))
        return Place(gap, offset - gap * self.axis, self.width(gap))

    def width(self, gap: float) -> float:
        return self.mouth + max(gap, 0.0) * math.tan(self.half_angle)

    def in_cone(self, position: Array) -> float:
        """1 well inside the cone, falling to 0 at twice its radius or beyond its ends."""
        place = self.place(position)
        is_alongside = place.gap > -self.radius / 10 and math.hypot(*position) < _IN_THE_CONE * self.radius
        return _ramp(place.off_axis, 2.0, 1.0) if is_alongside else 0.0

    def turning_share(self, position: Array) -> float:
        """Of the target's turn, that the chaser follows."""
        return _ramp(math.hypot(*position) / self.radius, _NO_TURN, FULL_TURN)

    def way_left(self, position: Array) -> float:
        if self.in_cone(position):
            return self.place(position).gap
        around = self.radius * angle_between(position.tolist(), self.entry.tolist())
        return abs(math.hypot(*position) - self.radius) + around + self.place(self.entry).gap

    def closing_speed(self, gap: float) -> float:
        return min(self.contact_speed + _GAIN * max(gap, 0.0), self.speed)

    def inward(self, position: Array, closing: float) -> Array:
        """The velocity toward the port. In the cone it closes at the speed `closing` if it is near the axis."""
        place, share = self.place(position), self.in_cone(position)
        in_cone = self._centring(place) - closing * _ramp(place.off_axis, 0.5, 0.25) * self.axis
        return share * in_cone + (1 - share) * self._to_the_entry(position) if share < 1 else in_cone

    def still(self, position: Array) -> Array:
        """The velocity of a chaser that waits."""
        return self.in_cone(position) * self._centring(self.place(position))

    def outward(self, position: Array) -> Array:
        """Back up the cone, or else straight out."""
        return self.speed * (self.axis if self.in_cone(position) else position / math.hypot(*position))

    def _centring(self, place: Place) -> Array:
        return -min(_CENTRING, self.speed / max(math.hypot(*place.sideways), 1e-9)) * place.sideways

    def _to_the_entry(self, position: Array) -> Array:
        distance, entry = math.hypot(*position), self.entry
        out = position / distance
        aside = entry - entry.dot(out) * out
        aside = aside / length if (length := math.hypot(*aside)) > 1e-9 else np.array(across(out)[0])
        around = min(_CENTRING * distance * angle_between(position.tolist(), entry.tolist()), self.speed)
        radial = max(min(_GAIN * (self.radius - distance), self.speed), -2 * self.speed)
        return radial * out + self.turning_share(position) * around * aside


def _ramp(value: float, at_0: float, at_1: float) -> float:
    return min(max((value - at_0) / (at_1 - at_0), 0.0), 1.0)
