"""A cone that has narrowed to the error of navigation."""

import math

from alirod_gnc.components.values import SECOND, Estimate, LegOrder, Manoeuvre, Mode, Phase, Reason
from alirod_gnc.guidance.corridor import Corridor
from alirod_gnc.guidance.uncertainty import TOLERANCE_SHARE, WORST_SCALE, position_sigma, split_scale
from alirod_gnc.mission.aboard import Aboard

_SECOND_LOOK = 120 * SECOND  # for which a doubt may last, before the chaser backs away
_CONE_SHARE = 0.8  # of the cone's half-width, that the margin for navigation error may take up


class AccuracyMonitor:
    def __init__(self, aboard: Aboard) -> None:
        self._settings = settings = aboard.settings
        self._applies = settings.safety.separate_scale and settings.nodes.guidance == "builtin"
        self._corridor, self._doubted = aboard.corridor, math.inf

    def alarm(self, mode: Mode, estimate: Estimate, order: LegOrder) -> Mode | None:
        """A few odd sightings can pass for a bright spot. Guidance stops meanwhile, so more of them can be awaited."""
        distance, radius = math.hypot(*estimate.state[:3]), self._settings.safety.keep_out_radius
        is_in_corridor = mode.phase is Phase.FINAL_APPROACH or distance < radius
        is_leaving = order.manoeuvre is Manoeuvre.CORRIDOR and math.hypot(*order.point) > max(distance, radius)
        if (
            not (self._applies and is_in_corridor and any(order.axis))
            or is_leaving
            or order.manoeuvre is Manoeuvre.DOCK
        ):
            self._doubted = math.inf
            return None
        corridor, sigma = self._corridor(order.axis), position_sigma(estimate.covariance)
        is_slight = sigma < min(max(distance, 2 * corridor.mouth), 10 * corridor.mouth)  # such as probing may remove
        if is_slight or _fits_the_cone(corridor, estimate):
            self._doubted = math.inf
            return None
        self._doubted = min(self._doubted, estimate.stamp)
        is_well_inside = corridor.cone_clearance(estimate.state[:3]) > distance * math.sin(corridor.half_angle) / 2
        if is_well_inside and estimate.stamp - self._doubted < _SECOND_LOOK:
            return None
        if order.manoeuvre is Manoeuvre.CONTACT:
            return too_uncertain_for_contact(mode, estimate, corridor.mouth)
        detail = f"navigation cannot keep the chaser in the cone: position σ is {sigma:.2g} m at {distance:.3g} m"
        return mode.become(Phase.RETREAT, Reason.POSITION_UNCERTAIN, detail)


def too_uncertain_for_contact(mode: Mode, estimate: Estimate, tolerance: float) -> Mode:
    sigma, distance = position_sigma(estimate.covariance), math.hypot(*estimate.state[:3])
    detail = (
        f"navigation cannot support contact: position σ is {sigma:.2g} m at a range of {distance:.2g} m, and "
        f"contact needs under {TOLERANCE_SHARE * tolerance / 3:.2g} m. A bright spot off the target's centre may "
        "cause this, or burns that differ from their commands; try mission.goal:=hold"
    )
    return mode.become(Phase.RETREAT, Reason.POSITION_UNCERTAIN, detail)


def _fits_the_cone(corridor: Corridor, estimate: Estimate) -> bool:
    scale, shape = split_scale(estimate.state, estimate.covariance)
    half_width = math.hypot(*estimate.state[:3]) * math.sin(corridor.half_angle) + corridor.mouth
    return scale < WORST_SCALE and corridor.sigmas * position_sigma(shape) < _CONE_SHARE * half_width
