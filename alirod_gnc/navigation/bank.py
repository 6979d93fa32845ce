"""A filter that learns its sensor: a bank of extended Kalman filters, weighted by how well each predicts.

This is multiple-model adaptive estimation (Magill 1965; Bar-Shalom, Li and Kirubarajan, Estimation with Applications
to Tracking and Navigation, section 11.6). With ν the innovation and S its covariance, each sighting adds

    −½·(νᵀ·S⁻¹·ν + ln det S)

to a member's log weight. The estimate is the weighted mixture of the members, and its covariance includes their
spread. Each member also fits the size of its noise, so that νᵀ·S⁻¹·ν has the mean that it should.
All members are stepped together, as arrays whose first axis is the member.
"""

import math
from typing import NamedTuple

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
from alirod_gnc.navigation.lineup import NOISE, SIZE, SPOT, Assumptions, Lineup, Member
from alirod_gnc.navigation.noise_level import NoiseLevel

_LONGEST_STEP = 0.012  # rad of orbit
_SAME_PLACE, _ANOTHER_PLACE = 1e-5, 10.0  # m from its prediction: the target is within rounding, or beyond any force
_GRAVITY_ERROR_TIME = 200.0  # s for which the lumps of the Earth's field pull one way
_EVIDENCE = 0.5  # of each log likelihood counts, because real noise has heavier tails than a Gaussian
_FARTHEST_BEHIND = 25.0  # no log weight falls farther below the best, so that a sensor may change its ways
_WARM_UP = 12  # sightings in which the members find the size of their noise, before they are compared
_FASTEST_GAIN = 1.5  # on the best member in one measurement, so that a brief upset of that one does not unseat it
_OVERTAKES = 1.5  # the lead in log weight with which a member becomes the centre of the lineup
_NEGLIGIBLE = 0.02  # of the greatest weight: such a member is left out of the estimate
_BENEFIT_OF_DOUBT = math.log(150)  # the log odds with which a point target is presumed, when one is

# The parts of the state that would grow in proportion if the whole relative orbit were larger
_SCALES = np.ones(SIZE)
_SCALES[CAMERA] = _SCALES[NOISE] = 0.0
# From the state to the vector from the chaser to the bright spot
_TO_SPOT = np.eye(3, SIZE, SPOT.start) - np.eye(3, SIZE)
_SPOT_TRACE = (_TO_SPOT.T @ _TO_SPOT).ravel()


class Bank(NamedTuple):
    """Never changed in place, so an old one can be returned to when a sighting comes late."""

    lineup: Lineup
    means: Array
    covariances: Array
    log_weights: Array
    camera_noise: NoiseLevel
    range_noise: NoiseLevel
    renewed: Array  # the share of the correlated noise's variance that is new since the last sighting
    stated_sigma: float = math.nan
    sightings: int = 0


