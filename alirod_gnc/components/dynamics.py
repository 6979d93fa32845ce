"""The `dynamics` component: both spacecraft, the thrusters and the attitude."""

import math
from collections.abc import Sequence

from alirod_gnc.arrays import Vector
from alirod_gnc.components.component import Component, random_streams
from alirod_gnc.components.values import SECOND, Burn, Command, Telemetry, Truth, Value, nanoseconds
from alirod_gnc.dynamics.flight import BuiltinFlight, Flight
from alirod_gnc.dynamics.rotations import from_rotation_vector, rotate, unit
from alirod_gnc.dynamics.time import start_of_run
from alirod_gnc.sensing.camera import attitude_for, deflect
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_SHORTEST_COAST, _LONGEST_COAST = 1e-6, 1e6  # s
_LARGEST_BURN = 1e3  # m/s


class Dynamics(Component):
    """`receive` is one lockstep turn. A free-running node calls `obey`, `advance` and `observe` itself."""

    name = "dynamics"
    reads = (Command,)
    writes = (Truth, Telemetry)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._flight = _flight(settings)
        self._thruster, self._mount = settings.thruster, derived.camera_mount(settings)
        constants, cue, self._noise = random_streams(settings.seed, self.name, 3)
        self._scale = 1 + self._thruster.scale_error * constants.standard_normal()
        tilt = math.radians(self._thruster.misalignment_deg) * constants.standard_normal(3)
        self._misalignment = from_rotation_vector(tilt.tolist())

        error = math.radians(settings.chaser.pointing_error_deg) * cue.standard_normal()
        toward_target = unit([-p for p in self._flight.state[:3]])
        boresight = deflect(toward_target, error, math.tau * cue.random())
        self._attitude = attitude_for(boresight, self._mount)
        self._commanded: list[Burn] = []
        self._applied: list[Burn] = []
        self.stamp = 0  # of the current epoch
        self.answered = -1  # the stamp of the last command that was obeyed
        self.finished = False

    def receive(self, value: Command) -> Sequence[Value]:
        if value.stamp != self.stamp or self.finished:
            if value.stamp != self.answered:
                self.health.note("stray_command", f"a command for {value.stamp / SECOND} s was not expected")
            return ()
        if not (value.last or _SHORTEST_COAST <= value.coast <= _LONGEST_COAST):
            self.health.note("bad_command", f"a command asks to coast for {value.coast} s")
            return ()
        self.obey(value)
        if self.finished:
            return ()
        self.advance(self.stamp + nanoseconds(value.coast))
        return self.observe()

    def obey(self, command: Command) -> None:
        """Make the command's burn and turn to its pointing, both at once."""
        self.answered, self.finished = command.stamp, command.last
        size, pointing = math.hypot(*command.delta_v), math.hypot(*command.pointing)
        if not (size <= _LARGEST_BURN and math.isfinite(pointing)):
            self.health.note("bad_command", "a command's vectors are not finite, or its burn is over 1 km/s")
            return
        if pointing:
            self._attitude = attitude_for(command.pointing, self._mount)
        if size and size >= self._thruster.min_impulse:
            applied = self._executed(command.delta_v, size)
            self._flight.burn(applied)
            self._commanded.append(Burn(self.stamp, command.delta_v))
            self._applied.append(Burn(self.stamp, applied))

    def advance(self, stamp: int) -> None:
        """Coast until this time."""
        self._flight.coast((stamp - self.stamp) / SECOND)
        self.stamp = stamp

    def observe(self) -> tuple[Truth, Telemetry]:
        """The truth and the telemetry that open an epoch, with the burns made since the last one."""
        applied, commanded = tuple(self._applied), tuple(self._commanded)
        self._applied, self._commanded = [], []
        missed = self.health.counts["missed_deadline"]
        return (
            Truth(self.stamp, self._flight.state, self._attitude, applied),
            Telemetry(self.stamp, self._flight.target, self._attitude, commanded, missed),
        )

    def _executed(self, commanded: Vector, size: float) -> Vector:
        """The impulse really given: (1 + scale error)·misalignment·Δv + noise·‖Δv‖·(a unit Gaussian on each axis)."""
        spread, noise = self._thruster.noise * size, self._noise.standard_normal(3).tolist()
        misaligned = rotate(self._misalignment, commanded)
        return tuple(self._scale * v + spread * e for v, e in zip(misaligned, noise))


def _flight(settings: Settings) -> Flight:
    """The propagator that `dynamics` names. The optional ones are imported only when chosen."""
    target, state = derived.target_state(settings), derived.initial_state(settings)
    if settings.dynamics == "brahe":
        from alirod_gnc.dynamics.brahe import BraheFlight

        ballistic_coefficients = settings.target.ballistic_coefficient, settings.chaser.ballistic_coefficient
        return BraheFlight(start_of_run(settings.mission.start_utc), ballistic_coefficients, target, state)
    gravity, drag = derived.true_gravity(settings), derived.true_drag(settings)
    if settings.dynamics == "basilisk":
        from alirod_gnc.dynamics.basilisk import BasiliskFlight

        return BasiliskFlight(gravity, drag, target, state)
    return BuiltinFlight(gravity, drag, target, state)
