"""A filter that learns its sensor: a bank of extended Kalman filters, each with its own idea of the errors.

`lineup` says who the members are, `noise_level` fits the size of each one's noise, and `mixture` weighs them by how
well they predict. Here they are all stepped together, as arrays whose first axis is the member.
"""

import math

import numpy as np

from alirod_gnc.arrays import Array, Mask, Vector
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.orbits import mean_motion
from alirod_gnc.dynamics.propagation import linearised_step, step_count
from alirod_gnc.dynamics.rotations import across
from alirod_gnc.navigation import calibration
from alirod_gnc.navigation.calibration import (
    CAMERA,
    THRUSTER,
    Learned,
    bias_sensitivity,
    thruster_sensitivity,
    white_noise,
)
from alirod_gnc.navigation.ekf import LINEAR_ANGLE, Belief, Innovation
from alirod_gnc.navigation.lineup import NOISE, SIZE, SPOT, Assumptions
from alirod_gnc.navigation.mixture import Bank, Mixture
from alirod_gnc.navigation.noise_level import NoiseLevel

_LONGEST_STEP = 0.012  # rad of orbit
_SAME_PLACE, _ANOTHER_PLACE = 1e-5, 10.0  # m from its prediction: the target is within rounding, or beyond any force
_GRAVITY_ERROR_TIME = 200.0  # s for which the lumps of the Earth's field pull one way

# The parts of the state that would grow in proportion if the whole relative orbit were larger
_SCALES = np.ones(SIZE)
_SCALES[CAMERA] = _SCALES[NOISE] = 0.0
# From the state to the vector from the chaser to the bright spot
_TO_SPOT = np.eye(3, SIZE, SPOT.start) - np.eye(3, SIZE)
_SPOT_TRACE = (_TO_SPOT.T @ _TO_SPOT).ravel()


