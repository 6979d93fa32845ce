"""The `dynamics` component: both spacecraft, the thrusters and the attitude."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.component import Component, random_streams
from alirod_gnc.components.faults import FaultSchedule
from alirod_gnc.components.helm import Helm, RigidHelm
from alirod_gnc.components.plant_models import flight_of, rigid_helm
from alirod_gnc.components.target_motion import TargetMotion
from alirod_gnc.components.thrusters import Firing, ThrustErrors, impulse_stamps, scaled, steady_thrust
from alirod_gnc.components.values import (
    CHASER_LVLH,
    SECOND,
    AttitudeCommand,
    Burn,
    Command,
    Source,
    TargetTruth,
    Telemetry,
    Truth,
    Value,
    nanoseconds,
)
from alirod_gnc.dynamics import own_orbit
from alirod_gnc.dynamics.gravity import Gravity, gravity_model
from alirod_gnc.dynamics.propagation import coast_paths
from alirod_gnc.dynamics.rigid_body import Rotation
from alirod_gnc.dynamics.rotations import compose, from_axes, inverse, rotate, unit
from alirod_gnc.sensing.camera import attitude_for, deflect
from alirod_gnc.sensing.gnss import GnssError
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.settings.groups.faults import OF_THE_PLANT
from alirod_gnc.settings.mission import Settings

_SHORTEST_COAST, _LONGEST_COAST = 1e-6, 1e6  # s
_LARGEST_BURN = 1e3  # m/s
_NOTABLE_CUT = 0.01  # of a burn
_FORCE_SLICE = 4 * SECOND  # a user's force is asked for twice in this time
_LOOK_AHEAD = 600 * SECOND  # the longest coast that is searched at once for the range at which a fault begins

_Push = tuple[int, Callable[[], None]]  # a stamp, and what gives an impulse then


class Dynamics(Component):
    """`receive` is one lockstep turn. A free-running node calls `obey`, `advance` and `observe` itself.

    A chaser that knows its own orbit burns and points in the LVLH frame of that orbit as it measures it.

    Telemetry betrays no fault. It lists the burns as they were commanded, whatever the thrusters did, and it gives the
    orbit that the target would have had without its own burns.
    """

    name = "dynamics"
    reads: tuple[type, ...] = (Command,)
    writes: tuple[type, ...] = (Truth, Telemetry)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._flight = flight_of(settings)
        self._thruster, self._mount = settings.thruster, derived.camera_mount(settings)
        constants, cue, noise, gnss = random_streams(settings.seed, self.name, 4)
        self._errors = ThrustErrors(settings.thruster, constants, noise)
        self._firing: Firing | None = None
        self._gravity = plant_gravity(settings)
        self._gnss = GnssError(settings.chaser.gnss_sigma, gnss) if settings.chaser.knows == "own_orbit" else None
        self._faults = FaultSchedule(settings.fault.values(), OF_THE_PLANT)
        target_burns = any(fault.type == "target_burn" for fault in self._faults.faults)
        self._as_known = flight_of(settings) if target_burns and self._gnss is None else self._flight
        self._has_force = type(self).extra_acceleration is not Dynamics.extra_acceleration

        error = math.radians(settings.chaser.pointing_error_deg) * cue.standard_normal()
        toward_target = unit([-p for p in self._flight.state[:3]])
        if self._gnss is not None:
            toward_target = rotate(inverse(self._measure(self._gnss, 0)[1]), toward_target)
        boresight = deflect(toward_target, error, math.tau * cue.random())
        attitude = attitude_for(boresight, self._mount)
        self._rigid = rigid_helm(settings, attitude, self._frame(0)) if settings.chaser.attitude == "rigid" else None
        self._helm = self._rigid or Helm(attitude)
        self._turns_to_burn = self._rigid if settings.thruster.layout == "single" else None
        self._awaited: Vector | None = None  # the burn that the chaser is turning for
        self._docking: AttitudeCommand | None = None  # the latest
        self._held: Command | None = None  # until the attitude that it announced has come
        self._target: TargetMotion | None = None
        if shape := spacecraft.target_shape(settings):
            self._target, self.writes = TargetMotion(settings, shape, self._flight.target), (*self.writes, TargetTruth)
        if settings.has_pose_sensor and settings.nodes.guidance != "external":
            self.reads = (*self.reads, AttitudeCommand)
        self._commanded: list[Burn] = []
        self._applied: list[Burn] = []
        self.stamp = 0  # of the current epoch
        self.answered = -1  # the stamp of the last command that was obeyed
        self.finished = False

    def extra_acceleration(self, stamp: int, state: Vector) -> Vector:
        """Override this to add a force on the chaser, in m/s² in LVLH. `state` is the true one at that stamp."""
        return ZERO

    def delivered_burn(self, stamp: int, delta_v: Vector) -> Vector:
        """The Δv that the thrusters give for a command, in its frame. Ours has the errors of `thruster.*`."""
        if self._rigid is None:
            return self._errors.executed(delta_v)
        attitude = self._rigid.attitude
        return rotate(attitude, self._errors.executed(rotate(inverse(attitude), delta_v)))

    def receive(self, value: Command | AttitudeCommand) -> Sequence[Value]:
        if isinstance(value, AttitudeCommand):
            held, self._docking = self._held, value
            return self._answer(held) if held is not None and held.stamp == value.stamp else ()
        return self._answer(value)

    def waiting_for(self) -> type:
        return Command if self._held is None else AttitudeCommand

    def _answer(self, value: Command) -> Sequence[Value]:
        if value.stamp != self.stamp or self.finished:
            if value.stamp != self.answered:
                self.health.note("stray_command", f"a command for {value.stamp / SECOND} s was not expected")
            return ()
        if not (value.last or _SHORTEST_COAST <= value.coast <= _LONGEST_COAST):
            self.health.note("bad_command", f"a command asks to coast for {value.coast} s")
            return ()
        is_early = value.source is Source.DOCKING and AttitudeCommand in self.reads and not self._attitude_for(value)
        self._held = value if is_early else None
        if is_early:
            return ()
        self.obey(value)
        if self.finished:
            return ()
        self.advance(self.stamp + nanoseconds(value.coast))
        return self.observe()

    def obey(self, command: Command) -> None:
        """Turn to the command's pointing or begin to, and make its burn, begin it or begin to turn for it."""
        self.answered, self.finished = command.stamp, command.last
        size, pointing = math.hypot(*command.delta_v), math.hypot(*command.pointing)
        if not (size <= _LARGEST_BURN and math.isfinite(pointing)):
            self.health.note("bad_command", "a command's vectors are not finite, or its burn is over 1 km/s")
            return
        if attitude := self._attitude_for(command):
            self._turn_to(attitude, command.coast)
        elif pointing and command.source is not Source.DOCKING:
            self._helm.aim(attitude_for(command.pointing, self._mount))
        if not size or size < self._thruster.min_impulse:
            return
        self._follow_faults()
        self._stop_firing()
        if self._turns_to_burn is None:
            self._burn(command.delta_v)
        else:
            self._awaited = command.delta_v
            self._turns_to_burn.turn_to_burn(command.delta_v)

    def advance(self, stamp: int) -> None:
        """Fly until this time, with the burn that is under way, the faults and the user's force."""
        while self.stamp < stamp:
            self._follow_faults()
            since, until = self.stamp, self._next_stop(stamp)
            if self._rigid is not None:
                until = self._steer(self._rigid, until)
            for when, push in sorted(self._pushes(since, until), key=lambda push: push[0]):
                self._coast(when)
                push()
            self._coast(until)
            if self._rigid is not None:
                self._rigid.settle_in(self._frame(until))
            for spell in self._faults.acting("thruster_stuck"):
                self._applied.append(Burn((since + until) // 2, scaled(spell.fault.vector, (until - since) / SECOND)))

    def observe(self) -> tuple[Any, ...]:
        """The truth and the telemetry that open an epoch, with the burns made since the last one.

        For a target with a shape, its `TargetTruth` comes before them.
        """
        if self._target is None:
            return self._of_the_chaser()
        return self._target.at(self.stamp, self._flight.target), *self._of_the_chaser()

    def _of_the_chaser(self) -> tuple[Truth, Telemetry]:
        if self._firing is not None:
            self._report(self._firing)
        applied, commanded = tuple(self._applied), tuple(self._commanded)
        self._applied, self._commanded = [], []
        stamp, flight, attitude = self.stamp, self._flight, self._helm.attitude
        missed = self.health.counts.get("missed_deadline", 0)
        if self._gnss is None:
            truth = Truth(stamp, flight.state, attitude, applied)
            return truth, Telemetry(stamp, self._as_known.target, attitude, commanded, missed)
        own, to_target_lvlh = self._measure(self._gnss, stamp)
        truth = Truth(stamp, flight.state, compose(to_target_lvlh, attitude), applied)
        return truth, Telemetry(stamp, own, attitude, commanded, missed, CHASER_LVLH)

    def _attitude_for(self, command: Command) -> Vector | None:
        docking = self._docking if command.source is Source.DOCKING else None
        return docking.attitude if docking and docking.stamp == command.stamp else None

    def _turn_to(self, attitude: Vector, lead: float) -> None:
        if abs(math.hypot(*attitude) - 1) < 1e-6:
            self._helm.aim(attitude, lead)
        else:
            self.health.note("bad_command", "a commanded attitude is no unit quaternion")

    def _burn(self, delta_v: Vector) -> None:
        executed = _vector(self.delivered_burn(self.stamp, delta_v), "delivered_burn")
        if self._misses_burn():
            executed = ZERO
        if self._thruster.max_acceleration:
            self._firing = Firing.of(self.stamp, delta_v, executed, self._thruster.max_acceleration)
        else:
            self._commanded.append(Burn(self.stamp, delta_v))
            self._applied.append(Burn(self.stamp, self._kick(executed)))

    def _steer(self, helm: RigidHelm, until: int) -> int:
        """Light the single thruster if it is aimed, and fly the attitude until this stamp or an earlier one."""
        if self._awaited is not None and helm.is_ready_to_burn:
            size, self._awaited = math.hypot(*self._awaited), None
            self._burn(scaled(helm.thrust_axis, size))
        if self._firing is not None and self._firing.end > self.stamp:
            until = min(until, self._firing.end)
        elif self._awaited is None:
            helm.turn_back()
        return self.stamp + helm.turn(self._frame(self.stamp), until - self.stamp, self._awaited is not None)

    def _frame(self, stamp: int) -> Rotation:
        """That of the commands."""
        frame = self._gravity.frame(self._flight.target if self._gnss is None else self._measure(self._gnss, stamp)[0])
        return Rotation(from_axes(frame.axes), (0.0, frame.rate_y, frame.rate_z))

    def _follow_faults(self) -> None:
        for spell in self._faults.follow(self.stamp, self._flight.state):
            if spell.fault.type == "target_burn" and not spell.fault.duration:
                self._flight.burn_target(spell.fault.vector)
                self._faults.end(spell)

    def _misses_burn(self) -> bool:
        spells = self._faults.acting("missed_burn")
        if spells and not spells[0].fault.duration:
            self._faults.end(spells[0])
        return bool(spells)

    def _next_stop(self, stamp: int) -> int:
        """This stamp, or an earlier one at which a fault begins or ends. A range is met to within a second."""
        if not self._faults.faults:
            return stamp
        span = min(stamp, self._faults.next_change()) - self.stamp
        if awaited := self._faults.awaited_range():
            span = min(span, _LOOK_AHEAD)
            seconds = math.ceil(span / SECOND)
            _, states = coast_paths(self._gravity, self._flight.target, self._flight.state, span / SECOND, seconds)
            if len(under := np.flatnonzero(np.linalg.norm(states[1:, :3], axis=1) < awaited)):
                span = span * (int(under[0]) + 1) // seconds
        return self.stamp + span

    def _pushes(self, now: int, until: int) -> Iterator[_Push]:
        """The impulses that stand for all the steady forces, over a time in which no fault begins or ends."""
        if (firing := self._firing) is not None:
            for stamp, delta_v in firing.impulses(now, until):
                yield stamp, partial(self._fire, firing, delta_v)
        for fault, _, _ in self._faults.acting("thruster_stuck"):
            for stamp, delta_v in steady_thrust(fault.vector, SECOND, now, until):
                yield stamp, partial(self._flight.burn, delta_v)
        for fault, start, end in self._faults.acting("target_burn"):
            for stamp, delta_v in steady_thrust(fault.vector, end - start, now, until):
                yield stamp, partial(self._flight.burn_target, delta_v)
        stamps = impulse_stamps(now, until, _FORCE_SLICE) if self._has_force else []
        for stamp in stamps:
            yield stamp, partial(self._apply_force, (until - now) / SECOND / len(stamps))

    def _fire(self, firing: Firing, delta_v: Vector) -> None:
        firing.count(self._kick(delta_v))

    def _apply_force(self, duration: float) -> None:
        acceleration = _vector(self.extra_acceleration(self.stamp, self._flight.state), "extra_acceleration")
        self._flight.burn(scaled(acceleration, duration))

    def _coast(self, until: int) -> None:
        duration = (until - self.stamp) / SECOND
        self._flight.coast(duration)
        if self._as_known is not self._flight:
            self._as_known.coast(duration)
        self.stamp = until

    def _kick(self, delta_v: Vector) -> Vector:
        """Have the thrusters give an impulse in the frame of the commands. Returns what they gave, in LVLH."""
        if self._faults.acting("thruster_dead"):
            return ZERO
        if self._gnss is not None:
            delta_v = rotate(self._measure(self._gnss, self.stamp)[1], delta_v)
        self._flight.burn(delta_v)
        return delta_v

    def _stop_firing(self) -> None:
        """A new burn replaces what is left of the old one."""
        if self._awaited is not None:
            detail = f"a new burn at {self.stamp / SECOND:g} s replaced the one that the chaser was still turning for"
            self.health.note("burn_cut_short", detail)
        if (old := self._firing) is not None:
            if (left := old.share_left(self.stamp)) > _NOTABLE_CUT:
                detail = f"a new burn at {self.stamp / SECOND:g} s replaced the last {left:.0%} of the one before"
                self.health.note("burn_cut_short", f"{detail}, which thruster.max_acceleration left unfinished")
            self._report(old)
        self._firing = None

    def _report(self, firing: Firing) -> None:
        if fired := firing.report(self.stamp):
            self._commanded.append(fired[0])
            self._applied.append(fired[1])
        if firing.end <= self.stamp:
            self._firing = None

    def _measure(self, gnss: GnssError, stamp: int) -> tuple[Vector, Vector]:
        """The chaser's own orbit as it measures it, and the turn from that orbit's LVLH into the target's."""
        target = self._flight.target
        own = gnss.added_to(own_orbit.own_of(self._gravity, target, self._flight.state), stamp / SECOND)
        return own, own_orbit.turn(own, target)


def plant_gravity(settings: Settings) -> Gravity:
    """The model whose LVLH frame truth's velocity is seen in."""
    return (
        gravity_model("j2", derived.body(settings)) if settings.dynamics == "brahe" else derived.true_gravity(settings)
    )


def _vector(returned: Any, hook: str) -> Vector:
    """What a hook returned, as plain numbers."""
    try:
        x, y, z = map(float, returned)
    except (TypeError, ValueError):
        x = y = z = math.nan
    if not math.isfinite(x + y + z):
        raise ValueError(f"{hook} must return three finite numbers, not {returned!r}")
    return x, y, z
