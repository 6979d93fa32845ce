"""The `dynamics` component of `dynamics:=odometry`: odometry into truth and telemetry, and commands into wrenches."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.component import Component
from alirod_gnc.components.simulator.odometry import Odometry, Pair, Wrench
from alirod_gnc.components.simulator.pilot import Pilot
from alirod_gnc.components.simulator.reports import BurnTotal, Locator
from alirod_gnc.components.simulator.step import Instant, Step
from alirod_gnc.components.simulator.thrust import ThrustLog
from alirod_gnc.components.thrusters import scaled
from alirod_gnc.components.values import (
    SECOND,
    AttitudeCommand,
    Command,
    Source,
    TargetTruth,
    Telemetry,
    Truth,
    nanoseconds,
)
from alirod_gnc.dynamics.rotations import compose, inverse, rotate
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.spacecraft import target_shape

_STEPS_REMEMBERED = 5  # the shortest of them is the simulator's step, since a lost pair makes a gap of two
_EARLY = SECOND // 1000  # a simulator that adds up its steps in floating point reaches an epoch this much too soon


class OdometryAdapter(Component):
    """Each pair of odometries gets a wrench, and a pair at which an epoch is due also gives truth and telemetry.

    The wrench for such a pair waits for the epoch's command, which holds back a simulator that waits for its answers.
    Once a simulator has shown that it does not wait, each pair is answered at once.
    """

    name = "dynamics"
    reads: tuple[type, ...] = (Command,)
    writes: tuple[type, ...] = (Truth, Telemetry)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._body, self._locator = derived.body(settings), Locator(settings)
        self._shape = target_shape(settings)
        if self._shape is not None:
            self.writes = (*self.writes, TargetTruth)
        if settings.has_pose_sensor and not settings.is_external("guidance"):
            self.reads = (*self.reads, AttitudeCommand)
        self.runs_free = self.finished = False
        self._start()

    def _start(self) -> None:
        self.stamp: int | None = None  # of the latest pair
        self.answer: Wrench | None = None  # to that pair, unless it is held back
        self.step: Step | None = None  # that led to it, unless it is the first or is unusable
        self._now: Instant | None = None  # the latest that was usable
        self._steps: deque[float] = deque(maxlen=_STEPS_REMEMBERED)
        self._epochs: deque[int] = deque()  # those that await a command
        self._due: float = -math.inf  # the stamp of the next epoch
        self._log, self._was_released = ThrustLog(), False
        self._commanded, self._applied = BurnTotal(), BurnTotal()
        self._pilot: Pilot | None = None
        self._attitudes: dict[int, Vector] = {}  # for docking, by the stamp of the command that each goes with
        self._held: Command | None = None  # until its attitude has come

    @property
    def holds_back(self) -> bool:
        return self.stamp is not None and self.answer is None

    @property
    def may_be_late(self) -> bool:
        """Whether a wrench may take effect later than its stamp."""
        return self.runs_free or not self.settings.lockstep

    def hear(self, pair: Pair) -> list[Any]:
        if pair.stamp == self.stamp:
            return [self.answer] if self.answer else []
        outputs: list[Wrench] = []
        if self.stamp is not None and pair.stamp < self.stamp:
            self.health.note("time_reset", f"the simulator's time jumped back to {pair.stamp / SECOND:g} s")
            self._start()
        elif self.holds_back:
            self.note_free_running()
            outputs.append(self._wrench())
        self.stamp, self.step = pair.stamp, None
        if (now := self._located(pair)) is None:  # as if it had been lost, the wrench stays as it is
            self.answer = (self.answer or Wrench(0))._replace(stamp=pair.stamp)
            return [*outputs, self.answer]
        self._move_to(now)
        epoch = self._open_epoch(now, pair.target) if self._is_epoch_due(pair.stamp) else ()
        return [*outputs, *epoch] if epoch and not self.runs_free else [*outputs, self._wrench(), *epoch]

    def receive(self, value: Command | AttitudeCommand) -> Sequence[Any]:
        if value.stamp not in self._epochs:
            return ()  # it was sent again, or belongs to a time that has been left
        if isinstance(value, AttitudeCommand):
            self._attitudes[value.stamp] = value.attitude
            return self.receive(self._held) if self._held else ()
        is_announced = value.source is Source.DOCKING and AttitudeCommand in self.reads
        self._held = value if is_announced and value.stamp not in self._attitudes else None
        if self._held is not None:
            return ()
        if not math.isfinite(math.hypot(*value.delta_v, *value.pointing, value.coast)):
            self.health.note("bad_command", "a command's numbers are not finite")
            value = Command(value.stamp, coast=self.settings.mission.step, last=value.last)
        while self._epochs.popleft() != value.stamp:
            pass
        self._obey(value)
        return [self._wrench()] if self.holds_back else ()

    def note_free_running(self) -> None:
        """A pair has come before the one before it had its answer."""
        if self.settings.lockstep and not self.runs_free:
            self.health.note("runs_free", "the simulator does not wait for its answers, so give lockstep:=false")
        self.runs_free = True

    def release(self) -> Wrench:
        """The zero wrench for a simulator that has fallen silent, or is being left."""
        self._was_released = True
        self._log.add(self.stamp or 0, ZERO)
        return Wrench(self.stamp or 0)

    def _move_to(self, now: Instant) -> None:
        self._pilot = self._pilot or Pilot(self.settings, now)
        if self._now is not None and self.answer is not None:
            self.step = Step(self._now, now, self.answer)
            self._steps.append(self.step.duration)
            self._pilot.held_for(self.step.duration)
            if not self._log.is_idle:
                self._account_for(self.step)
        self._now, self.answer, self._was_released = now, None, False

    def _located(self, pair: Pair) -> Instant | None:
        if pair.chaser.is_well_formed and pair.target.is_well_formed:
            target, chaser = pair.target.state, pair.chaser.state
            if self._body.is_in_orbit(target) and self._body.is_in_orbit(chaser):
                return Instant(self._locator.orbits(pair.stamp, target, chaser), pair.chaser.rotation)
        self.health.note("bad_odometry", f"the odometry at {pair.stamp / SECOND:g} s gives no orbit or no attitude")
        return None

    def _account_for(self, step: Step) -> None:
        if self.may_be_late or self._was_released:
            asked = self._log.taken_as_felt(step.after.orbits.stamp, step.felt)
        else:
            asked = self._log.taken_at_once()
        if asked != ZERO:
            self._commanded.add(step.middle, step.delta_v(asked, lambda orbits: orbits.commands.attitude))
            self._applied.add(step.middle, step.delta_v(step.felt, lambda orbits: orbits.lvlh))

    def _is_epoch_due(self, stamp: int) -> bool:
        return stamp + _EARLY >= self._due and not self.finished

    def _open_epoch(self, now: Instant, target: Odometry) -> list[Any]:
        """In lockstep the next epoch waits for this one's command. Free-running, only the second does."""
        stamp, attitude = now.orbits.stamp, now.chaser.attitude
        if self._epochs:
            late = self._epochs[-1] / SECOND
            self.health.note("missed_deadline", f"the epoch at {late:g} s was not answered in time")
        if self.settings.lockstep or self._due == -math.inf:
            self._due = math.inf
        else:
            step = nanoseconds(self.settings.mission.step)
            self._due += step * ((stamp + _EARLY - self._due) // step + 1)
        self._epochs.append(stamp)
        missed = self.health.counts.get("missed_deadline", 0)
        truth = now.orbits.truth(attitude, self._applied.take())
        epoch: list[Any] = [truth, now.orbits.telemetry(attitude, self._commanded.take(), missed)]
        if self._shape is not None:
            turned = compose(inverse(now.orbits.lvlh), target.rotation.attitude)
            epoch.insert(0, TargetTruth(stamp, rotate(turned, scaled(self._shape.centre_of_mass, -1)), turned))
        return epoch

    def _obey(self, command: Command) -> None:
        """In lockstep, guidance takes each burn to be made by the next epoch, so a late command puts that off."""
        self.finished, step = command.last, self.settings.mission.step
        if self.settings.lockstep:
            self._due = command.stamp + nanoseconds(command.coast)
            if self.runs_free and self.stamp is not None and any(command.delta_v):
                self._due = max(self._due, self.stamp + nanoseconds(2 * step))
        elif self._due == math.inf:
            self._due = command.stamp + nanoseconds(step)
        if self._pilot is not None:
            self._pilot.obey(command, self._attitudes.pop(command.stamp, None))

    def _wrench(self) -> Wrench:
        """The answer to the latest pair. It is zero until two pairs have shown the simulator's step."""
        assert self.stamp is not None
        acceleration, torque = ZERO, ZERO
        if self._pilot and self._now and self._steps and not self.finished:
            acceleration, torque = self._pilot.steer(self._now, min(self._steps), self.may_be_late)
        self._log.add(self.stamp, acceleration)
        self.answer = Wrench(self.stamp, scaled(acceleration, self.settings.chaser.mass), torque)
        return self.answer
