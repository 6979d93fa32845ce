"""The forces that navigation allows for, which depend on the orbit as well as on the settings."""

import math

from alirod_gnc.arrays import Vector
from alirod_gnc.navigation import forces
from alirod_gnc.settings.mission import Settings


def drag_sigma(settings: Settings, orbit: Vector) -> float:
    """The prior σ of differential drag in m/s², near this inertial state of either spacecraft."""
    assumed = settings.navigation
    return forces.usual_drag(orbit) if assumed.adaptive and assumed.natural_forces else assumed.drag_sigma


def assumed_forces(settings: Settings, orbit: Vector) -> forces.Forces:
    assumed = settings.navigation
    real_earth = assumed.natural_forces and assumed.model == "j2"
    usual_gradient = forces.unmodelled_gradient(math.hypot(*orbit[:3])) if real_earth else 0.0
    return forces.Forces(
        drag_sigma=drag_sigma(settings, orbit),
        mean_pressure=forces.mean_pressure(orbit),
        solar_pressure=forces.SOLAR_PRESSURE if real_earth else 0.0,
        gravity_error=max(assumed.gravity_error, usual_gradient),
        white_density=assumed.velocity_noise,
    )
