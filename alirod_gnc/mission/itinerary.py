"""From the settings to the legs of the timeline. Nothing else reads `mission.goal`."""

import math
from typing import NamedTuple

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.dynamics.rotations import unit
from alirod_gnc.guidance.corridor import Corridor
from alirod_gnc.settings import derived
from alirod_gnc.settings.groups.timeline import LegSection
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.plugin import is_class

CLEAR_OF_THE_SPHERE = 1.25  # keep-out radii: a chaser that stays nearer than this must be in a corridor
CUSTOM = "custom"  # the type of a leg that is a user's class

# The margin for a bright spot, 3σ over its three axes, is 5 times its σ on one. The tracker needs room besides.
_NARROWEST_CONE = 8.0  # the cone's half-width over `navigation.target_size`
_WANDER_TIME = 100.0  # s: a wander of the target's size leaves a velocity σ of about a third of it in this time


class Goal(NamedTuple):
    """A leg of the timeline, with its defaults filled in."""

    name: str
    type: str
    point: Vector | None  # m, in LVLH: where it ends at rest, or else where it starts
    axis: Vector  # of the corridor in which its point lies, or else of the usual one
    in_corridor: bool
    duration: float
    range: float
    await_go: bool

    @property
    def distance(self) -> float:
        """About how far from the target it takes place."""
        return self.range if self.point is None else math.hypot(*self.point)


def goals(settings: Settings) -> list[Goal]:
    if not settings.mission.legs:
        return [ready_made(settings)]
    return [_goal(settings, name, leg) for name, leg in settings.leg.items()]


def with_safe_ending(settings: Settings) -> list[Goal]:
    """A timeline that would end on a path that nobody chose for its safety gets a nameless departure as well."""
    listed = goals(settings)
    if listed[-1].type not in ("fly_around", "drift", CUSTOM):
        return listed
    return [*listed, _goal(settings, "", LegSection("depart", range=settings.safety.keep_out_radius))]


def ready_made(settings: Settings, kind: str | None = None) -> Goal:
    """The one leg of `mission.goal`, or another leg with all its defaults."""
    kind = kind or settings.mission.goal
    return _goal(settings, kind, LegSection(kind))


def named_by(settings: Settings, goal: Goal, key: str = "type") -> str:
    """The setting to name in a message about this goal."""
    return f"leg.{goal.name}.{key}" if settings.mission.legs else "mission.goal"


def corridors(settings: Settings) -> list[Corridor]:
    """Those that the timeline flies, or else the usual one."""
    axes = dict.fromkeys(goal.axis for goal in goals(settings) if goal.in_corridor)
    return [derived.corridor(settings, axis) for axis in axes or [ZERO]]


def speed_tolerance(settings: Settings, distance: float, size: float = 0.0) -> float:
    """The speed that counts as rest. Errors of bearings grow with the range, and beyond the hold range so does this.

    They also grow with the target's `size`, by which its centre of light wanders.
    """
    growth = max(distance / settings.approach.hold_range, 1.0)
    return settings.mission.velocity_tolerance * growth + size / _WANDER_TIME


def position_tolerance(settings: Settings, distance: float, size: float = 0.0) -> float:
    """How far a hold or a fly-around at this range may stray, round a target of this size."""
    return settings.approach.hold_tolerance * distance + 2 * size


def needs_a_point_target(settings: Settings) -> bool:
    """Whether a leg goes so deep into the cone that there is no room to allow for a bright spot."""
    nearest = min((goal.distance for goal in goals(settings) if goal.in_corridor), default=math.inf)
    half_width = nearest * math.sin(math.radians(settings.safety.cone_half_angle_deg))
    return half_width <= _NARROWEST_CONE * settings.navigation.target_size


def _goal(settings: Settings, name: str, leg: LegSection) -> Goal:
    kind = CUSTOM if is_class(leg.type) else leg.type
    axis = unit(leg.axis if any(leg.axis) and kind in ("hold", "contact") else settings.safety.axis)
    point: Vector | None = leg.point if leg.point and kind in ("hold", "drift", "dock", CUSTOM) else None
    if kind == "contact":
        point = ZERO
    elif kind in ("hold", "dock") and point is None:
        point = tuple(settings.approach.hold_range * part for part in axis)
    nearest = CLEAR_OF_THE_SPHERE * settings.safety.keep_out_radius * (1 - 1e-9)
    in_corridor = kind in ("hold", "contact") and math.hypot(*point or ZERO) < nearest
    distance = leg.range if kind in ("fly_around", "depart") else 0.0
    if kind == "orbit" and settings.mission.legs:  # it is to be kept. The ready-made one is only to be reached.
        distance = settings.approach.orbit_range
    return Goal(name, kind, point, axis, in_corridor, leg.duration, distance, leg.await_go)
