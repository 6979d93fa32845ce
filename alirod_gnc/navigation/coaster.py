"""Carrying a batch solution on from one solve to the next."""

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.propagation import linearised_coast
from alirod_gnc.navigation.calibration import DRAG, SIZE
from alirod_gnc.navigation.ekf import Belief, Filter


class Coaster(Filter):
    """A filter with no measurements and no process noise, which takes a coast of any length in one stride."""

    def __init__(self, gravity: Gravity, burn_noise: float) -> None:
        super().__init__(gravity, np.zeros(6), burn_noise, 0.0)

    def predict(self, belief: Belief, target: Vector, duration: float) -> tuple[Belief, Vector]:
        gravity, target = self._gravity, self._gravity.reference(target)
        before = gravity.frame(target)
        coast = linearised_coast(gravity, target, before.offset(belief.mean[:6].tolist()), duration)
        to_state = gravity.frame(coast.target).matrix()
        transition = np.eye(SIZE)
        transition[:6, :6] = to_state @ coast.transition @ before.inverse_matrix()
        transition[:6, DRAG] = to_state @ coast.by_drag[:, 0]
        mean = belief.mean.copy()
        mean[:6] = to_state @ coast.offset + transition[:6, DRAG] * mean[DRAG]
        return Belief(mean, transition @ belief.covariance @ transition.T), coast.target
