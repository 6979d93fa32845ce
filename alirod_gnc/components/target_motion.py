"""How a target with a shape turns: freely about its centre of mass, or with LVLH."""

import math

import numpy as np
from transforms3d.euler import euler2quat

from alirod_gnc.arrays import Vector
from alirod_gnc.components.component import random_streams
from alirod_gnc.components.values import SECOND, TargetTruth
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.rigid_body import FreeTumble, Rotation
from alirod_gnc.dynamics.rotations import compose, from_axes, inverse, rotate
from alirod_gnc.settings.mission import Settings
from alirod_gnc.shapes.shape import Shape


class TargetMotion:
    """A tumble feels no torque, so the gravity gradient and eddy currents are left out."""

    def __init__(self, settings: Settings, shape: Shape, orbit: Vector) -> None:
        """`orbit` is the target's inertial state at time 0."""
        self._origin = [-part for part in shape.centre_of_mass]
        self._first = _first_attitude(settings)
        self._tumble: FreeTumble | None = None
        if settings.target.attitude == "tumbling":
            moments, axes = np.linalg.eigh(shape.inertia)
            to_body = from_axes((axes * np.linalg.det(axes)).T.ravel().tolist())  # from the principal axes
            self._to_principal = inverse(to_body)
            attitude = compose(from_axes(Lvlh.of(orbit).axes), compose(self._first, to_body))
            rate = rotate(self._to_principal, tuple(map(math.radians, settings.target.spin_deg)))
            self._tumble = FreeTumble(moments.tolist(), Rotation(attitude, rate))

    def at(self, stamp: int, orbit: Vector) -> TargetTruth:
        attitude = self._first
        if self._tumble is not None:
            inertial = compose(self._tumble.at(stamp / SECOND).attitude, self._to_principal)
            attitude = compose(inverse(from_axes(Lvlh.of(orbit).axes)), inertial)
        return TargetTruth(stamp, rotate(attitude, self._origin), attitude)


def _first_attitude(settings: Settings) -> Vector:
    """Body to LVLH. Four Gaussians, normalised, make every attitude equally likely."""
    target = settings.target
    if target.rpy_deg or target.attitude == "lvlh":
        return tuple(euler2quat(*map(math.radians, target.rpy_deg or (0, 0, 0)), "sxyz").tolist())
    draws = random_streams(settings.seed, "target", 1)[0].standard_normal(4)
    return tuple((draws / np.linalg.norm(draws)).tolist())