class FilterBank:
    def __init__(self, gravity: Gravity, assumptions: Assumptions, gate: float, presume_point: bool) -> None:
        """No bearing reveals a spot's offset along the orbit. So contact needs `presume_point`: the target is then
        a point until the sightings refute that. Otherwise the estimate always allows for a spot."""
        self._gravity, self._assumptions, self._gate = gravity, assumptions, gate
        self._presume_point = presume_point or not assumptions.allowances.target_size

    def start(self, handover: Belief, target: Vector) -> Bank:
        lineup = self._assumptions.first_lineup(self._presume_point)
        count = len(lineup.members)
        means = np.zeros((count, SIZE))
        means[:, : calibration.SIZE] = handover.mean
        covariances = lineup.initial_covariances(handover.covariance, mean_motion(target))
        level = NoiseLevel.as_stated(count)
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
        accepted, best = nis <= self._gate, self._best(bank)

        fresh_share = 2 * noise * (1 - share + share * bank.renewed) / (s11 + s22)
        log_density = np.log(whiteners[:, 0, 0] * whiteners[:, 1, 1])
        updated = self._corrected(bank, whiteners @ crosses, surprises, accepted, linear)._replace(
            log_weights=self._weighed(bank, nis, log_density, accepted),
            camera_noise=bank.camera_noise.after(nis / 2, fresh_share, accepted),
            renewed=np.where(accepted, 0.0, bank.renewed),
            stated_sigma=sigma,
            sightings=bank.sightings + 1,
        )
        vector = tuple(innovations[best].dot(axes).tolist())
        return self._recentred(updated), Innovation(vector, float(nis[best]), bool(accepted[best]))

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
            log_weights=self._weighed(bank, nis, -np.log(sigmas), accepted),
            range_noise=bank.range_noise.after(nis, noise / sigmas**2, accepted),
        )
        return updated, bool(accepted[self._best(bank)])

    def estimate(self, bank: Bank) -> Belief:
        """The position and the velocity of the mixture."""
        return self._mixture(bank, self._weights(bank), slice(0, 6))

    def learned(self, bank: Bank) -> Learned:
        lineup, weights = bank.lineup, self._weights(bank)
        mean, covariance = self._mixture(bank, weights, slice(0, SIZE))
        sigmas = np.sqrt(np.abs(np.diag(covariance)))
        unpresumed = np.exp(bank.log_weights - bank.log_weights.max())
        share = float(weights @ lineup.correlated_share)
        return Learned(
            camera_bias=tuple(mean[CAMERA].tolist()),
            camera_bias_sigma=tuple(sigmas[CAMERA].tolist()),
            stated_sigma=bank.stated_sigma,
            noise_sigma=bank.stated_sigma * math.sqrt(weights @ bank.camera_noise.scale),
            correlated_share=share,
            correlation_time=float(weights @ (lineup.correlated_share * lineup.correlation_time)) / (share or 1.0),
            extended_probability=float(unpresumed[lineup.extended].sum() / unpresumed.sum()),
            spot_offset=tuple(mean[SPOT].tolist()),
            thrust_scale_error=float(mean[THRUSTER.start]),
            thrust_scale_error_sigma=float(sigmas[THRUSTER.start]),
        )

    def _presumed(self, bank: Bank) -> Array:
        """The log weights, with the presumption about the target."""
        if self._presume_point:
            return bank.log_weights - _BENEFIT_OF_DOUBT * bank.lineup.extended
        return np.where(bank.lineup.extended, bank.log_weights, -np.inf)

    def _best(self, bank: Bank) -> int:
        return int(self._presumed(bank).argmax())

    def _recentred(self, bank: Bank) -> Bank:
        """Once a member has overtaken the centre, the cross moves to it.

        A pair that was not flown takes its state from the member with its world, and its noise from the one with
        its shape. Its weight is what it would be if the two did not interact.
        """
        old, logs = bank.lineup, self._presumed(bank)
        if logs.max() < logs[old.centre_index] + _OVERTAKES:
            return bank
        new = Lineup(self._assumptions, old.members[int(logs.argmax())])
        by_world = [old.members.index(Member(old.centre.shape, world)) for _, world in new.members]
        by_shape = [old.members.index(Member(shape, old.centre.world)) for shape, _ in new.members]
        log_weights = bank.log_weights[by_world] + bank.log_weights[by_shape] - bank.log_weights[old.centre_index]
        means, covariances = bank.means[by_world], bank.covariances[by_world]
        for k, member in enumerate(new.members):
            if member in old.members:
                by_shape[k] = flown = old.members.index(member)
                means[k], covariances[k] = bank.means[flown], bank.covariances[flown]
            else:
                covariances[k, NOISE] = covariances[k, :, NOISE] = 0.0
                variance = member.shape.correlated_share * bank.camera_noise.scale[by_shape[k]]
                means[k, NOISE], covariances[k, NOISE, NOISE] = 0.0, variance * np.eye(2)
        return bank._replace(
            lineup=new,
            means=means,
            covariances=covariances,
            log_weights=log_weights,
            camera_noise=bank.camera_noise.of(by_shape),
            range_noise=bank.range_noise.of(by_world),
            renewed=bank.renewed[by_shape],
        )

    def _weights(self, bank: Bank) -> Array:
        logs = self._presumed(bank)
        weights = np.exp(logs - logs.max())
        weights[weights < _NEGLIGIBLE] = 0.0
        return weights / weights.sum()

    def _weighed(self, bank: Bank, nis: Array, log_density: Array, accepted: Mask) -> Array:
        """An outlier is as likely under one member as under another: as a measurement at the best one's gate."""
        if bank.sightings < _WARM_UP:
            return bank.log_weights
        best = self._best(bank)
        as_outlier = log_density[best] - self._gate / 2
        likelihoods = np.where(accepted, np.maximum(log_density - nis / 2, as_outlier), as_outlier)
        logs = bank.log_weights + np.minimum(_EVIDENCE * (likelihoods - likelihoods[best]), _FASTEST_GAIN)
        return np.maximum(logs - logs.max(), -_FARTHEST_BEHIND)

    @staticmethod
    def _mixture(bank: Bank, weights: Array, part: slice) -> Belief:
        """x̄ = Σ w·x and P̄ = Σ w·(P + (x − x̄)(x − x̄)ᵀ)"""
        (kept,) = weights.nonzero()
        weights, means = weights[kept], bank.means[kept, part]
        mean = weights.dot(means)
        offsets = means - mean
        within = np.einsum("k,kij->ij", weights, bank.covariances[kept, part, part])
        return Belief(mean, within + (offsets.T * weights).dot(offsets))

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