class FilterBank:
    def __init__(self, gravity: Gravity, assumptions: Assumptions, gate: float, presume_point: bool) -> None:
        self._gravity, self._assumptions, self._gate = gravity, assumptions, gate
        self._presume_point = presume_point or not assumptions.allowances.target_size
        self._mixture = Mixture(self._presume_point)

    def start(self, handover: Belief, target: Vector) -> Bank:
        lineup = self._assumptions.first_lineup(self._presume_point)
        count = len(lineup.members)
        means = np.zeros((count, SIZE))
        means[:, : calibration.SIZE] = handover.mean
        covariances = lineup.initial_covariances(handover.covariance, mean_motion(target))
        level = NoiseLevel.at_first(count)
        covariances[:, NOISE, NOISE] *= level.scale[:, None, None]
        return Bank(lineup, means, covariances, lineup.log_prior(), level, level, np.ones(count))

    def predict(self, bank: Bank, target: Vector, duration: float) -> tuple[Bank, Vector]:
        """x ← F·x and P ← F·P·Fᵀ + Q. The members are close, so all are linearised about the centre's path."""
        steps = step_count(target, duration, _LONGEST_STEP)
        h = duration / steps
        transitions, noises, renewed = bank.lineup.coast(h)
        new_noise = bank.lineup.correlated_share * bank.camera_noise.scale * renewed
        means, covariances, best = bank.means, bank.covariances, bank.lineup.centre_index
        target = self._gravity.reference(target)
        for _ in range(steps):
            before = means[best, :6]
            target, after, orbital = linearised_step(self._gravity, target, before.tolist(), h)
            transitions[:, :6, :6] = orbital
            means = (transitions @ means[:, :, None])[:, :, 0]
            means[:, :6] += after - orbital.dot(before)
            covariances = transitions @ _transposed(transitions @ covariances) + noises
            if lumps := self._assumptions.gravity_error * math.hypot(*before[:3]):
                covariances[:, :6, :6] += white_noise(np.repeat([0.0, lumps**2 * _GRAVITY_ERROR_TIME], 3), h)
            for k in (NOISE.start, NOISE.start + 1):
                covariances[:, k, k] += new_noise
        renewed = 1 - (1 - bank.renewed) * (1 - renewed) ** steps
        covariances = (covariances + _transposed(covariances)) / 2
        return bank._replace(means=means, covariances=covariances, renewed=renewed), target

    def in_frame_of(self, bank: Bank, target: Vector, predicted_target: Vector) -> Bank:
        """Forces that the model lacks have turned the LVLH frame a little from its prediction. Telemetry knows how."""
        target = self._gravity.reference(target)
        if not _SAME_PLACE < math.dist(target[:3], predicted_target[:3]) < _ANOTHER_PLACE:
            return bank
        change = self._gravity.frame(target).matrix().dot(self._gravity.frame(predicted_target).inverse_matrix())
        means = bank.means.copy()
        means[:, :6] = means[:, :6].dot(change.T)
        return bank._replace(means=means)

    def burn(self, bank: Bank, commanded: Vector) -> Bank:
        delta_v = np.array(commanded)
        sensitivity = thruster_sensitivity(delta_v)
        means, covariances = bank.means.copy(), bank.covariances.copy()
        means[:, 3:6] += delta_v + means[:, THRUSTER] @ sensitivity.T
        covariances[:, 3:6] += sensitivity @ covariances[:, THRUSTER]
        covariances[:, :, 3:6] += covariances[:, :, THRUSTER] @ sensitivity.T
        variances = (bank.lineup.burn_noise * math.hypot(*commanded)) ** 2
        covariances[:, 3:6, 3:6] += variances[:, None, None] * np.eye(3)
        return bank._replace(means=means, covariances=covariances)

    def update(
        self, bank: Bank, direction: Vector, variance: float, camera_attitude: Vector
    ) -> tuple[Bank, Innovation]:
        """Use a sighting, chaser to target in LVLH. Each member has its own gate; the best one's verdict is told.

        As in `ekf.Filter.update`, a member whose prediction is far out or undefined takes the sighting to say
        that the position has no part across it.
        """
        means, covariances, sigma = bank.means, bank.covariances, math.sqrt(variance)
        axes = np.array(across(direction))
        sights = means[:, SPOT] - means[:, :3]
        squared = np.einsum("ki,ki->k", sights, sights)
        spread = np.abs(covariances.reshape(len(means), -1).dot(_SPOT_TRACE))
        located, ahead = squared > 4 * spread, sights.dot(direction)
        linear = located & (ahead > math.cos(LINEAR_ANGLE) * np.sqrt(squared))
        ranges = np.sqrt(np.where(linear, squared, squared + spread))[:, None]
        units = sights / ranges
        predicted = units.dot(axes.T)

        by_sight = (axes - (linear[:, None] * predicted)[:, :, None] * units[:, None, :]) / ranges[:, :, None]
        by_turn = bias_sensitivity(axes, camera_attitude)
        jacobians = by_sight @ _TO_SPOT
        jacobians[:, :, CAMERA], jacobians[:, :, NOISE] = by_turn, sigma * by_turn
        innovations = -predicted - (means[:, CAMERA] + sigma * means[:, NOISE]).dot(by_turn.T)

        crosses = jacobians @ covariances
        s11, s12, _, s22 = (crosses @ _transposed(jacobians)).reshape(-1, 4).T
        share, noise = bank.lineup.correlated_share, variance * bank.camera_noise.scale
        # The error of range times the error across it matters in the last centimetres.
        white = (1 - share) * noise + (s11 + s22) * linear * spread / ranges[:, 0] ** 2
        s11, s22 = np.abs(s11) + white, np.abs(s22) + white

        # With S = L·Lᵀ, multiplying by L⁻¹ leaves two independent innovations of unit variance.
        whiteners = np.zeros((len(means), 2, 2))
        whiteners[:, 0, 0] = s11**-0.5
        whiteners[:, 1, 1] = np.maximum(s22 - s12 * s12 / s11, white) ** -0.5
        whiteners[:, 1, 0] = -whiteners[:, 1, 1] * s12 / s11
        surprises = (whiteners @ innovations[:, :, None])[:, :, 0]
        nis = np.einsum("ki,ki->k", surprises, surprises)
        nis = np.where(located & (ahead <= 0), np.maximum(nis, 4 / np.maximum(s11, s22)), nis)
        accepted, best = nis <= self._gate, self._mixture.best(bank)

        fresh_share = 2 * noise * (1 - share + share * bank.renewed) / (s11 + s22)
        log_density = np.log(whiteners[:, 0, 0] * whiteners[:, 1, 1])
        updated = self._corrected(bank, whiteners @ crosses, surprises, accepted, linear)._replace(
            log_weights=self._mixture.weighed(bank, nis, log_density, accepted, self._gate),
            camera_noise=bank.camera_noise.after(nis / 2, fresh_share, accepted),
            renewed=np.where(accepted, 0.0, bank.renewed),
            stated_sigma=sigma,
            sightings=bank.sightings + bool(accepted.any()),
        )
        vector = tuple(innovations[best].dot(axes).tolist())
        return self._mixture.recentred(updated), Innovation(vector, float(nis[best]), bool(accepted[best]))

    def update_range(self, bank: Bank, distance: float, variance: float) -> tuple[Bank, bool]:
        """Use a measured distance to the target's centre. Also returns whether it passed the gate."""
        positions = bank.means[:, :3]
        predicted = np.maximum(np.linalg.norm(positions, axis=1), 1e-9)
        units = positions / predicted[:, None]
        crosses = units[:, None, :] @ bank.covariances[:, :3]
        noise = variance * bank.range_noise.scale
        sigmas = np.sqrt(np.abs(np.einsum("ki,ki->k", crosses[:, 0, :3], units)) + noise)
        surprises = (distance - predicted) / sigmas
        nis = surprises**2
        accepted = nis <= self._gate
        located = predicted > 2 * sigmas
        updated = self._corrected(
            bank, crosses / sigmas[:, None, None], surprises[:, None], accepted, located
        )._replace(
            log_weights=self._mixture.weighed(bank, nis, -np.log(sigmas), accepted, self._gate),
            range_noise=bank.range_noise.after(nis, noise / sigmas**2, accepted),
        )
        return updated, bool(accepted[self._mixture.best(bank)])

    def estimate(self, bank: Bank) -> Belief:
        """The position and the velocity."""
        return self._mixture.estimate(bank)

    def learned(self, bank: Bank) -> Learned:
        return self._mixture.learned(bank)

    @staticmethod
    def _corrected(bank: Bank, crosses: Array, surprises: Array, accepted: Mask, linear: Mask) -> Bank:
        """The Kalman update for whitened measurements: with C = L⁻¹·H·P, x ← x + Cᵀ·L⁻¹·ν and P ← P − Cᵀ·C.

        Bearings cannot tell the state x from λ·x, so the covariance is long in the direction of x. If it stayed put
        while x moved by δ, the next sighting would seem to reveal the range. So it is carried along by
        J = I + δ·gᵀ, where g is the gradient of the logarithm of the range, as it would be in the modified polar
        coordinates of Aidala and Hammel (1983). A member that was not `linear` has its covariance in place already.
        """
        crosses = crosses * accepted[:, None, None]
        changes = (surprises[:, None, :] @ crosses)[:, 0]
        covariances = bank.covariances - _transposed(crosses) @ crosses

        sights, turns = bank.means.dot(_TO_SPOT.T), changes.dot(_TO_SPOT.T)
        squared = np.einsum("ki,ki->k", sights, sights)
        small = linear & (np.einsum("ki,ki->k", turns, turns) < squared / 4)
        by_state = (sights * (small / np.maximum(squared, 1e-30))[:, None]).dot(_TO_SPOT)
        with_range = (by_state[:, None, :] @ covariances)[:, 0]
        moves = changes * _SCALES
        with_range += moves * np.einsum("ki,ki->k", by_state, with_range)[:, None] / 2
        pair = np.stack([moves, with_range], axis=1)
        covariances += _transposed(pair) @ pair[:, ::-1]
        return bank._replace(means=bank.means + changes, covariances=covariances)


def _transposed(matrices: Array) -> Array:
    return matrices.transpose(0, 2, 1)
