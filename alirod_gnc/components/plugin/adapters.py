"""A user's class, wrapped so that the rest of the run can rely on it as on one of our own parts."""

from collections.abc import Callable, Sequence
from typing import Any

from alirod_gnc.components.orbit_join import target_in
from alirod_gnc.components.parts import built_in
from alirod_gnc.components.plugin.adapter import Adapter
from alirod_gnc.components.plugin.failure import PluginError, UnusableClass
from alirod_gnc.components.plugin.legs import load_legs
from alirod_gnc.components.plugin.sensors import (
    CameraAdapter,
    PoseSensorAdapter,
    RangeSensorAdapter,
    RendererAdapter,
    TrackerAdapter,
)
from alirod_gnc.components.plugin.watchdog import StopRequest
from alirod_gnc.components.sync.anomaly_gate import AnomalyGate
from alirod_gnc.components.target_motion import TargetMotion
from alirod_gnc.components.values import (
    SECOND,
    Anomaly,
    AttitudeCommand,
    Command,
    Estimate,
    IrodSolution,
    LegOrder,
    Manoeuvre,
    Mode,
    Phase,
    Reason,
    Source,
    TargetTruth,
    Telemetry,
    Truth,
    Value,
)
from alirod_gnc.mission import itinerary, route
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.mission.acquisition import as_estimate
from alirod_gnc.mission.monitors.time import Schedule
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.plugin import is_class

__all__ = ["UnusableClass", "build", "check_class"]

_TIMEOUTS_WITH_NO_ROUTE = 10


def build(node: str, settings: Settings, stop: StopRequest | None = None) -> Any:
    """The component of a node, ours or the user's, with only the settings that the node may see.

    Raises UnusableClass if the user's class cannot be loaded, and PluginError if it cannot be constructed.
    """
    settings = settings.seen_by(node)
    if not is_class(settings.choice_for(node)):
        part = built_in(node, settings)(settings)
        part.use_leg_topic()
        part.use_anomaly_topic()
        part.use_target_topic()
        return part
    adapter = _ADAPTERS.get(node, Adapter)(node, settings, stop)
    adapter.construct()
    return adapter


def check_class(node: str, settings: Settings, stop: StopRequest | None = None) -> None:
    """Import the node's classes, if it has any, without constructing them. Raises UnusableClass."""
    if is_class(settings.choice_for(node)):
        _ADAPTERS.get(node, Adapter)(node, settings, stop)
    if node == "mode_manager":
        load_legs(settings)


class EstimatorAdapter(Adapter):
    def construct(self) -> None:
        super().construct()
        self.writes = (*self.writes, Anomaly)

    def _call(self, stamp: int, method: Callable[..., Any], *arguments: Any) -> list[Any]:
        outputs = super()._call(stamp, method, *arguments)
        return [*self._anomalies(), *outputs]

    @property
    def synchroniser(self) -> Any:
        return self._sequencer or self._part.synchroniser

    def proceed(self, without_sensor: bool = False) -> Sequence[Value]:
        """Give up on an external sensor at the open epoch. The class sees that as a sighting that is not valid."""
        stamp = self.synchroniser.open_epoch.stamp
        if self._sequencer is None:
            return self._call(stamp, self._part.proceed, without_sensor)
        self._sequencer.give_up_on_sighting()
        return self._answer_those_due()


