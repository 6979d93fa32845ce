"""The chaser's attitude controller: a turn about a fixed axis, at a limited rate and torque.

With θ the angle that is left and e its axis, it asks for a rate, and then for the torque that gives that rate:

    ω* = ω_goal + e · min(ω_max, √(2 α θ + (2 α T)²) − 2 α T)        τ = J (ω* − ω) / (T/2) + ω × J ω

The root is the speed from which braking at α stops in θ. Near the goal it becomes θ/2T, so that the loop is linear
there and critically damped. T is twice the time for which a torque is held, and at least a second.
"""

import math
from typing import NamedTuple

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.rigid_body import Rotation
from alirod_gnc.dynamics.rotations import compose, cross, inverse, rotate, rotation_vector

CONTROL_STEP = 0.5  # s for which a torque is held, unless the caller says otherwise
THRUST_AXIS = (1.0, 0.0, 0.0)  # along which a single thruster pushes the body
ALIGNED = math.radians(0.1)  # a turn is over when this much is left
_BRAKING = 0.7  # of the torque. The rest is for the gyroscopic term, and to catch up with the rate asked for.


class AttitudeController(NamedTuple):
    inertia: Vector  # kg m², the principal moments
    max_torque: float  # N m, about each body axis
    max_rate: float  # rad/s

    @property
    def acceleration(self) -> float:
        """The angular acceleration that it counts on, about any axis."""
        return _BRAKING * self.max_torque / max(self.inertia)

    def torque(self, now: Rotation, goal: Rotation, step: float = CONTROL_STEP) -> Vector:
        """In body axes, to be held for `step` seconds. The goal's rate is in the goal's own axes."""
        lag = max(step, CONTROL_STEP)  # T/2
        to_goal = compose(inverse(now.attitude), goal.attitude)
        error = rotation_vector(to_goal)
        angle, knee = math.hypot(*error), 4 * self.acceleration * lag
        gain = 2 * self.acceleration / (math.sqrt(2 * self.acceleration * angle + knee**2) + knee)
        wanted = [ahead + gain * part for ahead, part in zip(rotate(to_goal, goal.rate), error)]
        share = self.max_rate / max(math.hypot(*wanted), self.max_rate)
        gyroscopic = cross(now.rate, [moment * rate for moment, rate in zip(self.inertia, now.rate)])
        x, y, z = [j * (share * w - r) / lag + g for j, w, r, g in zip(self.inertia, wanted, now.rate, gyroscopic)]
        scale = self.max_torque / max(abs(x), abs(y), abs(z), self.max_torque)  # all alike, which keeps the axis
        return scale * x, scale * y, scale * z

    def slew_time(self, angle: float, step: float = CONTROL_STEP) -> float:
        """The time to allow for a turn by this angle from rest, until it is `ALIGNED`."""
        peak = min(self.max_rate, math.sqrt(self.acceleration * angle))
        tail = 4 * max(step, CONTROL_STEP)  # 2T, the time constant of the last degrees
        return angle / peak + peak / self.acceleration + tail * math.log1p(peak * tail / ALIGNED) if angle else 0.0
