"""What flies the orbits and the attitude for the plant, as `dynamics` chooses."""

from alirod_gnc.arrays import Vector
from alirod_gnc.components.helm import IdealWheels, RigidHelm, Wheels
from alirod_gnc.dynamics.flight import BuiltinFlight, Flight
from alirod_gnc.dynamics.rigid_body import Rotation
from alirod_gnc.dynamics.rotations import compose, inverse, rotate
from alirod_gnc.dynamics.time import start_of_run
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.settings.mission import Settings


def flight_of(settings: Settings) -> Flight:
    """The propagator that `dynamics` names. The optional ones are imported only when chosen."""
    target, state = derived.target_state(settings), derived.initial_state(settings)
    sunlight = derived.true_sunlight(settings)
    if settings.dynamics == "brahe":
        from alirod_gnc.dynamics.brahe import BraheFlight

        ballistic_coefficients = settings.target.ballistic_coefficient, settings.chaser.ballistic_coefficient
        return BraheFlight(start_of_run(settings.mission.start_utc), ballistic_coefficients, target, state, sunlight)
    gravity, drag = derived.true_gravity(settings), derived.true_drag(settings)
    if settings.dynamics == "basilisk":
        from alirod_gnc.dynamics.basilisk import BasiliskFlight

        return BasiliskFlight(gravity, drag, target, state, sunlight)
    return BuiltinFlight(gravity, drag, target, state, sunlight)


def rigid_helm(settings: Settings, attitude: Vector, frame: Rotation) -> RigidHelm:
    """It starts at rest in the frame of the commands."""
    controller = spacecraft.attitude_controller(settings)
    start = Rotation(compose(frame.attitude, attitude), rotate(inverse(attitude), frame.rate))
    wheels: Wheels = IdealWheels(controller, start)
    if settings.dynamics == "basilisk":
        from alirod_gnc.dynamics.basilisk_attitude import BasiliskWheels

        wheels = BasiliskWheels(controller, settings.chaser.mass, start)
    return RigidHelm(attitude, wheels, controller.max_rate)
