"""Following a route: the manoeuvre that is being flown, and the step to the next when it is done."""

from collections import deque
from collections.abc import Iterable

from alirod_gnc.components.values import Estimate, LegOrder, Manoeuvre, Mode, Phase, Reason
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.mission.legs.base import BaseLeg
from alirod_gnc.mission.legs.catalogue import LEGS
from alirod_gnc.mission.route import ACQUISITION

_ON_A_SAFE_ELLIPSE = (Manoeuvre.SPIRAL, Manoeuvre.ORBIT)


def before_handover(mode: Mode, entry: int) -> LegOrder:
    """While the handover waits for a safe drift, the spiral's law makes it safe. A dodge is an escape."""
    if mode.reason is Reason.LEFT_CORRIDOR:
        return LegOrder(manoeuvre=Manoeuvre.ESCAPE, entry=entry)
    if mode.reason is Reason.NOT_YET_SAFE:
        return LegOrder(manoeuvre=Manoeuvre.SPIRAL, entry=entry, pace=1.0)
    return ACQUISITION._replace(entry=entry)


class Walk:
    leg: BaseLeg

    def __init__(self, aboard: Aboard, previous: LegOrder = ACQUISITION) -> None:
        self._aboard, self.order = aboard, previous
        self.ahead: deque[LegOrder] = deque()

    def acquire(self) -> None:
        """Give up the route, until another handover."""
        self.order = ACQUISITION._replace(entry=self.order.entry + 1)

    def begin(self, orders: Iterable[LegOrder], mode: Mode, estimate: Estimate) -> Mode:
        self.ahead = deque(orders)
        return self.step_on(mode, estimate)

    def decide(self, mode: Mode, estimate: Estimate) -> Mode:
        """`Phase.ARRIVED` says that the last manoeuvre is done. Each lasts at least an epoch."""
        decided = self.leg.decide(mode, estimate)
        self.order = self.leg.order
        return self.step_on(mode, estimate) if decided.phase is Phase.ARRIVED and self.ahead else decided

    def step_on(self, mode: Mode, estimate: Estimate) -> Mode:
        was_safe = self.order.manoeuvre in _ON_A_SAFE_ELLIPSE
        self.order = self.ahead.popleft()._replace(entry=self.order.entry + 1)
        self.leg = leg = LEGS[self.order.manoeuvre](self._aboard, self.order, estimate)
        if was_safe and self.order.manoeuvre not in _ON_A_SAFE_ELLIPSE:
            detail = f"leaving the safe ellipse, {leg.opening()}: a thruster failure is no longer sure to be harmless"
            return mode.become(leg.phase, Reason.LEFT_SAFE_ORBIT, detail)
        return mode.become(leg.phase, Reason.NOMINAL, leg.opening())
