"""A chaser that is about to enter the keep-out sphere, or is in it, other than slowly and through its corridor."""

import math

import numpy as np

from alirod_gnc.components.values import Estimate, LegOrder, Manoeuvre, Mode, Phase, Reason
from alirod_gnc.guidance.corridor import Corridor
from alirod_gnc.guidance.drift import closest_between
from alirod_gnc.guidance.uncertainty import position_sigma, velocity_sigma
from alirod_gnc.mission.aboard import UNEXPLAINED, Aboard
from alirod_gnc.settings import derived
from alirod_gnc.settings.spacecraft import longest_blindness

_MARGIN_SHARE = 2 / 3  # of safety.sigmas: guidance keeps the whole margin, so this acts only when that has been eaten
_STRAIGHT = 120.0  # s for which a drift is a straight line, to within a seventh of its length in low orbit


class CollisionMonitor:
    """It knows nothing of the plan. It asks only whether the chaser can still stop outside the sphere."""

    def __init__(self, aboard: Aboard) -> None:
        self._settings = settings = aboard.settings
        self._applies = settings.guidance.controller == "planned" and settings.nodes.guidance == "builtin"
        self._corridor = aboard.corridor
        self._braking, self._aboard = derived.acceleration(settings), aboard
        self._turning = longest_blindness(settings) / 2  # s before one thruster can brake

    def alarm(self, mode: Mode, estimate: Estimate, order: LegOrder) -> Mode | None:
        if not self._applies or order.manoeuvre is Manoeuvre.DOCK:  # the hull's monitor then takes over
            return None
        corridor, distance = self._corridor(order.axis), math.hypot(*estimate.state[:3])
        is_in_cone = mode.phase is not Phase.TRANSFER and corridor.cone_clearance(estimate.state[:3]) >= 0
        if distance >= corridor.radius:
            detail = (
                None
                if is_in_cone or not self._settings.navigation.adaptive
                else self._why_it_may_enter(corridor, estimate)
            )
        elif not is_in_cone:
            what = "entered the keep-out sphere" if mode.phase is Phase.TRANSFER else "left the corridor"
            detail = f"the chaser {what} at {distance:.3g} m"
        elif math.hypot(*estimate.state[3:]) > corridor.speed_limit(distance):
            detail = f"the chaser broke the speed limit at {distance:.3g} m"
        else:
            detail = None
        return mode.become(Phase.RETREAT, Reason.LEFT_CORRIDOR, detail) if detail else None

    def _why_it_may_enter(self, corridor: Corridor, estimate: Estimate) -> str | None:
        """Braking covers as much ground as half its time at full speed.

        Once anything has gone wrong, guidance is no longer trusted to brake at this tick, and one more is allowed for.
        """
        speed, margin = math.hypot(*estimate.state[3:]), _MARGIN_SHARE * corridor.sigmas
        is_astray = self._aboard.is_astray(estimate)
        time = min(speed / (2 * self._braking), _STRAIGHT)
        if is_astray or self._aboard.anomalies:
            time += self._settings.mpc.step + self._turning
        radius = corridor.radius + (self._strayed(estimate, time) if is_astray else 0.0)
        doubt = position_sigma(estimate.covariance) + time * velocity_sigma(estimate.covariance)
        if math.hypot(*estimate.state[:3]) - time * speed - margin * doubt >= radius:
            return None  # in whichever direction it moves and errs
        position, velocity = np.array(estimate.state[:3]), np.array(estimate.state[3:])
        nearest = closest_between(position, position + time * velocity)
        miss = math.hypot(*nearest)
        gradient = np.append(nearest, time * nearest) / max(miss, 1e-9)
        sigma = math.sqrt(abs(gradient.dot(estimate.covariance).dot(gradient)))
        if miss - margin * sigma >= radius:
            return None
        if is_astray:
            strayed = f"the sightings contradict the estimate, which may be {radius - corridor.radius:.2g} m out"
            return f"the chaser could not be sure to stop outside the sphere: {strayed}"
        return f"the chaser could not be sure to stop outside the sphere: at {miss:.3g} m, with a σ of {sigma:.2g} m"

    def _strayed(self, estimate: Estimate, time: float) -> float:
        """How far the chaser may be, after this time, from an estimate that coasts on from the last trusted state.

        The sighting shows how far it has strayed across the line of sight, and it may have strayed as far along it.
        """
        unseen = max(self._aboard.sight.unseen, self._settings.mission.step)
        across = math.hypot(*estimate.state[:3]) * math.hypot(*estimate.innovation)
        return max(math.sqrt(2) * across / unseen, UNEXPLAINED) * (unseen + time)
