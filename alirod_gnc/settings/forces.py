"""The forces that navigation allows for, which depend on the orbit as well as on the settings."""

import math

from alirod_gnc.arrays import Vector
from alirod_gnc.navigation import forces
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings


def drag_sigma(settings: Settings, orbit: Vector) -> float:
    """The prior σ of differential drag in m/s², near this inertial state of either spacecraft."""
    assumed = settings.navigation
    if assumed.adaptive and assumed.natural_forces:
        return forces.usual_drag(derived.body(settings), orbit)
    return assumed.drag_sigma


def assumed_forces(settings: Settings, orbit: Vector) -> forces.Forces:
    assumed, body = settings.navigation, derived.body(settings)
    real_body = assumed.natural_forces and assumed.model == "j2"
    usual_gradient = forces.unmodelled_gradient(body, math.hypot(*orbit[:3])) if real_body else 0.0
    is_above_the_air = assumed.adaptive and assumed.natural_forces and drag_sigma(settings, orbit) < forces.THIN_AIR
    sun = derived.sun(settings) if is_above_the_air else None
    in_the_air = forces.SOLAR_PRESSURE if real_body else 0.0
    return forces.Forces(
        drag_sigma=drag_sigma(settings, orbit),
        mean_pressure=forces.mean_pressure(body, orbit) or math.inf,  # with no air, drag has no weight
        solar_pressure=forces.SOLAR_DIFFERENCE * sun.pressure(0.0) if sun else in_the_air,
        gravity_error=max(assumed.gravity_error, usual_gradient),
        white_density=assumed.velocity_noise,
        sun=sun,
    )
