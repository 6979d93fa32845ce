"""What the manoeuvres and the monitor of docking share: the hull that the chaser is told, and its place there."""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.components.values import SECOND, Estimate, TargetEstimate
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.rotations import compose, cross, from_rotation_vector, inverse, rotate
from alirod_gnc.guidance.port import FULL_TURN, PortApproach
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings
from alirod_gnc.shapes.catalogue import shape_named
from alirod_gnc.shapes.shape import Shape

_CLEARANCE = 3.0, 0.3  # m, and of the hull's radius, between the probe and the hull on the way round it
_WIDEST_CONE = math.radians(15.0)  # that the built-in shapes keep free
_CRUISE = 0.1  # m/s
_CONTACT_SHARE = 0.25  # of docking.speed_tolerance
_THRUST_SHARE = 0.5  # that following the turn may take. The rest is for moving, and for an escape.
_SLEW_SHARE = 0.8  # of a rigid chaser's fastest turn
_SLOWEST_ROUND = math.radians(0.15)  # rad/s round the sphere: half a turn in twenty minutes


def hull(settings: Settings) -> Shape:
    return shape_named(settings.docking.hull, settings.docking.hull_size)


def sphere_radius(settings: Settings) -> float:
    """Of the sphere on which the chaser goes round the hull."""
    least, share = _CLEARANCE
    return (1 + share) * hull(settings).radius + settings.docking.probe_length + least


def approach(settings: Settings, rate: float = 0.0) -> PortApproach:
    """For a target that turns at this rate in LVLH. A speed v then takes the thrust 2·rate·v + v²/radius."""
    port, docking, radius = hull(settings).port, settings.docking, sphere_radius(settings)
    axis, spare = (
        -np.array(rotate(port.attitude, (0.0, 0.0, 1.0))),
        (1 - _THRUST_SHARE) * derived.acceleration(settings),
    )
    by_thrust = radius * (math.sqrt(rate**2 + spare / (4 * radius)) - rate)
    speed = min(_CRUISE, by_thrust, radius * max(fastest_slew(settings) - rate, _SLOWEST_ROUND))
    return PortApproach(
        docked=port.position + docking.probe_length * axis,
        axis=axis,
        radius=radius,
        half_angle=min(math.radians(settings.safety.cone_half_angle_deg), _WIDEST_CONE),
        mouth=min(docking.offset_tolerance, port.radius),
        speed=speed,
        contact_speed=_CONTACT_SHARE * docking.speed_tolerance,
    )


def fastest_slew(settings: Settings) -> float:
    chaser = settings.chaser
    return _SLEW_SHARE * math.radians(chaser.max_slew_rate_deg) if chaser.attitude == "rigid" else math.inf


def fastest_spin(settings: Settings) -> tuple[float, str]:
    """In rad/s, with what sets it. Following a spin ω at the range r takes ω²·r, and as much again as ω changes."""
    by_thrust = math.sqrt(_THRUST_SHARE * derived.acceleration(settings) / (2 * FULL_TURN * sphere_radius(settings)))
    return min(
        (math.radians(settings.docking.max_spin_deg), "docking.max_spin_deg allows"),
        (by_thrust, "the thrusters can follow"),
        (fastest_slew(settings), "the chaser can turn with"),
    )


def pose_age(target: TargetEstimate, stamp: int) -> float:
    """The time since the last pose that was used, in s."""
    return (stamp - target.last_pose) / SECOND if target.last_pose >= 0 else math.inf


class Relative(NamedTuple):
    """The chaser about the target's body. Vectors are in the body frame."""

    attitude: Vector  # body to LVLH
    turn: Vector  # rad/s, of the body relative to LVLH
    centre_of_mass: Array
    position: Array
    lvlh_velocity: Array  # that seen in LVLH, and not from the turning body

    @staticmethod
    def of(estimate: Estimate, target: TargetEstimate) -> "Relative":
        to_body, centre = inverse(target.attitude), np.array(target.centre_of_mass)
        of_lvlh = rotate(to_body, (0.0, Lvlh.of(estimate.target).rate_y, 0.0))
        turn = tuple(spin - part for spin, part in zip(target.spin, of_lvlh))
        position, velocity = rotate(to_body, estimate.state[:3]), rotate(to_body, estimate.state[3:])
        return Relative(target.attitude, turn, centre, position + centre, np.array(velocity))

    @property
    def velocity(self) -> Array:
        """As seen from the turning body."""
        return self.lvlh_velocity - cross(self.turn, self.position - self.centre_of_mass)

    def after(self, duration: float) -> "Relative":
        """With no burn, for a time in which the orbit does not matter."""
        turn = from_rotation_vector([duration * part for part in self.turn])
        position = rotate(inverse(turn), self.position - self.centre_of_mass + duration * self.lvlh_velocity)
        velocity = np.array(rotate(inverse(turn), self.lvlh_velocity))
        return Relative(
            compose(self.attitude, turn), self.turn, self.centre_of_mass, position + self.centre_of_mass, velocity
        )

    def burn_for(self, velocity: Array, turning_share: float) -> Array:
        """In LVLH: the burn after which the chaser moves so, on top of this share of the body's turn."""
        wanted = velocity + cross(self.turn, turning_share * self.position - self.centre_of_mass)
        return np.array(rotate(self.attitude, wanted - self.lvlh_velocity))
