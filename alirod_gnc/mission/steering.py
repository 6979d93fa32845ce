"""From an order to a command: the burn of its manoeuvre, the time to the next epoch, and the pointing."""

import math

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.values import (
    UNTURNED,
    Command,
    Estimate,
    IrodSolution,
    LegOrder,
    Manoeuvre,
    Mode,
    Source,
    Update,
)
from alirod_gnc.dynamics import own_orbit
from alirod_gnc.dynamics.rotations import compose, inverse, rotate, unit
from alirod_gnc.mission.aboard import Aboard, Step
from alirod_gnc.mission.acquisition import as_estimate
from alirod_gnc.mission.late_burns import LateBurns
from alirod_gnc.mission.legs.acquire.excitation import ExcitationController
from alirod_gnc.mission.legs.base import BaseLeg
from alirod_gnc.mission.legs.catalogue import LEGS
from alirod_gnc.mission.legs.escape import leaving_burn
from alirod_gnc.mission.pointing import Pointing
from alirod_gnc.mission.turns import blind_spells
from alirod_gnc.settings import derived


class Steering:
    """It flies what it is told, and starts afresh with each new order."""

    def __init__(self, aboard: Aboard) -> None:
        self._aboard, self._settings = aboard, aboard.settings
        self._pointing, self._excitation = Pointing(aboard.settings, aboard.sight), ExcitationController(aboard)
        self._late = LateBurns(aboard.settings)
        self.attitude: Vector = UNTURNED  # that goes with the last command whose source is DOCKING
        self._leg: BaseLeg | None = None
        self._has_handed_over, self._blind = False, blind_spells(aboard.settings, aboard.turns)

    def command(self, mode: Mode, order: LegOrder, value: IrodSolution | Estimate, may_burn: bool) -> Command:
        aboard = self._aboard
        aboard.sight.follow(value)
        is_turning = self._blind is not None and self._blind.is_busy(value)
        may_burn &= not is_turning
        if isinstance(value, Estimate):
            if not self._has_handed_over:
                aboard.learn_from(value.target, mode.handover)
            self._has_handed_over = mode.phase.is_filtered
            command = self._fly(order, value, may_burn)
        elif order.manoeuvre is Manoeuvre.SPIRAL and value.current is not None:  # the handover waits for a safe drift
            aboard.learn_from(value.target, value.current)
            command = self._fly(order, as_estimate(value, value.current), may_burn)
        else:
            command = (
                Command(value.stamp)
                if is_turning
                else self._excitation.command(value, must_dodge=order.manoeuvre is Manoeuvre.ESCAPE)
            )
        command = command._replace(delta_v=self._fireable(command.delta_v))
        if self._blind is not None:
            command = self._blind.allowed_for(command, value)
        self._late.follow(value, command)
        if (
            isinstance(value, Estimate)
            and self._leg
            and (camera := self._leg.camera_attitude(value, command.delta_v, command.coast))
        ):
            self.attitude = compose(camera, inverse(derived.camera_mount(self._settings)))
            return command._replace(pointing=rotate(camera, (0.0, 0.0, 1.0)), source=Source.DOCKING)
        was_rejected = isinstance(value, Estimate) and value.status is Update.REJECTED
        pointing = self._pointing.toward(command.pointing, mode.stamp, was_rejected)
        return command._replace(pointing=pointing)

    def _fly(self, order: LegOrder, estimate: Estimate, may_burn: bool) -> Command:
        delta_v, source, coast = self._step(order, self._late.ahead(estimate), may_burn)
        toward = [-p - (v + dv) * coast for p, v, dv in zip(estimate.state[:3], estimate.state[3:], delta_v)]
        pointing = unit(toward) if any(toward) else ZERO
        if self._settings.chaser.knows == "own_orbit":
            own = own_orbit.own_of(self._aboard.gravity, estimate.target, estimate.state)
            turn = own_orbit.turn(estimate.target, own)
            delta_v, pointing = rotate(turn, delta_v), rotate(turn, pointing)
        return Command(estimate.stamp, delta_v, coast, pointing, source)

    def _step(self, order: LegOrder, estimate: Estimate, may_burn: bool) -> Step:
        aboard, leg, step = self._aboard, self._leg, self._settings.mission.step
        if order.manoeuvre is Manoeuvre.ACQUIRE:  # one burn, to drift without closing while navigation starts again
            aboard.sight.restart()
            self._excitation, self._leg = ExcitationController(aboard), None
            return tuple(leaving_burn(aboard, estimate).tolist()), Source.AVOIDANCE, step
        if leg is None or (leg.order.entry, leg.order.manoeuvre) != (order.entry, order.manoeuvre):
            self._leg = leg = LEGS[order.manoeuvre](aboard, order, estimate)
        leg.order = order
        return leg.steer(estimate) if may_burn else (ZERO, Source.COAST, step)

    def _fireable(self, delta_v: Vector) -> Vector:
        """A burn under the minimum impulse is rounded to that, or to none."""
        size, least = math.hypot(*delta_v), self._settings.guidance.min_impulse
        if not 0 < size < least:
            return delta_v
        return ZERO if size < least / 2 else tuple(v * least / size * (1 + 1e-9) for v in delta_v)
