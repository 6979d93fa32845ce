"""Thrusters that are dead, or too weak, too coarse or too slow to aim for a goal."""

import math

from alirod_gnc.arrays import Vector
from alirod_gnc.components.values import SECOND, Estimate, LegOrder, Manoeuvre, Mode, Phase, Reason
from alirod_gnc.guidance.corridor import COARSEST_IMPULSE
from alirod_gnc.mission import itinerary, route
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.mission.itinerary import Goal
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.settings.mission import Settings


class ThrusterMonitor:
    """The chaser goes as far as it can: to its last safe ellipse, or to the hold point."""

    def __init__(self, aboard: Aboard) -> None:
        self._settings, self._body = aboard.settings, aboard.body
        self._aboard = aboard
        self._goals, self._entry = itinerary.with_safe_ending(aboard.settings), 0

    def warning(self, goal: Goal, estimate: Estimate) -> str:
        """What the handover should say of them."""
        objection = self._why_no_arrival(goal, estimate)
        return f"; it will stop at the hold point, because {objection}" if objection else ""

    def give_up(self, mode: Mode) -> Mode | None:
        """Dead thrusters allow no escape. Guidance goes on trying for as long as an escape may take."""
        since, approach = self._aboard.thrusters_dead_since, self._settings.approach
        if since is None or (mode.stamp - since) / SECOND <= approach.max_hold + 2 * approach.final_duration:
            return None
        detail = (
            f"no commanded burn has shown in the sightings since {since / SECOND:.0f} s, so the thrusters may be dead"
        )
        return mode.become(Phase.ABORTED, Reason.THRUSTERS_UNFIT, f"{detail}; the chaser is adrift")

    def alarm(self, mode: Mode, estimate: Estimate, order: LegOrder) -> Mode | None:
        is_new, self._entry = order.entry != self._entry, order.entry
        if is_new and mode.reason is Reason.LEFT_SAFE_ORBIT:
            objection = why_no_hold(self._settings, order.point, self._body.mean_motion(estimate.target))
            where = "stayed on a safe ellipse"
        elif is_new and order.manoeuvre in (Manoeuvre.GATE, Manoeuvre.HOLD) and mode.reason is not Reason.OPERATOR:
            objection, where = (
                self._why_no_arrival(self._goals[order.number - 1], estimate),
                "stopped at the hold point",
            )
        else:
            return None
        return mode.become(Phase.ABORTED, Reason.THRUSTERS_UNFIT, f"{objection}; {where}") if objection else None

    def _why_no_arrival(self, goal: Goal, estimate: Estimate) -> str | None:
        is_ours = self._settings.nodes.guidance == "builtin"
        return why_no_arrival(self._settings, goal, self._body.mean_motion(estimate.target)) if is_ours else None


def why_no_hold(settings: Settings, point: Vector, rate: float) -> str | None:
    needed, limit = route.holding_thrust(point, rate), derived.acceleration(settings)
    if settings.approach.fit_thrusters and needed > limit:
        return f"the thrusters give {limit:.2g} m/s², and staying at the hold point needs {needed:.2g} m/s²"
    return None


def why_no_arrival(settings: Settings, goal: Goal, rate: float) -> str | None:
    """Why they can get no farther than to the hold point, or None."""
    if not settings.approach.fit_thrusters or goal.type not in ("hold", "contact"):
        return None
    if goal.in_corridor and spacecraft.turns_to_burn(settings):
        blind = spacecraft.longest_blindness(settings)
        return (
            f"each burn of the single thruster takes up to {blind:.0f} s of turning, which is too slow for the corridor"
        )
    least, finest = settings.guidance.min_impulse, itinerary.speed_tolerance(settings, goal.distance)
    aim, limit = "a hold", derived.acceleration(settings)
    if goal.type == "contact":
        aim, finest = "contact", COARSEST_IMPULSE * settings.safety.contact_speed
    if least > finest:
        return f"the minimum impulse of {least:g} m/s is too coarse for {aim}, which needs {finest:.2g} m/s or less"
    needed, longest = route.corridor_time(settings, rate), max(math.tau / rate, settings.approach.final_duration)
    if needed > longest and goal.in_corridor:
        return (
            f"thrusters of {limit:.2g} m/s² are too weak for {aim}: the corridor would take "
            f"{needed:.0f} s, which is over an orbit; a longer approach.final_duration allows that"
        )
    return None
