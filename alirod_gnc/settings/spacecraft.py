"""What the settings of the two bodies describe, and the checks among them."""

import math
from collections.abc import Iterator

from alirod_gnc.dynamics.attitude_control import AttitudeController
from alirod_gnc.errors import InputError
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.section_checks import Refusal
from alirod_gnc.shapes.catalogue import POINT, shape_named
from alirod_gnc.shapes.shape import Shape


def attitude_controller(settings: Settings) -> AttitudeController:
    chaser = settings.chaser
    return AttitudeController(chaser.inertia, chaser.max_torque, math.radians(chaser.max_slew_rate_deg))


def has_target_attitude(settings: Settings) -> bool:
    """Whether the plant sends the target's true pose."""
    return settings.target.shape != POINT


def target_shape(settings: Settings) -> Shape | None:
    """It is None for a point."""
    return shape_named(settings.target.shape, settings.target.size) if has_target_attitude(settings) else None


def refusals(settings: Settings) -> Iterator[Refusal]:
    try:
        target_shape(settings)
    except InputError as error:
        yield ("target.shape",), str(error)
    least, middle, most = sorted(settings.chaser.inertia)
    if most > (least + middle) * (1 + 1e-9):
        yield ("chaser.inertia",), "no body has a moment of inertia that is more than the other two together"
    if settings.target.attitude == "lvlh" and any(settings.target.spin_deg):
        yield ("target.spin_deg", "target.attitude"), "a target that holds its attitude in LVLH cannot spin"


def cautions(settings: Settings) -> Iterator[str]:
    if settings.thruster.layout == "single" and settings.chaser.attitude == "instant":
        yield "thruster.layout is single, but the turn to burn takes no time unless chaser.attitude is rigid"
    legs = [leg.type for leg in settings.leg.values()] or [settings.mission.goal]
    if has_target_attitude(settings) and "contact" in legs:
        yield "contact aims at the target's centre of mass, which is inside the hull of target.shape: hold, or dock"
    if settings.target.size and settings.target.shape == POINT:
        yield "target.size does nothing while target.shape is point"
