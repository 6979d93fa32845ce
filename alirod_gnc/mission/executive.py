"""Flying the timeline: acquire the target, then each goal in turn, unless a monitor or the operator says otherwise."""

import math

from alirod_gnc.components.values import (
    Estimate,
    IrodSolution,
    LegOrder,
    Manoeuvre,
    Mode,
    OperatorCommand,
    Phase,
    Reason,
    Stage,
)
from alirod_gnc.mission import itinerary, route
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.mission.acquisition import as_estimate
from alirod_gnc.mission.legs.acquire.handover import HandoverRule
from alirod_gnc.mission.monitors import Monitor
from alirod_gnc.mission.monitors.accuracy import AccuracyMonitor
from alirod_gnc.mission.monitors.collision import CollisionMonitor
from alirod_gnc.mission.monitors.divergence import DivergenceMonitor
from alirod_gnc.mission.monitors.early_collision import EarlyCollisionMonitor
from alirod_gnc.mission.monitors.hull import HullMonitor
from alirod_gnc.mission.monitors.lost_target import LostTargetMonitor
from alirod_gnc.mission.monitors.thrusters import ThrusterMonitor
from alirod_gnc.mission.monitors.time import Schedule
from alirod_gnc.mission.operator import Operator
from alirod_gnc.mission.recovery import Recovery
from alirod_gnc.mission.walk import Walk, before_handover


