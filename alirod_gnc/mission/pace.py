"""How times that suit a low orbit grow in a slower one."""

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.bodies import slowness
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings


def stretch(settings: Settings, target: Vector) -> int:
    """The factor on the epochs and the limits of time, for the target's inertial state. It is 12 when geostationary."""
    return round(slowness(derived.body(settings).period(target))) if settings.mission.automatic_pace else 1
