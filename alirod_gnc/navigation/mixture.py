"""Weighing the members of the filter bank, and mixing them into one estimate.

This is multiple-model adaptive estimation (Magill 1965; Bar-Shalom, Li and Kirubarajan, Estimation with Applications
to Tracking and Navigation, section 11.6). With ν the innovation and S its covariance, each measurement adds

    −½·(νᵀ·S⁻¹·ν + ln det S)

to a member's log weight. The estimate is the weighted mean of the members, and its covariance includes their spread.
"""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Mask
from alirod_gnc.navigation.calibration import CAMERA, THRUSTER, Learned
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.lineup import NOISE, SIZE, SPOT, Lineup, Member
from alirod_gnc.navigation.noise_level import NoiseLevel

_EVIDENCE = 0.5  # of each log likelihood counts, because real noise has heavier tails than a Gaussian
_FARTHEST_BEHIND = 25.0  # no log weight falls farther below the best, so that a sensor may change its ways
_WARM_UP = 12  # sightings in which the members find the size of their noise, before they are compared
_FASTEST_GAIN = 1.5  # on the best member in one measurement, so that a brief upset of that one does not unseat it
_OVERTAKES = 1.5  # the lead in log weight with which a member becomes the centre of the lineup
_NEGLIGIBLE = 0.02  # of the greatest weight: such a member is left out of the estimate
_BENEFIT_OF_DOUBT = math.log(150)  # the log odds with which a point target is presumed, when one is
_REFUTED = 0.2  # of the greatest weight: what a spot must reach, despite that presumption, before it is heeded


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


class Mixture:
    def __init__(self, presume_point: bool) -> None:
        """No bearing reveals a spot's offset along the orbit. So contact needs `presume_point`: the target is then
        a point until the sightings refute that. Otherwise the estimate always allows for a spot."""
        self._presume_point = presume_point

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

    def best(self, bank: Bank) -> int:
        return int(self._presumed(bank).argmax())

    def recentred(self, bank: Bank) -> Bank:
        """Once a member has overtaken the centre, the cross moves to it.

        A pair that was not flown takes its state from the member with its world, and its noise from the one with
        its shape. Its weight is what it would be if the two did not interact.
        """
        old, logs = bank.lineup, self._presumed(bank)
        if logs.max() < logs[old.centre_index] + _OVERTAKES:
            return bank
        new = Lineup(old.assumptions, old.members[int(logs.argmax())])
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
        if self._presume_point and weights[bank.lineup.extended].max(initial=0.0) < _REFUTED:
            weights[bank.lineup.extended] = 0.0
        weights[weights < _NEGLIGIBLE] = 0.0
        return weights / weights.sum()

    def weighed(self, bank: Bank, nis: Array, log_density: Array, accepted: Mask, gate: float) -> Array:
        """An outlier is as likely under one member as under another: as a measurement at the best one's gate."""
        if bank.sightings < _WARM_UP:
            return bank.log_weights
        best = self.best(bank)
        as_outlier = log_density[best] - gate / 2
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
