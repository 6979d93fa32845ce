"""What the settings of the two bodies describe, and the checks among them."""

import math
from collections.abc import Iterator

from alirod_gnc.dynamics.attitude_control import AttitudeController
from alirod_gnc.errors import InputError
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.section_checks import Refusal
from alirod_gnc.shapes.catalogue import POINT, is_file, shape_named
from alirod_gnc.shapes.shape import Shape

_AMPLE_BURN = 2.0  # m/s: about the largest of a transfer from 10 km
_LONGEST_BURN = 400.0  # s, over which a burn in low orbit still acts much as an impulse


def attitude_controller(settings: Settings) -> AttitudeController:
    chaser = settings.chaser
    return AttitudeController(chaser.inertia, chaser.max_torque, math.radians(chaser.max_slew_rate_deg))


def turns_to_burn(settings: Settings) -> bool:
    return settings.thruster.layout == "single" and settings.chaser.attitude == "rigid"


def longest_blindness(settings: Settings) -> float:
    """The seconds for which a burn may take the camera off the target: half a turn, the burn, and half a turn back."""
    if not turns_to_burn(settings):
        return 0.0
    return 2 * attitude_controller(settings).slew_time(math.pi) + longest_burn(settings)


def longest_burn(settings: Settings) -> float:
    """The seconds that guidance sets aside for one burn of a chaser that turns for it."""
    acceleration = settings.guidance.max_acceleration
    return min(_AMPLE_BURN / acceleration, _LONGEST_BURN) if acceleration else 0.0


def docks(settings: Settings) -> bool:
    return "dock" in _leg_types(settings)


def has_target_attitude(settings: Settings) -> bool:
    """Whether the plant sends the target's true pose."""
    return settings.target.shape != POINT


def target_shape(settings: Settings) -> Shape | None:
    """It is None for a point."""
    return shape_named(settings.target.shape, settings.target.size) if has_target_attitude(settings) else None


def stored_shape(settings: Settings) -> Shape | None:
    """For a run that has been flown, which opens without its target's shape if that file has gone."""
    try:
        return target_shape(settings)
    except InputError:
        return None


def refusals(settings: Settings) -> Iterator[Refusal]:
    try:
        if not is_file(settings.target.shape):  # a file is read when the run starts: a stored run may have outlived it
            target_shape(settings)
    except InputError as error:
        yield ("target.shape",), str(error)
    least, middle, most = sorted(settings.chaser.inertia)
    if most > (least + middle) * (1 + 1e-9):
        yield ("chaser.inertia",), "no body has a moment of inertia that is more than the other two together"
    if turns_to_burn(settings) and docks(settings):
        yield ("thruster.layout",), "a chaser that turns away to burn cannot keep its probe on the port, to dock"
    if settings.target.attitude == "lvlh" and any(settings.target.spin_deg):
        yield ("target.spin_deg", "target.attitude"), "a target that holds its attitude in LVLH cannot spin"


def cautions(settings: Settings) -> Iterator[str]:
    if settings.thruster.layout == "single" and settings.chaser.attitude == "instant":
        yield "thruster.layout is single, but the turn to burn takes no time unless chaser.attitude is rigid"
    if has_target_attitude(settings) and "contact" in _leg_types(settings):
        yield "contact aims at the target's centre of mass, which is inside the hull of target.shape: hold, or dock"
    orbit_rate_deg = math.degrees(derived.body(settings).mean_motion(derived.target_state(settings)))
    if settings.chaser.attitude == "rigid" and settings.chaser.max_slew_rate_deg < 2 * orbit_rate_deg:
        yield f"chaser.max_slew_rate_deg leaves little to turn with: LVLH itself turns at {orbit_rate_deg:.2g}°/s"
    if settings.target.size and settings.target.shape == POINT:
        yield "target.size does nothing while target.shape is point"


def _leg_types(settings: Settings) -> list[str]:
    return [leg.type for leg in settings.leg.values()] or [settings.mission.goal]
