"""Truth and telemetry, from the inertial states that a simulator gives."""

import math
from functools import cached_property

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.component import random_streams
from alirod_gnc.components.values import CHASER_LVLH, LVLH, SECOND, Burn, Telemetry, Truth
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.rigid_body import Rotation
from alirod_gnc.dynamics.rotations import compose, from_axes, inverse
from alirod_gnc.sensing.gnss import GnssError
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings


class Orbits:
    """Both spacecraft at one instant. `known` is the orbit that telemetry gives, whose LVLH the commands are in."""

    def __init__(self, gravity: Gravity, stamp: int, target: Vector, chaser: Vector, own: Vector | None) -> None:
        self.stamp, self.target, self.chaser = stamp, target, chaser
        self.known, self._frame_name = (target, LVLH) if own is None else (own, CHASER_LVLH)
        self._gravity = gravity

    @cached_property
    def state(self) -> Vector:
        """The chaser's, in the target's LVLH."""
        return self._gravity.frame(self.target).state([c - t for c, t in zip(self.chaser, self.target)])

    @cached_property
    def lvlh(self) -> Vector:
        """The rotation from the target's LVLH into the inertial frame."""
        return from_axes(Lvlh.of(self.target).axes)

    @cached_property
    def commands(self) -> Rotation:
        """How the frame of the commands stands and turns in the inertial frame."""
        frame = Lvlh.of(self.known)
        return Rotation(from_axes(frame.axes), (0.0, frame.rate_y, 0.0))

    @cached_property
    def relative_gravity(self) -> Vector:
        """The pull on the chaser less that on the target, in inertial axes."""
        offset = [c - t for c, t in zip(self.chaser[:3], self.target)]
        return tuple(map(float, self._gravity.acceleration([*self.target[:3], *offset])[3:]))

    def truth(self, attitude: Vector, applied: tuple[Burn, ...]) -> Truth:
        """`attitude` turns the chaser's body vectors into the inertial frame, here and in `telemetry`."""
        return Truth(self.stamp, self.state, compose(inverse(self.lvlh), attitude), applied)

    def telemetry(self, attitude: Vector, commanded: tuple[Burn, ...], missed_deadlines: int = 0) -> Telemetry:
        aboard = compose(inverse(self.commands.attitude), attitude)
        return Telemetry(self.stamp, self.known, aboard, commanded, missed_deadlines, self._frame_name)


class Locator:
    """It adds the GNSS receiver's error for a chaser that knows its own orbit."""

    def __init__(self, settings: Settings) -> None:
        self._gravity, self._gnss = derived.true_gravity(settings), None
        if settings.chaser.knows == "own_orbit":
            self._gnss = GnssError(settings.chaser.gnss_sigma, *random_streams(settings.seed, "gnss", 1))

    def orbits(self, stamp: int, target: Vector, chaser: Vector) -> Orbits:
        own = self._gnss.added_to(chaser, stamp / SECOND) if self._gnss else None
        return Orbits(self._gravity, stamp, target, chaser, own)


class BurnTotal:
    """The impulses since the last epoch, as one burn at their middle."""

    def __init__(self) -> None:
        self._impulses: list[Burn] = []

    def add(self, stamp: int, delta_v: Vector) -> None:
        if delta_v != ZERO:
            self._impulses.append(Burn(stamp, delta_v))

    def take(self) -> tuple[Burn, ...]:
        impulses, self._impulses = self._impulses, []
        if not impulses:
            return ()
        first, sizes = impulses[0].stamp, [math.hypot(*impulse.delta_v) for impulse in impulses]
        middle = first + round(sum(size * (each.stamp - first) for size, each in zip(sizes, impulses)) / sum(sizes))
        return (Burn(middle, tuple(map(math.fsum, zip(*(impulse.delta_v for impulse in impulses))))),)
