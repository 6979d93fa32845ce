"""The `mode_manager` component: which phase the mission is in, which leg it flies, and why."""

from collections.abc import Sequence
from typing import Any

from alirod_gnc.components.component import Component
from alirod_gnc.components.plugin.legs import load_legs
from alirod_gnc.components.sync.anomaly_gate import AnomalyGate
from alirod_gnc.components.sync.target_gate import TargetGate
from alirod_gnc.components.values import Anomaly, Estimate, IrodSolution, LegOrder, Mode, Phase, Reason, TargetEstimate
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.mission.executive import Executive
from alirod_gnc.mission.operator import Operator
from alirod_gnc.settings.mission import Settings


class ModeManager(Component):
    name = "mode_manager"
    reads: tuple[type, ...] = (IrodSolution, Estimate)
    writes: tuple[type, ...] = (Mode,)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings, self._users_legs, self._sends_orders = settings, load_legs(settings), False
        self.operator = Operator(settings, self.health)
        self.decision: tuple[Mode, LegOrder] | None = None  # the last
        self._gate: AnomalyGate | None = None
        self._targets: TargetGate | None = None
        self._heard: list[Anomaly] = []  # from the filter, for epochs that are yet to be decided

    def use_leg_topic(self) -> None:
        """Follow each mode with its `LegOrder`."""
        self.writes, self._sends_orders = (Mode, LegOrder), True

    def use_anomaly_topic(self) -> None:
        """Take the filter's anomalies, and send the mission's own before the mode of their epoch."""
        self.reads, self.writes = (*self.reads, Anomaly), (*self.writes, Anomaly)
        self._gate = AnomalyGate(self._settings)

    def use_target_topic(self) -> None:
        if self._settings.nodes.ekf == "builtin":
            self.reads, self._targets = (*self.reads, TargetEstimate), TargetGate(self._settings)

    def receive(self, value: IrodSolution | Estimate | Anomaly | TargetEstimate) -> Sequence[Mode | LegOrder | Anomaly]:
        admitted: list[Any] = self._targets.admit(value) if self._targets else [value]
        return [answer for each in admitted for answer in self._answer(each)]

    def _answer(self, value: IrodSolution | Estimate | Anomaly) -> Sequence[Mode | LegOrder | Anomaly]:
        if self._gate is None:
            return self._take(value)
        answers = [answer for each in self._gate.admit(value) for answer in self._take(each)]
        return [*self.take_anomalies(), *answers]

    def _take(self, value: IrodSolution | Estimate | Anomaly) -> Sequence[Mode | LegOrder]:
        if isinstance(value, Anomaly):
            self._heard.append(value)
            return ()
        mode, stamp = self.decision and self.decision[0], value.stamp
        if mode is None or value.timeline > mode.timeline:
            if mode is not None:
                self.operator = Operator(self._settings, self.health)
            self._aboard, self._reported = Aboard(self._settings, self.health, self._users_legs), 0
            self._executive = Executive(self._aboard, self.operator, stamp)
            mode = Mode(stamp - 1, value.timeline, Phase.IROD, Reason.NOMINAL, "")
        if value.timeline < mode.timeline or stamp <= mode.stamp or mode.phase.is_last:
            return ()
        if isinstance(value, Estimate) != mode.phase.is_filtered:
            return ()
        while self._heard and (self._heard[0].timeline, self._heard[0].stamp) <= (value.timeline, stamp):
            if (anomaly := self._heard.pop(0)).timeline == value.timeline:
                self._aboard.anomalies.append(anomaly)
        if self._targets and isinstance(value, Estimate):
            self._aboard.target = self._targets.known_at(value)
        self.decision = self._executive.decide(mode._replace(stamp=stamp, handover=None), value)
        for anomaly in self._aboard.noticed[self._reported :]:
            self._notice(anomaly)
        self._reported = len(self._aboard.noticed)
        return list(self.decision if self._sends_orders else self.decision[:1])

    def waiting_for(self) -> type | None:
        phase = self.decision[0].phase if self.decision else Phase.IROD
        if phase.is_last:
            return None
        if self._targets and self._targets.is_waiting:
            return TargetEstimate
        if self._gate is not None and self._gate.is_waiting:
            return Anomaly
        return Estimate if phase.is_filtered else IrodSolution
