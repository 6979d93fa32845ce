"""What must hold of a timeline for it to be flown. Each refusal names the leg and the cause."""

import math
from collections.abc import Iterator

from alirod_gnc.guidance.corridor import COARSEST_IMPULSE
from alirod_gnc.guidance.spiral import LEAST_REACH, MOST_ECCENTRIC
from alirod_gnc.mission import itinerary, route
from alirod_gnc.mission.docking_checks import docking_cautions, docking_refusals
from alirod_gnc.mission.itinerary import CLEAR_OF_THE_SPHERE, Goal, named_by
from alirod_gnc.mission.monitors.thrusters import why_no_arrival
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.section_checks import Refusal

_NEAREST_HOLD = 10.0  # times mission.position_tolerance
_LEAST_TICKS = 20  # of a fly-around: the chords between them then sag by about 1 % of the range


def refusals(settings: Settings) -> Iterator[Refusal]:
    goals = itinerary.goals(settings)
    yield from _who_flies(settings, goals)
    if settings.safety.passive == "enforced":
        yield from _safe_ellipse(settings, "safety.passive")
    yield from docking_refusals(settings, goals)
    for goal in goals:
        yield from _geometry(settings, goal)
        # With `mission.goal` the chaser goes as far as its thrusters let it. A user's plant may fly any orbit.
        if settings.mission.legs and settings.approach.fit_thrusters and not settings.is_external("dynamics"):
            yield from _thrust(settings, goal)
    stays = sum(goal.duration for goal in goals)
    if not settings.mission.automatic_timeout and stays > settings.mission.timeout:
        longest = max(goals, key=lambda goal: goal.duration)
        cause = f"the legs last {stays:g} s in all, and mission.timeout is {settings.mission.timeout:g} s"
        yield (named_by(settings, longest, "duration"),), cause


def cautions(settings: Settings) -> Iterator[str]:
    goals = itinerary.goals(settings)
    if any(goal.type == "contact" for goal in goals):
        if settings.sensor == "images":
            yield "the target overfills the image before contact, and the tracker loses it: set mission.goal to hold"
        if settings.thruster.min_impulse > COARSEST_IMPULSE * settings.safety.contact_speed:
            yield "thruster.min_impulse is over a third of safety.contact_speed: that is too coarse for contact"
    yield from docking_cautions(settings, goals)
    script = settings.operator
    if settings.is_external("mode_manager") and (script.go or script.hold or script.abort):
        yield "operator.* does nothing, because the mode_manager node is external"


def _who_flies(settings: Settings, goals: list[Goal]) -> Iterator[Refusal]:
    if settings.guidance.controller == "paper" and [goal.type for goal in goals] != ["contact"]:
        lack = "on no safe ellipse" if goals[0].type == "orbit" else "and has no hold point"
        name = "mission.legs" if settings.mission.legs else "mission.goal"
        yield (name, "guidance.controller"), f"the paper's controller flies straight to contact, {lack}"
    if settings.mission.legs and settings.is_external("mode_manager"):
        yield ("mission.legs", "nodes.mode_manager"), "only our mode manager flies a timeline, and yours is external"


def _geometry(settings: Settings, goal: Goal) -> Iterator[Refusal]:
    nearest = CLEAR_OF_THE_SPHERE * settings.safety.keep_out_radius
    clear = f"{nearest:g} m, which is {CLEAR_OF_THE_SPHERE:g} times safety.keep_out_radius"
    section = settings.leg.get(goal.name) if settings.mission.legs else None
    if section and section.axis and math.hypot(*section.axis) < 1e-9:
        yield (named_by(settings, goal, "axis"),), "the corridor's axis must not be zero"
    if goal.type == "orbit":
        yield from _safe_ellipse(settings, named_by(settings, goal))
        least, allowed = LEAST_REACH * settings.safety.keep_out_radius, settings.approach.orbit_range
        if allowed < least:
            yield (
                ("approach.orbit_range", "safety.keep_out_radius", named_by(settings, goal)),
                f"no safe ellipse round this keep-out sphere stays within {allowed:g} m, as the leg {goal.name} must: "
                f"approach.orbit_range must be at least {least:.0f} m",
            )
    elif goal.type in ("fly_around", "depart") and goal.range < nearest:
        names = named_by(settings, goal, "range"), named_by(settings, goal)
        yield names, f"a {goal.type} needs a range of at least {clear}, and the leg {goal.name} has {goal.range:g} m"
    elif goal.type == "fly_around" and 0 < goal.duration < _LEAST_TICKS * settings.mpc.step:
        cause = f"a turn takes at least {_LEAST_TICKS * settings.mpc.step:g} s, which is {_LEAST_TICKS} times mpc.step"
        yield (named_by(settings, goal, "duration"),), cause
    elif goal.type == "hold" and goal.in_corridor:
        yield from _hold_in_the_corridor(settings, goal, clear)
    elif goal.type != "contact" and goal.point is not None and goal.distance < nearest * (1 - 1e-9):
        yield (
            (named_by(settings, goal, "point"),),
            f"the point is {goal.distance:.3g} m out, and must be beyond {clear}",
        )


def _hold_in_the_corridor(settings: Settings, goal: Goal, clear: str) -> Iterator[Refusal]:
    names, point = (named_by(settings, goal, "point"),), goal.point or ()
    if goal.distance < _NEAREST_HOLD * settings.mission.position_tolerance:
        yield names, f"the point is {goal.distance:.3g} m from the target: to touch it, use the type contact"
    cosine = sum(part * along for part, along in zip(point, goal.axis)) / goal.distance
    angle, allowed = math.degrees(math.acos(max(min(cosine, 1.0), -1.0))), settings.safety.cone_half_angle_deg / 2
    if angle > allowed:
        axis = ", ".join(f"{part:g}" for part in point)
        yield (
            names,
            f"a hold within {clear}, must lie in its corridor, within {allowed:g}° of the axis, and this point is "
            f"{angle:.3g}° off: move it, or give {named_by(settings, goal, 'axis')}:=[{axis}]",
        )


def _safe_ellipse(settings: Settings, name: str) -> Iterator[Refusal]:
    if settings.guidance.controller == "paper":
        yield (name, "guidance.controller"), "the paper's controller flies straight to contact, on no safe ellipse"
    if settings.target.eccentricity > MOST_ECCENTRIC:
        yield (
            (name, "target.eccentricity"),
            f"a passively safe ellipse is planned only up to an eccentricity of {MOST_ECCENTRIC:g}, "
            f"and the target's is {settings.target.eccentricity:g}",
        )


def _thrust(settings: Settings, goal: Goal) -> Iterator[Refusal]:
    rate, limit = derived.body(settings).mean_motion(derived.target_state(settings)), derived.acceleration(settings)
    key, needed = "point", route.holding_thrust(goal.point, rate) if goal.point and goal.type == "hold" else 0.0
    if goal.type == "fly_around":  # it is most above and below the target, and at a fast turn it is all centripetal
        turn = math.tau / goal.duration if goal.duration else rate
        most = max(abs(turn**2 - 2 * rate * turn), abs(turn**2 - 2 * rate * turn + 3 * rate**2))
        key, needed = "range", most * goal.range / route.THRUST_SHARE
    if needed > limit:
        cause = f"the thrusters give {limit:.2g} m/s², and this {goal.type} needs {needed:.2g} m/s² with its margin"
        yield (named_by(settings, goal, key), named_by(settings, goal)), cause
    if objection := why_no_arrival(settings, goal, rate):
        yield (named_by(settings, goal),), objection
