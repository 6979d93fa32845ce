"""Flying what an older format stored, so that it gives what it gave."""

from alirod_gnc.settings.declaration import Given
from alirod_gnc.settings.mission import TABLE

ORIGIN = "default of format version 1"

# The values that turn off what version 2 added. Each assumption follows the true error that is named here.
_VERSION_1 = {
    "approach.automatic": "false",
    "approach.confirmation_time": "0.0",
    "approach.fit_thrusters": "false",
    "approach.soft_contact": "false",
    "camera.bias": "0.0",
    "excitation.automatic": "false",
    "excitation.search": "false",
    "guidance.dither": "0.0",
    "guidance.probing": "false",
    "handover.allow_for_thrusters": "false",
    "handover.automatic_limit": "false",
    "handover.automatic_thresholds": "false",
    "mission.automatic_pace": "false",
    "mission.automatic_timeout": "false",
    "mission.retries": "0",
    "mission.step": "1.0",
    "navigation.adaptive": "false",
    "navigation.stamp_tolerance": "0.0",
    "safety.separate_scale": "false",
    "thruster.misalignment_deg": "0.0",
    "thruster.noise": "0.0",
    "thruster.scale_error": "0.0",
}


def from_version_1(given: dict[str, Given]) -> dict[str, Given]:
    """A sequence file, which holds only `excitation.*`, says nothing of how the rest is to fly."""
    if all(name.startswith("excitation.") for name in given):
        return given
    filled = {name: Given(value, ORIGIN) for name, value in _VERSION_1.items()} | given
    followers = {name: filled[setting.follows] for name, setting in TABLE.items() if setting.follows in _VERSION_1}
    return followers | filled