class ModeManagerAdapter(Adapter):
    """It follows each mode with an order. For a class that does not keep the mission's timeout, it keeps that too."""

    _mode: Mode | None = None
    _solution: IrodSolution | None = None  # the latest that the class was given

    def construct(self) -> None:
        super().construct()
        self.writes, self._gate = (Mode, LegOrder, Anomaly), None
        if isinstance(self._part, self._ours) and hasattr(self._part, "_heard"):
            self.reads, self._gate = (*self.reads, Anomaly), AnomalyGate(self.settings)

    def receive(self, value: Any) -> Sequence[Value]:
        """A subclass of ours gets the filter's anomalies behind its back."""
        answers: list[Value] = []
        for each in self._gate.admit(value) if self._gate else [value]:
            answers += self._ours.receive(self._part, each) if type(each) is Anomaly else super().receive(each)
        return [*self._anomalies(), *answers]

    def _check_class(self) -> None:
        super()._check_class()
        if self.settings.mission.legs and not issubclass(self._class, self._ours):
            raise PluginError("cannot fly mission.legs, because it is not a subclass of ModeManager")

    @property
    def operator(self) -> Any:
        """Only our mode manager takes the operator's commands, and so does a subclass of it."""
        return getattr(self._part, "operator", None) if isinstance(self._part, self._ours) else None

    def _needs_order(self) -> bool:
        return not set(self._wanted) <= {IrodSolution, Estimate}  # each of those two waits for the last mode

    def _answer(self, value: Any) -> list[Mode | LegOrder]:
        answers: list[Mode | LegOrder] = []
        self._solution = value if type(value) is IrodSolution else self._solution
        for mode in super()._answer(value):
            last = self._mode
            if last is None or mode.timeline > last.timeline:
                self._schedule, last = Schedule(self.settings, mode.stamp), None
                self._unplanned_since: int | None = mode.stamp
            elif mode.stamp == last.stamp or last.phase.is_last:
                continue  # the filter's first estimate has the stamp of the handover, which is already answered
            order = self._order_for(mode)
            self._mode = self._vetted(mode, last, keeps_time=order.manoeuvre is not Manoeuvre.NONE)
            if self._sequencer is not None:
                self._sequencer.follow(self._mode)
            answers += [self._mode, order]
        return answers

    def _order_for(self, mode: Mode) -> LegOrder:
        """That of our own mode manager, in a subclass that has left the phase as it was decided."""
        decision = getattr(self._part, "decision", None) if isinstance(self._part, self._ours) else None
        is_kept = decision is not None and (decision[0].stamp, decision[0].phase) == (mode.stamp, mode.phase)
        return decision[1] if decision and is_kept else LegOrder(mode.stamp, mode.timeline)

    def _vetted(self, mode: Mode, last: Mode | None, keeps_time: bool) -> Mode:
        hands_over = mode.phase.is_filtered and not (last and last.phase.is_filtered)
        if hands_over and mode.handover is None and self.settings.nodes.ekf == "builtin":
            raise self._failure(f"began {mode.phase.name} with no Mode.handover for the filter to start from")
        if hands_over and mode.handover is not None and self._solution is not None:
            aboard, goal = Aboard(self.settings, self.health), itinerary.ready_made(self.settings)
            aboard.learn_from(self._solution.target, mode.handover)
            estimate, elapsed = as_estimate(self._solution, mode.handover), self._schedule.elapsed(mode.stamp)
            self._schedule.plan(mode.stamp, route.to_goal(aboard, goal, estimate, route.ACQUISITION, elapsed))
            self._unplanned_since = None
        elif mode.phase is Phase.IROD and self._unplanned_since is None:
            self._unplanned_since = mode.stamp
        if keeps_time:
            self._schedule.wait_until(mode.stamp)
        elif not mode.phase.is_last and (overrun := self._overrun(mode)):
            detail = f"{overrun} in {mode.phase.name.lower()}"
            return Mode(mode.stamp, mode.timeline, Phase.TIMEOUT, Reason.OUT_OF_TIME, detail)
        return mode

    def _overrun(self, mode: Mode) -> str | None:
        """An automatic timeout follows the route. While there is none, a class could wait for ever."""
        longest = _TIMEOUTS_WITH_NO_ROUTE * self.settings.mission.timeout
        if self._unplanned_since is not None and mode.stamp - self._unplanned_since >= longest * SECOND:
            return f"{longest:g} s, {_TIMEOUTS_WITH_NO_ROUTE} times mission.timeout, passed"
        return self._schedule.overrun(mode.stamp, mode.phase)


class GuidanceAdapter(Adapter):
    """It gives a command with no coast the mission's step, and ends the mission when the mode does."""

    _ended: int | None = None  # the stamp of a mode that ends the mission

    def receive(self, value: Any) -> Sequence[Value]:
        if type(value) is Mode:
            self._ended = value.stamp if value.phase.is_last else None
        return super().receive(value)

    def construct(self) -> None:
        super().construct()
        if self._steers_by_orders():
            self._part.use_leg_topic()
        self.reads = self._sequencer.reads if self._sequencer else self._inputs()

    def _steers_by_orders(self) -> bool:
        """A subclass of ours gets each order behind its back, so that its own `receive` meets no new kind of value."""
        return isinstance(self._part, self._ours) and hasattr(self._part, "_joiner")

    def _inputs(self) -> tuple[type, ...]:
        has_orders = self._steers_by_orders() and not self.settings.is_external("mode_manager")
        return tuple(dict.fromkeys([Mode, *self._wanted, *([LegOrder] if has_orders else [])]))

    def _answer(self, value: Any) -> list[Command]:
        if type(value) is LegOrder and LegOrder not in self._wanted:
            answers = self._call(value.stamp, self._ours.receive, self._part, value)
        else:
            answers = super()._answer(value)
        step = self.settings.mission.step
        commands = [command._replace(coast=command.coast or step) for command in answers]
        if any(command.coast < 0 for command in commands):
            raise self._failure("returned a negative Command.coast")
        if type(value) is Mode and value.phase.is_last:
            return [command._replace(last=True) for command in commands or [Command(value.stamp, coast=step)]]
        return [command for command in commands if command.stamp != self._ended]


