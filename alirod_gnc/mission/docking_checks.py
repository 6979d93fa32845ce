"""What must hold of the settings of the pose sensor, and of a timeline that docks."""

from collections.abc import Iterator

from alirod_gnc.errors import InputError
from alirod_gnc.mission import docking
from alirod_gnc.mission.itinerary import Goal, named_by
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.plugin import is_class
from alirod_gnc.settings.section_checks import Refusal
from alirod_gnc.settings.spacecraft import has_target_attitude, turns_to_burn
from alirod_gnc.shapes.catalogue import POINT

_GIVE_A_SHAPE = "give target.shape, such as target.shape:=satellite"


def docking_refusals(settings: Settings, goals: list[Goal]) -> Iterator[Refusal]:
    for goal in goals:
        if goal.type == "dock":
            name = named_by(settings, goal)
            yield from (((name, *others), cause) for others, cause in _of_a_dock(settings, goal is goals[-1]))
    yield from _of_the_sensor(settings)


def docking_cautions(settings: Settings, goals: list[Goal]) -> Iterator[str]:
    reach = settings.pose_sensor.max_range
    for goal in goals:
        if goal.type == "dock" and reach < goal.distance and not settings.is_external("pose_sensor"):
            yield (
                f"pose_sensor.max_range is {reach:g} m, and docking starts at {goal.distance:g} m, so the chaser will "
                "stay outside: raise it, or lower approach.hold_range"
            )
        if goal.type == "contact" and has_target_attitude(settings):
            yield "contact aims at the target's centre, which is inside its hull: use dock"


def _of_a_dock(settings: Settings, is_last: bool) -> Iterator[Refusal]:
    if not is_last:
        yield (), "no leg can follow a dock"
    for node in ("ekf", "mode_manager", "guidance"):
        if settings.choice_for(node) != "builtin":
            yield (f"nodes.{node}",), f"only our own {node} node docks"
    if turns_to_burn(settings):
        yield ("thruster.layout",), "a chaser that turns to burn cannot keep the port's attitude, and so cannot dock"
    if of_the_hull := list(_of_the_hull(settings, "a point has no port")):
        yield from of_the_hull
    elif (needed := docking.sphere_radius(settings)) > settings.safety.keep_out_radius:
        cause = f"the chaser goes round this hull at {needed:.3g} m, and safety.keep_out_radius must be at least that"
        yield ("safety.keep_out_radius",), cause


def _of_the_sensor(settings: Settings) -> Iterator[Refusal]:
    choice, names = settings.nodes.pose_sensor, ("nodes.pose_sensor", "pose_sensor.max_range")
    if not settings.has_pose_sensor:
        if is_class(choice) or choice == "markers":
            yield names, "there is no pose sensor unless pose_sensor.max_range is above 0"
    elif choice == "builtin" and not has_target_attitude(settings):
        yield names[::-1], f"a point has no pose to simulate: {_GIVE_A_SHAPE}"
    elif choice == "markers" and settings.sensor != "images":
        yield names, "markers are read from images: give sensor:=images"
    elif choice == "markers":
        yield from ((names + others, cause) for others, cause in _of_the_hull(settings, "a point has no markers"))


def _of_the_hull(settings: Settings, why_no_point: str) -> Iterator[Refusal]:
    if settings.docking.hull == POINT:
        yield ("target.shape",), f"{why_no_point}: {_GIVE_A_SHAPE}"
        return
    try:
        docking.hull(settings)
    except InputError as error:
        yield ("docking.hull",), f"docking.hull: {error}"
