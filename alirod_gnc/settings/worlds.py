"""What the choice of `mission.body` changes among the settings: some defaults, and what is refused."""

from collections.abc import Iterator

from alirod_gnc.dynamics.bodies import EARTH
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.section_checks import Refusal

# In place of the defaults that describe the Earth
DEFAULTS: dict[str, dict[str, float]] = {
    "moon": {"target.semi_major_axis": 1838.1e3, "truth.density": 0.0},
    "mars": {"target.semi_major_axis": 3746.2e3, "truth.density": 3e-15, "truth.scale_height": 40e3},
}


def refusals(settings: Settings) -> Iterator[Refusal]:
    body, target = derived.body(settings), settings.target
    if settings.dynamics == "brahe" and body is not EARTH:
        yield (
            ("dynamics", "mission.body"),
            f"brahe's forces are the Earth's: about {body.title}, use builtin or basilisk",
        )
    if (highest := target.semi_major_axis * (1 + target.eccentricity)) > body.reach:
        yield (
            ("target.semi_major_axis", "target.eccentricity", "mission.body"),
            f"the orbit reaches {highest / 1e3:.0f} km from {body.title}'s centre. Beyond {body.reach / 1e3:.0f} km "
            f"a third body's tide is over 1 % of {body.title}'s pull, and three-body orbits are not covered",
        )


def cautions(settings: Settings) -> Iterator[str]:
    body, assumed = derived.body(settings), settings.navigation
    if body.air is None and settings.truth.model == "j2_drag" and settings.truth.density:
        yield f"{body.title} has no air, so truth.density does nothing"
    if settings.camera.limiting_magnitude and not settings.camera.sun:
        yield "camera.limiting_magnitude does nothing without camera.sun"
    differs = settings.target.solar_coefficient != settings.chaser.solar_coefficient
    if differs and not (assumed.adaptive and assumed.natural_forces):
        yield "the truth has solar pressure but navigation.natural_forces is off: the filter will be overconfident"
