"""Commands as an acceleration and a torque, for a chaser that a simulator moves."""

import math

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.helm import RigidHelm
from alirod_gnc.components.simulator.step import Instant
from alirod_gnc.components.simulator.thrust import Throttle
from alirod_gnc.components.thrusters import scaled
from alirod_gnc.components.values import Command, nanoseconds
from alirod_gnc.dynamics.attitude_control import THRUST_AXIS
from alirod_gnc.dynamics.rigid_body import Rotation
from alirod_gnc.dynamics.rotations import compose, from_rotation_vector, inverse, rotate
from alirod_gnc.sensing.camera import attitude_for
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.spacecraft import attitude_controller

# The attitude controller is told of a longer step than the simulator's, so that it stays stable if a torque comes late.
_STEPS_OF_MARGIN, _LATE_STEPS_OF_MARGIN, _LATE_MARGIN = 2, 4, 2.0  # steps, steps, and s


class _DistantWheels:
    """`Wheels` that leave the turning to the simulator, and only note where the helm wants the body."""

    def __init__(self, rotation: Rotation) -> None:
        self.rotation = self.goal = rotation

    def follow(self, goal: Rotation, duration: float) -> None:
        self.goal = goal

    def hold(self, goal: Rotation, duration: float) -> bool:
        self.goal = goal
        return True


class Pilot:
    """It has the helm and the controller of our rigid chaser. It holds its first attitude until it is given another."""

    def __init__(self, settings: Settings, first: Instant) -> None:
        self._settings, self._mount = settings, derived.camera_mount(settings)
        self._controller, self._wheels = attitude_controller(settings), _DistantWheels(first.chaser)
        attitude = compose(inverse(first.orbits.commands.attitude), first.chaser.attitude)
        self._helm = RigidHelm(attitude, self._wheels, self._controller.max_rate)
        self._turns_to_burn = settings.thruster.layout == "single"
        self._throttle = Throttle()
        self._awaited: Throttle | None = None  # the burn that the chaser is turning for

    def obey(self, command: Command, docking_attitude: Vector | None) -> None:
        """Even thrusters with no limit spread a burn over `mission.step`, which keeps the force modest."""
        if docking_attitude is not None:
            self._helm.aim(docking_attitude, command.coast)
        elif any(command.pointing):
            self._helm.aim(attitude_for(command.pointing, self._mount))
        if not (size := math.hypot(*command.delta_v)):
            return
        step, limit = self._settings.mission.step, self._settings.thruster.max_acceleration or math.inf
        self._throttle = Throttle(
            command.delta_v, max(size / limit, command.coast if 0 < command.coast < step else step)
        )
        if self._turns_to_burn:
            self._awaited, self._throttle = self._throttle, Throttle()
            self._helm.turn_to_burn(command.delta_v)

    def steer(self, now: Instant, step: float, may_be_late: bool) -> tuple[Vector, Vector]:
        """The acceleration and the torque in body axes, to be held for a step of this many seconds."""
        self._wheels.rotation = now.chaser
        self._helm.settle_in(now.orbits.commands)
        if self._awaited is not None and self._helm.is_ready_to_burn:
            self._throttle, self._awaited = self._awaited, None
        wanted = self._throttle.acceleration(step)
        if wanted == ZERO and self._awaited is None:
            self._helm.turn_back()
        self._helm.turn(now.orbits.commands, nanoseconds(step), until_ready=False)
        held = max(_LATE_STEPS_OF_MARGIN * step, _LATE_MARGIN) if may_be_late else _STEPS_OF_MARGIN * step
        return self._in_body(wanted, now, step), self._controller.torque(now.chaser, self._wheels.goal, held)

    def held_for(self, seconds: float) -> None:
        self._throttle.held_for(seconds)

    def _in_body(self, acceleration: Vector, now: Instant, step: float) -> Vector:
        """Along the axes as they will stand at the middle of the step."""
        if acceleration == ZERO:
            return ZERO
        if self._turns_to_burn:
            return scaled(THRUST_AXIS, math.hypot(*acceleration))
        body, commands = (_ahead(rotation, step / 2) for rotation in (now.chaser, now.orbits.commands))
        return rotate(compose(inverse(body), commands), acceleration)


def _ahead(rotation: Rotation, seconds: float) -> Vector:
    return compose(rotation.attitude, from_rotation_vector(scaled(rotation.rate, seconds)))
