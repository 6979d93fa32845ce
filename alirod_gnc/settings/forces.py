"""The forces that navigation allows for, which depend on the orbit as well as on the settings."""

import math
from dataclasses import replace

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.bodies import EARTH, SLOW, slowness
from alirod_gnc.navigation import forces
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

# No range can be found in flight with all of the Moon's or Mars's rough field left out. So a chaser is taken to know it
# as well as J2 gives the Earth's, and `navigation.gravity_error` is for one that does not.
_ROUGHEST = EARTH.unmodelled.field_gradient


def assumed_forces(settings: Settings, orbit: Vector) -> forces.Forces:
    """Near this inertial state of either spacecraft."""
    assumed, body = settings.navigation, derived.body(settings)
    is_natural, real_body = (
        assumed.adaptive and assumed.natural_forces,
        assumed.natural_forces and assumed.model == "j2",
    )
    usual_gradient = forces.unmodelled_gradient(body, math.hypot(*orbit[:3]), _ROUGHEST) if real_body else 0.0
    in_the_air = forces.Forces(
        drag_sigma=forces.usual_drag(body, orbit) if is_natural else assumed.drag_sigma,
        mean_pressure=forces.mean_pressure(body, orbit),
        solar_pressure=forces.SOLAR_PRESSURE if real_body else 0.0,
        gravity_error=max(assumed.gravity_error, usual_gradient),
        white_density=assumed.velocity_noise,
    )
    if not is_natural or in_the_air.drag_sigma > forces.THIN_AIR:
        return in_the_air
    sun = derived.sun(settings)
    push = forces.SOLAR_DIFFERENCE * sun.pressure(0.0)
    if slowness(body.period(orbit)) >= SLOW:
        push *= forces.LARGE_ARRAYS
    return replace(
        in_the_air, drag_sigma=math.hypot(in_the_air.drag_sigma, forces.RECOIL * push), solar_pressure=push, sun=sun
    )
