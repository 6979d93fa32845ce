"""The `guidance` component: one command for each epoch, for the leg that the mode manager has chosen."""

from collections.abc import Sequence

from alirod_gnc.components.component import Component
from alirod_gnc.components.sync.joiner import Joined, Joiner
from alirod_gnc.components.sync.target_gate import TargetGate
from alirod_gnc.components.values import (
    NEVER,
    SECOND,
    AttitudeCommand,
    Command,
    Estimate,
    IrodSolution,
    LegOrder,
    Manoeuvre,
    Mode,
    Phase,
    Source,
    TargetEstimate,
    Value,
)
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.mission.mode_reader import ModeReader
from alirod_gnc.mission.route import ACQUISITION
from alirod_gnc.mission.steering import Steering
from alirod_gnc.settings.mission import Settings

_BURN_REPORT = 10 * SECOND  # a burn that telemetry has not shown by then was not made


class Guidance(Component):
    name = "guidance"
    reads: tuple[type, ...] = (Mode, IrodSolution, Estimate)
    writes: tuple[type, ...] = (Command,)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings, self._timeline, self._phase = settings, -1, Phase.IROD
        self._joiner, self._awaits_orders = Joiner(Mode, [LegOrder, IrodSolution, Estimate]), False
        self._targets: TargetGate | None = None

    def use_leg_topic(self) -> None:
        """Wait for the `LegOrder` that goes with each mode. Without one, the mode alone says what to fly."""
        self._awaits_orders = not self._settings.is_external("mode_manager")
        self.reads = (*self.reads, LegOrder) if self._awaits_orders else self.reads

    def use_target_topic(self) -> None:
        if self._settings.nodes.ekf == "builtin":
            self.reads, self._targets = (*self.reads, TargetEstimate), TargetGate(self._settings)
        if self._settings.has_pose_sensor:
            self.writes = (*self.writes, AttitudeCommand)

    def receive(self, value: Mode | LegOrder | IrodSolution | Estimate | TargetEstimate) -> Sequence[Value]:
        for admitted in self._targets.admit(value) if self._targets else [value]:
            self._joiner.add(admitted)
        answers: list[Value] = []
        for command in filter(None, map(self._answer, self._joiner.epochs(self._needs))):
            if command.source is Source.DOCKING:
                answers.append(AttitudeCommand(command.stamp, self._steering.attitude))
            answers.append(command)
        return answers

    def waiting_for(self) -> type | None:
        is_over = self._phase.is_last and self._joiner.open_epoch is None
        kind = None if is_over else self._joiner.waiting_for(self._needs)
        return TargetEstimate if kind is Estimate and self._targets and self._targets.is_waiting else kind

    def _needs(self, mode: Mode) -> list[type]:
        if mode.phase.is_last:
            return []
        was_filtered = self._phase.is_filtered and mode.timeline == self._timeline
        navigation = Estimate if mode.phase.is_filtered or was_filtered else IrodSolution
        return [navigation, LegOrder] if self._awaits_orders else [navigation]

    def _start(self, mode: Mode) -> None:
        self._timeline, self._began, self._last_burn = mode.timeline, mode.stamp, NEVER
        self._aboard = Aboard(self._settings, self.health)
        self._steering, self._order = Steering(self._aboard), ACQUISITION
        self._reader: ModeReader | None = None

    def _answer(self, epoch: Joined) -> Command | None:
        mode = epoch.lead
        if mode.phase.is_last:
            self._phase = mode.phase
            return Command(mode.stamp, coast=self._settings.mission.step, last=True)
        if (value := epoch.value_of(self._needs(mode)[0])) is None:
            return None  # navigation has passed over this epoch
        if mode.timeline > self._timeline:
            self._start(mode)
        if self._targets and isinstance(value, Estimate):
            self._aboard.target = self._targets.known_at(value)
        # Free-running, a burn may still be on its way. Until navigation has seen it, it must not be made twice.
        in_flight = value.last_burn < self._last_burn and mode.stamp - self._last_burn < _BURN_REPORT
        # Nor is a burn worked out for an epoch that a later one has overtaken: that would fall further behind.
        may_burn = self._settings.lockstep or not (in_flight or self._joiner.is_overtaken)
        self._phase, self._order = mode.phase, self._order_for(mode, epoch.value_of(LegOrder), value)
        command = self._steering.command(mode, self._order, value, may_burn)
        if any(command.delta_v):
            self._last_burn = mode.stamp
        return command

    def _order_for(self, mode: Mode, given: LegOrder | None, value: IrodSolution | Estimate) -> LegOrder:
        if given is not None and given.manoeuvre is not Manoeuvre.NONE:
            self._reader = None
            return given
        self._reader = self._reader or ModeReader(Aboard(self._settings, self.health), self._began, self._order)
        return self._reader.order_for(mode, value)
