"""The true motion of the two spacecraft."""

from typing import Protocol

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.drag import Drag
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.propagation import propagate
from alirod_gnc.dynamics.sunlight import Sunlight


class Flight(Protocol):
    """What the `dynamics` component needs of a propagator."""

    target: Vector  # inertial
    state: Vector  # of the chaser, in LVLH

    def coast(self, duration: float) -> None:
        """Advance both spacecraft by this many seconds."""

    def burn(self, delta_v: Vector) -> None:
        """Give the chaser an impulse, in LVLH axes."""

    def burn_target(self, delta_v: Vector) -> None:
        """Give the target an impulse, in LVLH axes."""


class BuiltinFlight:
    """A `Flight` on the gravity, drag and sunlight of this package."""

    def __init__(
        self, gravity: Gravity, drag: Drag | None, target: Vector, state: Vector, sunlight: Sunlight | None = None
    ) -> None:
        self._gravity, self._drag, self._sunlight, self._time = gravity, drag, sunlight, 0.0
        self.target, self.state = gravity.reference(target), state

    def coast(self, duration: float) -> None:
        light = self._sunlight.at(self._time + duration / 2) if self._sunlight else None
        self.target, self.state = propagate(self._gravity, self.target, self.state, duration, self._drag, 0, light)
        self._time += duration

    def burn(self, delta_v: Vector) -> None:
        x, y, z, vx, vy, vz = self.state
        self.state = (x, y, z, vx + delta_v[0], vy + delta_v[1], vz + delta_v[2])

    def burn_target(self, delta_v: Vector) -> None:
        frame = self._gravity.frame(self.target)
        offset, kick = frame.offset(self.state), frame.offset((0.0, 0.0, 0.0, *delta_v))
        self.target = tuple(part + change for part, change in zip(self.target, kick))
        self.state = self._gravity.frame(self.target).state([part - change for part, change in zip(offset, kick)])
