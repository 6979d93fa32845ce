"""A chaser that may touch the target's hull."""

import math

from alirod_gnc.components.values import AnomalyKind, Estimate, LegOrder, Manoeuvre, Mode, Phase, Reason
from alirod_gnc.guidance.port import PortApproach
from alirod_gnc.mission import docking
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.mission.docking import Relative
from alirod_gnc.settings import derived

_NOTABLE_SIZE = 0.25  # m: a camera's odd noise can pass for less, and the monitor of accuracy sees to that
_HULL_OVER_SIZE = 5.0  # a hull may reach this many times as far as its centre of light was seen to wander
_FASTER_SPIN = 1.3  # than was allowed at the start: a free tumble's rate swings by less
_FASTER = 2.0  # than guidance closes on the port
_WIDER = 1.5  # than the cone that guidance keeps to
_REACTION = 10.0  # s that the chaser goes on before an escape has taken effect, besides its braking

_Alarm = tuple[Reason, str] | None


class HullMonitor:
    """While the chaser docks, this takes the place of the keep-out sphere. It knows nothing of guidance's field."""

    def __init__(self, aboard: Aboard) -> None:
        self._aboard, self._settings = aboard, aboard.settings
        self._approach: PortApproach | None = None
        self._known_anomalies = 0

    def alarm(self, mode: Mode, estimate: Estimate, order: LegOrder) -> Mode | None:
        if order.manoeuvre is Manoeuvre.DOCK:
            found = self._doubt(estimate) or self._danger(estimate)
        else:
            found, self._known_anomalies = self._too_large_for(order), len(self._aboard.anomalies)
        return mode.become(Phase.RETREAT, *found) if found else None

    def _too_large_for(self, order: LegOrder) -> _Alarm:
        size, distance = self._aboard.target.size, math.hypot(*order.point)
        is_inward = order.manoeuvre in (Manoeuvre.CONTACT, Manoeuvre.CORRIDOR, Manoeuvre.HOLD)
        if not is_inward or size < _NOTABLE_SIZE or distance > _HULL_OVER_SIZE * size:
            return None
        return Reason.POSITION_UNCERTAIN, (
            f"navigation cannot support contact: the target's centre of light has been {size:.2g} m off its centre, "
            f"so a point {distance:.3g} m from that may be in its hull; try mission.goal:=hold, or dock"
        )

    def _doubt(self, estimate: Estimate) -> _Alarm:
        target, timeout = self._aboard.target, self._settings.safety.corridor_lost_timeout
        if docking.pose_age(target, estimate.stamp) > timeout:
            return Reason.POSE_LACKING, f"no usable pose of the target has come for {timeout:g} s"
        if any(each.kind is not AnomalyKind.TARGET_LOST for each in self._aboard.anomalies[self._known_anomalies :]):
            return Reason.LEFT_CORRIDOR, "the chaser's motion about the hull is in doubt"
        spin, (fastest, what) = math.hypot(*target.spin), docking.fastest_spin(self._settings)
        if spin - self._settings.safety.sigmas * target.spin_sigma > _FASTER_SPIN * fastest:
            now, most = math.degrees(spin), math.degrees(fastest)
            return Reason.TUMBLE_TOO_FAST, f"the target now tumbles at {now:.2g}°/s, and {what} only {most:.2g}°/s"
        return None

    def _danger(self, estimate: Estimate) -> _Alarm:
        """In the cone it must be slow. Elsewhere it must be able to stop with its probe clear of the hull."""
        settings, target = self._settings, self._aboard.target
        approach = self._approach = self._approach or docking.approach(settings)
        now, hull = Relative.of(estimate, target), docking.hull(settings)
        place, velocity = approach.place(now.position), now.velocity
        if approach.in_cone(now.position) and place.off_axis < _WIDER:
            closing = -float(velocity.dot(approach.axis))
            if closing <= _FASTER * approach.closing_speed(place.gap) + settings.guidance.min_impulse:
                return None
            return Reason.LEFT_CORRIDOR, f"the chaser closed at {closing:.2g} m/s, {place.gap:.2g} m from the port"
        distance = math.hypot(*now.position)
        closing = max(-float(velocity.dot(now.position)) / distance, 0.0)
        stopping = closing * (_REACTION + closing / (2 * derived.acceleration(settings)))
        needed = settings.docking.probe_length + stopping + settings.safety.sigmas * min(target.relative_sigma, 1.0)
        if distance - hull.radius > needed or (clearance := hull.clearance(now.position.tolist())) > needed:
            return None
        return Reason.LEFT_CORRIDOR, f"the chaser was outside the port's corridor, {clearance:.2g} m from the hull"