class Executive:
    """It flies one mission, which `began` at this stamp."""

    def __init__(self, aboard: Aboard, operator: Operator, began: int) -> None:
        settings = aboard.settings
        self._aboard, self._settings, self._walk = aboard, settings, Walk(aboard)
        self._goals, self._index = itinerary.with_safe_ending(settings), 0
        self._handover, self._operator = HandoverRule(aboard, began), operator
        self._schedule, self._thrusters = Schedule(settings, began), ThrusterMonitor(aboard)
        self._lost_target, self._early_collision = LostTargetMonitor(aboard), EarlyCollisionMonitor(aboard)
        self._monitors: list[Monitor] = [
            self._schedule,
            DivergenceMonitor(aboard),
            HullMonitor(aboard),
            self._lost_target,
            AccuracyMonitor(aboard),
            CollisionMonitor(aboard),
            self._thrusters,
        ]
        self._has_stopped = False  # off its route, for the operator
        self._retries, self._interrupted = settings.mission.retries, self._walk.order
        self._recovery: Recovery | None = None
        self._setback = ""  # why IROD last started again

    def decide(self, mode: Mode, value: IrodSolution | Estimate) -> tuple[Mode, LegOrder]:
        """`mode` is that of the epoch before, with this one's stamp."""
        self._aboard.sight.follow(value)
        command = self._operator.take(mode.stamp)
        if isinstance(value, Estimate):
            decided = self._after_estimate(mode, value, command)
        else:
            decided = self._after_solution(mode, value, command)
        self._lost_target.watch(decided)
        if self._operator.is_awaited or self._operator.is_holding:
            self._schedule.wait_until(self._operator.last_scripted_go)
        if (overrun := self._schedule.overrun(mode.stamp, mode.phase)) and not decided.phase.is_last:
            detail = f"{overrun} in {mode.phase.name.lower()}: {decided.detail}"
            timeout = mode.become(Phase.TIMEOUT, Reason.OUT_OF_TIME, detail)
            decided = decided._replace(phase=Phase.ABORTED) if self._recovery and self._recovery.is_clear else timeout
        order = self._order(decided)._replace(stamp=mode.stamp, timeline=mode.timeline, operator_command=command)
        return decided, order

    def _after_solution(self, mode: Mode, solution: IrodSolution, command: OperatorCommand) -> Mode:
        if command is OperatorCommand.ABORT:
            detail = "the operator said abort before the handover; the range was not known, so no escape was flown"
            return mode.become(Phase.ABORTED, Reason.OPERATOR, detail)
        decided = self._handover.decide(mode, solution)
        if decided.phase is Phase.NO_HANDOVER and self._setback:
            return decided._replace(detail=f"{self._setback}; then, {decided.detail}")
        if decided.handover is None:
            return (decided.phase is Phase.IROD and self._early_collision.alarm(decided, solution)) or decided
        self._aboard.handed_over = mode.stamp
        self._aboard.learn_from(solution.target, decided.handover)
        estimate = as_estimate(solution, decided.handover)
        self._set_out(mode, estimate)
        warning = self._thrusters.warning(self._goals[self._index], estimate)
        return decided._replace(detail=decided.detail + self._schedule.announcement + warning)

    def _after_estimate(self, mode: Mode, estimate: Estimate, command: OperatorCommand) -> Mode:
        if given_up := self._thrusters.give_up(mode):
            return given_up
        if self._recovery is not None:
            self._recovery.may_retry &= command is not OperatorCommand.ABORT
            return self._recover(self._recovery, mode, estimate)
        flown = self._walk.leg
        if command is OperatorCommand.ABORT:
            abort = mode.become(Phase.RETREAT, Reason.OPERATOR, "the operator said abort")
            return self._on_alarm(abort, estimate, flown.is_passively_safe)
        decided = self._fly(mode, estimate, command)
        if not decided.phase.is_last:
            order = self._order(decided)
            alarms = (monitor.alarm(decided, estimate, order) for monitor in self._monitors)
            decided = next(filter(None, alarms), decided)
        if decided.phase in (Phase.IROD, Phase.RETREAT):
            return self._on_alarm(decided, estimate, flown.is_passively_safe)
        return decided

    def _fly(self, mode: Mode, estimate: Estimate, command: OperatorCommand) -> Mode:
        walk, operator, goal = self._walk, self._operator, self._goals[self._index]
        if command is OperatorCommand.GO and operator.is_awaited:
            return self._next_goal(mode.become(Phase.ARRIVED, Reason.NOMINAL, "the operator said go"), estimate)
        if command is OperatorCommand.GO and self._has_stopped:
            return self._set_out(mode, estimate)
        if command is OperatorCommand.GO:
            mode = mode.become(walk.leg.phase, Reason.NOMINAL, walk.leg.opening())
        if operator.is_holding and not (self._has_stopped or walk.leg.is_stationary):
            self._has_stopped, stop = True, route.to_a_stop(self._aboard, estimate, walk.order)
            decided = walk.begin(stop.orders, mode, estimate)
        elif operator.is_holding and not self._has_stopped:
            decided = walk.leg.decide(mode, estimate)  # the next manoeuvre must wait
        else:
            decided = self._skip_ahead(mode, estimate) or walk.decide(mode, estimate)
        if decided.phase is Phase.ARRIVED and goal.await_go and not (self._has_stopped or walk.ahead):
            operator.is_awaited = True
        if operator.is_holding:
            return mode.become(Phase.HOLD, Reason.OPERATOR, "holding, until the operator says go")
        if operator.is_awaited:
            detail = f"{goal.name} is done: waiting for the operator's go"
            return mode.become(walk.leg.phase, Reason.AWAITING_GO, detail)
        return self._next_goal(decided, estimate) if decided.phase is Phase.ARRIVED else decided

    def _skip_ahead(self, mode: Mode, estimate: Estimate) -> Mode | None:
        """A user's controller owes us no stop at the hold point."""
        walk, is_inside = self._walk, math.hypot(*estimate.state[:3]) < self._settings.safety.keep_out_radius
        if self._settings.nodes.guidance == "builtin" or not (is_inside and walk.ahead):
            return None
        if walk.ahead[-1].manoeuvre is not Manoeuvre.CONTACT or walk.order.manoeuvre is Manoeuvre.CORRIDOR:
            return None
        entered = walk.begin([walk.ahead[-1]], mode, estimate)
        return entered._replace(detail="the controller entered the keep-out sphere")

    def _next_goal(self, arrival: Mode, estimate: Estimate) -> Mode:
        self._operator.is_awaited = False
        if self._index + 1 == len(self._goals):
            return arrival
        self._index += 1
        decided = self._set_out(arrival, estimate)
        return decided._replace(detail=decided.detail + self._schedule.announcement)

    def _set_out(self, mode: Mode, estimate: Estimate) -> Mode:
        elapsed = self._schedule.elapsed(mode.stamp)
        chosen = route.to_goal(self._aboard, self._goals[self._index], estimate, self._walk.order, elapsed)
        self._schedule.plan(mode.stamp, chosen)
        orders, self._has_stopped = chosen.orders, False
        if self._settings.nodes.guidance != "builtin":  # it may know nothing of spirals
            orders = [order for order in orders if order.manoeuvre is not Manoeuvre.SPIRAL]
        return self._walk.begin(orders, mode, estimate)

    def _on_alarm(self, alarm: Mode, estimate: Estimate, is_safe: bool) -> Mode:
        """A chaser that is passively safe does best to make no more burns when something is wrong."""
        self._operator.is_awaited = self._has_stopped = False
        if alarm.phase is Phase.IROD and not (is_safe and self._settings.safety.passive == "enforced"):
            return self._acquire_again(alarm)
        alarm, self._interrupted = alarm._replace(phase=Phase.RETREAT), self._walk.order
        would_burn = is_safe and self._settings.nodes.guidance != "builtin"  # as a user's controller does on RETREAT
        may_retry = self._retries > 0 and not (self._schedule.refusal or would_burn)
        self._recovery, self._operator.is_escaping = Recovery(self._aboard, alarm, may_retry, is_safe), True
        escape = Manoeuvre.UNDOCK if self._interrupted.manoeuvre is Manoeuvre.DOCK else Manoeuvre.ESCAPE
        manoeuvre = Manoeuvre.DRIFT if is_safe else escape
        self._walk.begin([LegOrder(manoeuvre=manoeuvre, axis=self._walk.order.axis)], alarm, estimate)
        return self._recovery.decide(alarm, estimate, is_clear=True) if is_safe else alarm

    def _recover(self, recovery: Recovery, mode: Mode, estimate: Estimate) -> Mode:
        escaped = self._walk.decide(mode, estimate)
        decided = escaped if escaped.phase is Phase.ABORTED else recovery.decide(mode, estimate, escaped.phase.is_last)
        if decided.phase not in (Phase.TRANSFER, Phase.IROD):
            return decided
        self._recovery, self._operator.is_escaping, self._retries = None, False, self._retries - 1
        if decided.phase is Phase.IROD:
            return self._acquire_again(decided)
        if self._walk.order.manoeuvre is Manoeuvre.DRIFT:  # it is still on its spiral
            self._walk.order = self._interrupted._replace(entry=self._walk.order.entry)
        resumed = self._set_out(decided, estimate)
        return resumed._replace(detail=f"{decided.detail}: {resumed.detail}")

    def _acquire_again(self, mode: Mode) -> Mode:
        self._aboard.sight.restart()
        self._handover, self._setback = HandoverRule(self._aboard, mode.stamp), mode.detail
        self._walk.acquire()
        return mode

    def _order(self, mode: Mode) -> LegOrder:
        order = self._walk.order
        if order.manoeuvre is Manoeuvre.ACQUIRE:
            return before_handover(mode, order.entry)
        if self._recovery is not None:
            return order
        stage = Stage.ON_STATION if self._walk.leg.is_on_station else Stage.ON_THE_WAY
        is_paused = self._has_stopped or (self._operator.is_holding and order.manoeuvre is Manoeuvre.DOCK)
        if is_paused or self._operator.is_awaited:
            stage = Stage.PAUSED if is_paused else Stage.AWAITING_GO
        return order._replace(number=self._index + 1, name=self._goals[self._index].name, stage=stage)
