"""The extended Kalman filter of src/navigation/filter.hpp, which here is given its frames and its geometry."""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc._kernels import Bank, Disturbance, Model, NoiseShape, Spacecraft
from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.gravity import Gravity, Mirrored
from alirod_gnc.dynamics.propagation import linearised_coast
from alirod_gnc.dynamics.rotations import across
from alirod_gnc.navigation.calibration import bias_sensitivity, thruster_sensitivity
from alirod_gnc.navigation.hypotheses import WHITE
from alirod_gnc.navigation.state import MOTION

_SAME_PLACE, _ANOTHER_PLACE = 1e-5, 10.0  # m from its prediction: the target is within rounding, or beyond any force


class Belief(NamedTuple):
    """A mean and its covariance, of position and velocity or of the whole state `HANDOVER`."""

    mean: Array
    covariance: Array


class Innovation(NamedTuple):
    vector: Vector  # rad, LVLH: the sighting less its prediction
    nis: float  # normalised innovation squared
    accepted: bool


class Filter:
    """The textbook filter, which believes its sensor and takes the target for a point.

    What it knows at one time is a compiled `Bank` of one filter. That is never changed in place, so an old one can be
    returned to when a sighting comes late.
    """

    _trusts_its_forces = True  # so that it keeps to the target's frame as it predicts it, whatever telemetry says

    def __init__(
        self, gravity: Gravity, burn_noise: float, gate: float, position_noise: float = 0.0, velocity_noise: float = 0.0
    ) -> None:
        """The last two are the spectral densities of white process noise, in m²/s and m²/s³."""
        self._gravity, self._burn_noise, self._gate, self._position_noise = gravity, burn_noise, gate, position_noise
        self._white_noise = Disturbance(1.0, 0.0, 0.0, math.inf, 0.0, velocity_noise)

    def start(self, handover: Belief, target: Vector) -> Bank:
        model = Model(self._gate, position_noise=self._position_noise, adaptive=False)
        point = Spacecraft(None, self._burn_noise)
        return Bank(model, [(NoiseShape(*WHITE), 1.0)], [(point, 1.0)], True, handover.mean, handover.covariance, 0.0)

    def estimate(self, bank: Bank) -> Belief:
        """The position and the velocity."""
        return Belief(*bank.estimate())

    def predict(self, bank: Bank, target: Vector, duration: float, time: float = 0.0) -> tuple[Bank, Vector]:
        """Coast from this time, at which the target has this inertial state. Returns its new one too."""
        target, (mean, variances) = self._gravity.reference(target), bank.centre()
        before = self._gravity.frame(target)
        sunlit = self._sunlit(time, target, duration)
        coast = linearised_coast(self._gravity, target, before.offset(mean[MOTION]), duration, sunlit)
        target = coast.target
        disturbance = self._disturbance(target, mean, variances)
        bank = bank.copy()
        bank.coast(coast, before.inverse_matrix(), self._gravity.frame(target).matrix(), disturbance)
        return bank, target

    def in_frame_of(self, bank: Bank, target: Vector, predicted_target: Vector) -> Bank:
        """From the LVLH frame that was predicted into the one that telemetry gives.

        Forces that the model lacks turn the frame a little. The chaser's own frame also turns with its burns, and with
        the error of its GNSS receiver.
        """
        gravity, is_own_frame = self._gravity, isinstance(self._gravity, Mirrored)
        if self._trusts_its_forces and not is_own_frame:
            return bank
        target = gravity.reference(target)
        miss = math.dist(target[:3], predicted_target[:3])
        if miss > _SAME_PLACE and (is_own_frame or miss < _ANOTHER_PLACE):
            bank = bank.copy()
            bank.change_frame(gravity.frame(target).matrix().dot(gravity.frame(predicted_target).inverse_matrix()))
        return bank

    def burn(self, bank: Bank, commanded: Vector) -> Bank:
        bank = bank.copy()
        bank.burn(commanded, thruster_sensitivity(np.array(commanded)))
        return bank

    def update(
        self, bank: Bank, direction: Vector, variance: float, camera_attitude: Vector
    ) -> tuple[Bank, Innovation]:
        """Use a sighting, chaser to target in LVLH, unless it fails the gate."""
        axes = np.array(across(direction))
        bank = bank.copy()
        return bank, Innovation(*bank.update(direction, axes, bias_sensitivity(axes, camera_attitude), variance))

    def update_range(self, bank: Bank, distance: float, variance: float) -> tuple[Bank, bool]:
        """Use a measured distance to the target's centre. Also returns whether it passed the gate."""
        bank = bank.copy()
        return bank, bank.update_range(distance, variance)

    def _disturbance(self, target: Vector, mean: Vector, variances: Vector) -> Disturbance:
        return self._white_noise

    def _sunlit(self, time: float, target: Vector, duration: float) -> float | None:
        return None