class DynamicsAdapter(Adapter):
    """The class opens the first epoch with `observe`, and gets each epoch's command once.

    A docking command comes after the attitude that it announces. A target with a shape is turned for a class that does
    not do that itself.
    """

    stamp, answered, finished = 0, -1, False
    _held: Command | None = None  # until its attitude has come
    _attitude_stamp: int | None = None
    _target: TargetMotion | None = None

    def construct(self) -> None:
        super().construct()
        self._shape = None if TargetTruth in self.writes else spacecraft.target_shape(self.settings)
        self.writes = (*self.writes, TargetTruth) if self._shape else self.writes

    def receive(self, value: Command | AttitudeCommand) -> Sequence[Value]:
        if isinstance(value, AttitudeCommand):
            self._call(value.stamp, self._part.receive, value)
            self._attitude_stamp, held = value.stamp, self._held
            return self.receive(held) if held is not None else []
        is_announced = value.source is Source.DOCKING and not self.settings.is_external("guidance")
        is_early = is_announced and AttitudeCommand in self.reads and self._attitude_stamp != value.stamp
        self._held = value if is_early else None
        return [] if is_early else self._answer(value)

    def waiting_for(self) -> type:
        return Command if self._held is None else AttitudeCommand

    def _needs_order(self) -> bool:
        return False

    def observe(self) -> list[Value]:
        return self._opened(self._call(self.stamp, self._part.observe))

    def obey(self, command: Command) -> None:
        self.answered, self.finished = command.stamp, command.last
        self._call(self.stamp, self._part.obey, command)

    def advance(self, stamp: int) -> None:
        self._call(self.stamp, self._part.advance, stamp)
        self.stamp = stamp

    def _check_class(self) -> None:
        super()._check_class()
        if not hasattr(self._class, "observe"):
            raise PluginError("has no method observe(self), which returns the first epoch's Truth and Telemetry")
        if not self.settings.lockstep and not all(hasattr(self._class, name) for name in ("obey", "advance")):
            raise PluginError("needs the methods obey(self, command) and advance(self, stamp) to run free")

    def _answer(self, value: Command) -> list[Value]:
        if value.stamp != self.stamp or self.finished:
            if value.stamp != self.answered:
                self.health.note("stray_command", f"a command for {value.stamp / SECOND} s was not expected")
            return []
        self.answered, self.finished = value.stamp, value.last
        epoch = super()._answer(value)
        return [] if self.finished else self._opened(epoch)

    def _opened(self, epoch: list[Any]) -> list[Value]:
        epoch = sorted(epoch, key=lambda value: (TargetTruth, Truth, Telemetry).index(type(value)))
        if [type(value) for value in epoch] not in ([Truth, Telemetry], [TargetTruth, Truth, Telemetry]):
            returned = ", ".join(type(value).__name__ for value in epoch) or "nothing"
            raise self._failure(f"returned {returned}, but an epoch is one Truth and one Telemetry")
        *_, truth, telemetry = epoch
        self.stamp, body = telemetry.stamp, derived.body(self.settings)
        if self._shape is None or not body.is_in_orbit(telemetry.target):
            return epoch
        orbit = target_in(body, telemetry, truth.state)
        self._target = self._target or TargetMotion(self.settings, self._shape, orbit)
        return [self._target.at(truth.stamp, orbit), *epoch]


_ADAPTERS: dict[str, type[Adapter]] = {
    "dynamics": DynamicsAdapter,
    "camera": CameraAdapter,
    "renderer": RendererAdapter,
    "tracker": TrackerAdapter,
    "range_sensor": RangeSensorAdapter,
    "pose_sensor": PoseSensorAdapter,
    "irod": EstimatorAdapter,
    "ekf": EstimatorAdapter,
    "mode_manager": ModeManagerAdapter,
    "guidance": GuidanceAdapter,
}
