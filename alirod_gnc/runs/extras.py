"""The extras and the files that a flight's settings call for."""

import importlib.util

from alirod_gnc.errors import InputError
from alirod_gnc.installation import pip_install
from alirod_gnc.runs import images_extra
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.spacecraft import has_target_attitude, target_shape

_PLANTS = {"basilisk": ("Basilisk", "bsk"), "brahe": ("brahe", "brahe")}  # a plant's module, and its package


def check_installed(settings: Settings) -> None:
    """Raises InputError, with the command that installs what is missing, or for a mesh that cannot be read."""
    try:
        target_shape(settings)
    except InputError as error:
        raise InputError(f"target.shape: {error}") from None
    if settings.dynamics in _PLANTS:
        module, package = _PLANTS[settings.dynamics]
        if importlib.util.find_spec(module) is None:
            raise InputError(f"dynamics: {module.capitalize()} is not installed: {pip_install(package)}")
    if settings.sensor == "images":
        images_extra.check_installed("sensor", images_extra.IN_FLIGHT)
        if has_target_attitude(settings):
            images_extra.check_installed("target.shape", images_extra.FOR_SHAPES)
