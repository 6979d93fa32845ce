"""A filter that learns its sensor: a bank of extended Kalman filters, each with its own idea of the errors.

`lineup` says who the members are. They are stepped, weighed and mixed in src/navigation/, and here they are given
the frames and the geometry. A bank is never changed in place, so an old one can be returned to when a sighting is late.
"""

import math

import numpy as np

from alirod_gnc._kernels import SPOT, Bank
from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.orbits import mean_motion
from alirod_gnc.dynamics.propagation import linearised_coast
from alirod_gnc.dynamics.rotations import across
from alirod_gnc.navigation.calibration import CAMERA, THRUSTER, Learned, bias_sensitivity, thruster_sensitivity
from alirod_gnc.navigation.ekf import Belief, Innovation
from alirod_gnc.navigation.lineup import Assumptions

_SAME_PLACE, _ANOTHER_PLACE = 1e-5, 10.0  # m from its prediction: the target is within rounding, or beyond any force


class FilterBank:
    def __init__(self, gravity: Gravity, assumptions: Assumptions, gate: float, presume_point: bool) -> None:
        self._gravity, self._assumptions, self._gate = gravity, assumptions, gate
        self._presume_point = presume_point or not assumptions.allowances.target_size

    def start(self, handover: Belief, target: Vector) -> Bank:
        assumed, point = self._assumptions, self._presume_point
        model = assumed.model(self._gate)
        return Bank(model, assumed.shapes(), assumed.worlds(point), point, *handover, mean_motion(target))

    def predict(self, bank: Bank, target: Vector, duration: float) -> tuple[Bank, Vector]:
        """Coast from the instant at which the target has this inertial state. Returns its new one too."""
        target = self._gravity.reference(target)
        before = self._gravity.frame(target)
        coast = linearised_coast(self._gravity, target, before.offset(bank.centre()), duration)
        target = coast.target
        bank = bank.copy()
        bank.coast(coast, before.inverse_matrix(), self._gravity.frame(target).matrix())
        return bank, target

    def in_frame_of(self, bank: Bank, target: Vector, predicted_target: Vector) -> Bank:
        """Forces that the model lacks have turned the LVLH frame a little from its prediction. Telemetry knows how."""
        target = self._gravity.reference(target)
        if not _SAME_PLACE < math.dist(target[:3], predicted_target[:3]) < _ANOTHER_PLACE:
            return bank
        known, predicted = self._gravity.frame(target), self._gravity.frame(predicted_target)
        bank = bank.copy()
        bank.change_frame(known.matrix().dot(predicted.inverse_matrix()))
        return bank

    def burn(self, bank: Bank, commanded: Vector) -> Bank:
        bank = bank.copy()
        bank.burn(commanded, thruster_sensitivity(np.array(commanded)))
        return bank

    def update(
        self, bank: Bank, direction: Vector, variance: float, camera_attitude: Vector
    ) -> tuple[Bank, Innovation]:
        """Use a sighting, chaser to target in LVLH. Each member has its own gate; the best one's verdict is told."""
        axes = np.array(across(direction))
        bank = bank.copy()
        return bank, Innovation(*bank.update(direction, axes, bias_sensitivity(axes, camera_attitude), variance))

    def update_range(self, bank: Bank, distance: float, variance: float) -> tuple[Bank, bool]:
        """Use a measured distance to the target's centre. Also returns whether it passed the gate."""
        bank = bank.copy()
        return bank, bank.update_range(distance, variance)

    def estimate(self, bank: Bank) -> Belief:
        """The position and the velocity."""
        return Belief(*bank.estimate())

    def learned(self, bank: Bank) -> Learned:
        mean, variances, *noise_and_target = bank.learned()
        values, sigmas = tuple(mean.tolist()), tuple(np.sqrt(np.abs(variances)).tolist())
        spot, scale = values[SPOT : SPOT + 3], THRUSTER.start
        return Learned._make((values[CAMERA], sigmas[CAMERA], *noise_and_target, spot, values[scale], sigmas[scale]))
