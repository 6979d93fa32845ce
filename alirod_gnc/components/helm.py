"""The chaser's attitude in the plant: taken at once, or turned to by a controller."""

import math
from typing import Protocol

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.values import SECOND, nanoseconds
from alirod_gnc.dynamics.attitude_control import ALIGNED, CONTROL_STEP, THRUST_AXIS, AttitudeController
from alirod_gnc.dynamics.rigid_body import Rotation, turned
from alirod_gnc.dynamics.rotations import (
    angle_between,
    compose,
    from_rotation_vector,
    inverse,
    rotate,
    shortest_turn,
    turn_between,
)

_LONGEST_TURN = 60 * SECOND  # over which the frame of the commands is taken to turn steadily
_SETTLED = 2e-5  # rad, and rad/s: within this our controller is taken to hold its goal, which spares its steps


class Wheels(Protocol):
    """A rigid body, with what turns it."""

    rotation: Rotation

    def follow(self, goal: Rotation, duration: float) -> None:
        """Fly one step of the controller."""

    def hold(self, goal: Rotation, duration: float) -> bool:
        """Stay on a steadily turning goal for this long, if that needs no steps. Returns whether it did."""


class IdealWheels:
    """They give any torque that our controller asks for, and store no momentum."""

    def __init__(self, controller: AttitudeController, start: Rotation) -> None:
        self._controller, self.rotation = controller, start

    def follow(self, goal: Rotation, duration: float) -> None:
        torque = self._controller.torque(self.rotation, goal)
        self.rotation = turned(self._controller.inertia, self.rotation, torque, duration)

    def hold(self, goal: Rotation, duration: float) -> bool:
        attitude, rate = self.rotation
        if math.dist(rate, goal.rate) > _SETTLED or math.hypot(*turn_between(attitude, goal.attitude)) > _SETTLED:
            return False
        self.rotation = _later(goal, duration)
        return True


class Helm:
    """It takes each attitude at once. Attitudes and directions are in the frame of the commands."""

    def __init__(self, attitude: Vector) -> None:
        self.attitude = attitude

    def aim(self, attitude: Vector, lead: float = 0.0) -> None:
        """Have this attitude now, or come to it steadily in `lead` seconds."""
        self.attitude = attitude


class RigidHelm(Helm):
    """It turns as fast as its wheels allow. A burn of the single thruster comes before the attitude that was asked."""

    def __init__(self, attitude: Vector, wheels: Wheels, max_rate: float) -> None:
        super().__init__(attitude)
        self._wheels, self._max_rate = wheels, max_rate
        self._goal, self._goal_rate, self._lead = attitude, ZERO, 0.0  # the goal turns at that rate for `_lead` more
        self._for_burn: Vector | None = None

    def aim(self, attitude: Vector, lead: float = 0.0) -> None:
        turn = turn_between(self._goal, attitude)
        if lead and math.hypot(*turn) <= self._max_rate * lead:
            self._goal_rate, self._lead = [angle / lead for angle in turn], lead
        else:
            self._goal, self._lead = attitude, 0.0

    def turn_to_burn(self, delta_v: Vector) -> None:
        self._for_burn = compose(shortest_turn(self.thrust_axis, delta_v), self.attitude)

    def turn_back(self) -> None:
        self._for_burn = None

    @property
    def thrust_axis(self) -> Vector:
        return rotate(self.attitude, THRUST_AXIS)

    @property
    def is_ready_to_burn(self) -> bool:
        return self._for_burn is not None and _is_aligned(self.attitude, self._for_burn)

    def turn(self, frame: Rotation, span: int, until_ready: bool) -> int:
        """Fly for up to `span` nanoseconds, and return how many. `frame` is that of the commands at the start."""
        span = min(span, _LONGEST_TURN, nanoseconds(self._lead) or span)
        duration, first = span / SECOND, self._for_burn or self._goal
        last = self._for_burn or self._goal_after(duration)
        start, end = compose(frame.attitude, first), compose(_later(frame, duration).attitude, last)
        goal, flown = Rotation(start, [angle / duration for angle in turn_between(start, end)]), 0
        while flown < span:
            if self._wheels.hold(goal, (span - flown) / SECOND):
                flown = span
                break
            step = min(nanoseconds(CONTROL_STEP), span - flown)
            self._wheels.follow(goal, step / SECOND)
            goal, flown = _later(goal, step / SECOND), flown + step
            if until_ready and _is_aligned(self._wheels.rotation.attitude, goal.attitude):
                break
        self._goal, self._lead = self._goal_after(flown / SECOND), max(self._lead - flown / SECOND, 0.0)
        return flown

    def settle_in(self, frame: Rotation) -> None:
        """After `turn`, with the frame of the commands as it then is."""
        self.attitude = compose(inverse(frame.attitude), self._wheels.rotation.attitude)

    def _goal_after(self, duration: float) -> Vector:
        return _later(Rotation(self._goal, self._goal_rate), min(duration, self._lead)).attitude


def _later(steady: Rotation, duration: float) -> Rotation:
    x, y, z = steady.rate
    turn = from_rotation_vector((x * duration, y * duration, z * duration))
    return Rotation(compose(steady.attitude, turn), steady.rate)


def _is_aligned(attitude: Vector, goal: Vector) -> bool:
    return angle_between(rotate(attitude, THRUST_AXIS), rotate(goal, THRUST_AXIS)) < ALIGNED
