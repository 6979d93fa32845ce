"""The base of a plant class whose simulator gives inertial states and takes impulses."""

import math
from collections.abc import Sequence

from alirod_gnc.arrays import Vector
from alirod_gnc.components.component import Component, random_streams
from alirod_gnc.components.plugin.contract import finite_vector
from alirod_gnc.components.simulator.reports import Locator, Orbits
from alirod_gnc.components.thrusters import ThrustErrors
from alirod_gnc.components.values import Burn, Command, Telemetry, Truth, Value, nanoseconds
from alirod_gnc.dynamics.rotations import compose, inverse, rotate
from alirod_gnc.sensing.camera import attitude_for
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings


class InertialPlant(Component):
    """A subclass writes `states`, `push` and `fly_until`. This does the frames, the messages and the list of burns.

    The inertial frame is centred on the body, with z along its pole. Burns are impulses with the errors of
    `thruster.*`, and the camera points as commanded at once.
    """

    name = "dynamics"
    reads = (Command,)
    writes = (Truth, Telemetry)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._locator, self._mount = Locator(settings), derived.camera_mount(settings)
        self._errors = ThrustErrors(settings.thruster, *random_streams(settings.seed, self.name, 2))
        self._aim: Vector | None = None  # the attitude, in the frame of the commands
        self._commanded: list[Burn] = []
        self._applied: list[Burn] = []

    def start(self) -> tuple[Vector, Vector]:
        """The inertial states of the target and the chaser that the settings give, for a simulator to start from."""
        target = derived.target_state(self.settings)
        offset = derived.true_gravity(self.settings).frame(target).offset(derived.initial_state(self.settings))
        return target, tuple(part + change for part, change in zip(target, offset))

    def states(self) -> tuple[int, Vector, Vector]:
        """The present stamp, and the position and velocity of the target and then of the chaser, in m and m/s."""
        raise NotImplementedError("write states(self), which returns the stamp, the target and the chaser")

    def push(self, delta_v: Vector) -> None:
        """Add this to the chaser's inertial velocity."""
        raise NotImplementedError("write push(self, delta_v), which adds to the chaser's inertial velocity")

    def fly_until(self, stamp: int) -> None:
        """Advance to this stamp, or to the simulator's first step after it."""
        raise NotImplementedError("write fly_until(self, stamp), which advances the simulator")

    def close(self) -> None:
        """The mission is over."""

    def receive(self, value: Command) -> Sequence[Value]:
        self.obey(value)
        if value.last:
            return ()
        self.advance(value.stamp + nanoseconds(value.coast))
        return self.observe()

    def obey(self, command: Command) -> None:
        if command.last:
            self.close()
            return
        if any(command.pointing):
            self._aim = attitude_for(command.pointing, self._mount)
        if (size := math.hypot(*command.delta_v)) and size >= self.settings.thruster.min_impulse:
            orbits = self._orbits()
            impulse = rotate(orbits.commands.attitude, self._errors.executed(command.delta_v))
            self.push(impulse)
            self._commanded.append(Burn(orbits.stamp, command.delta_v))
            self._applied.append(Burn(orbits.stamp, rotate(inverse(orbits.lvlh), impulse)))

    def advance(self, stamp: int) -> None:
        self.fly_until(stamp)

    def observe(self) -> tuple[Truth, Telemetry]:
        orbits = self._orbits()
        if self._aim is None:
            toward_target = [t - c for t, c in zip(orbits.target[:3], orbits.chaser)]
            self._aim = attitude_for(rotate(inverse(orbits.commands.attitude), toward_target), self._mount)
        attitude = compose(orbits.commands.attitude, self._aim)
        applied, commanded = tuple(self._applied), tuple(self._commanded)
        self._applied, self._commanded = [], []
        missed = self.health.counts.get("missed_deadline", 0)
        return orbits.truth(attitude, applied), orbits.telemetry(attitude, commanded, missed)

    def _orbits(self) -> Orbits:
        stamp, target, chaser = self.states()
        states = finite_vector(target, "target state", 6), finite_vector(chaser, "chaser state", 6)
        return self._locator.orbits(round(stamp), *states)
