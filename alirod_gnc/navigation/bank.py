"""A filter that learns its sensor: the hypotheses among which src/navigation/bank.hpp chooses, with their prior odds.

Each filter of the bank assumes one noise shape for the camera, and one model of the spacecraft: how the bright spot
moves on the target, and how noisy the chaser's burns are.
"""

from typing import NamedTuple

from alirod_gnc._kernels import Bank, Disturbance, Model, NoiseShape, Spacecraft, Spot
from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.navigation.calibration import Calibration, calibration_of
from alirod_gnc.navigation.ekf import Belief, Filter
from alirod_gnc.navigation.forces import Forces
from alirod_gnc.navigation.hypotheses import (
    LARGE_SPOT,
    NOISE_SHAPES,
    ROUGH_RATE,
    TUMBLE_RATES,
    WHITE,
    WORST_UNDERSTATEMENT,
    Allowances,
    spot_rates,
)
from alirod_gnc.navigation.state import DRAG, FILTER

_ROUGH_BURNS = 0.04  # the burn noise that is tried beside a much smaller stated one: that of a poor thruster
_SMOOTH_BURNS = 0.1  # of the stated burn noise, tried too because what is stated is usually a bound
_UNSTATED_ODDS = 0.2  # of each model against the stated one: the five other noise shapes together are as likely as it
# A large spot that is steady or follows the Sun looks like the relative orbit until the target is near. Its odds are
# what the covariance allows for until then. A tumble shows from far, and needs no such favour.
_HIDDEN_ODDS, _TUMBLE_ODDS = 0.5, 0.05
_KNOWN_ODDS = 1e6  # for a target that has a pose: a point's sightings still undo this in a few dozen


class Assumptions(NamedTuple):
    allowances: Allowances
    burn_noise: float
    position_noise: float  # m²/s
    forces: Forces
    large_spot: float = LARGE_SPOT  # m, its σ on each axis
    tumbles: bool = False  # it has a pose, and so is taken to be large until the sightings refute that


class Extent(NamedTuple):
    """How large the target is, as `Bank.extent` gives it. src/navigation/bank.hpp says what each part means."""

    sigma: float = 0.0
    tumble: float = 0.0
    reach: float = 0.0


class _Target(NamedTuple):
    spot_rate: float | None  # rad/s; None for a point
    odds: float
    spot: Spot = Spot.SMOOTH


class FilterBank(Filter):
    """Each filter has its own gate, and the innovation that is reported is the best one's."""

    _trusts_its_forces = False

    def __init__(self, gravity: Gravity, assumptions: Assumptions, gate: float, presume_point: bool) -> None:
        super().__init__(gravity, assumptions.burn_noise, gate, assumptions.position_noise)
        self._allowances, self._forces = assumptions.allowances, assumptions.forces
        self._large_spot = assumptions.large_spot
        self._tumble_odds = _KNOWN_ODDS if assumptions.tumbles else _TUMBLE_ODDS
        self._presume_point = presume_point or not assumptions.allowances.target_size

    def start(self, handover: Belief, target: Vector) -> Bank:
        mean, covariance = handover.mean, handover.covariance.copy()
        if not covariance[DRAG, DRAG]:  # this IROD did not estimate it
            covariance[DRAG, DRAG] = self._forces.drag_sigma**2
        model = Model(
            gate=self._gate,
            most_noise=WORST_UNDERSTATEMENT,
            camera_drift=self._allowances.drift_density,
            position_noise=self._position_noise,
            swing_sigma=self._forces.push_sigma(self._forces.drag_size(mean[DRAG], covariance[DRAG, DRAG])),
        )
        shapes = [(NoiseShape(*shape), 1.0 if shape == WHITE else _UNSTATED_ODDS) for shape in NOISE_SHAPES]
        mean_motion = self._gravity.body.mean_motion(target)
        spacecraft = self._spacecraft_models(mean_motion)
        return Bank(model, shapes, spacecraft, self._presume_point, mean, covariance, mean_motion)

    def learned(self, bank: Bank) -> Calibration:
        mean, variances, stated_sigma, noise_sigma, share, correlation_time, extended_probability = bank.learned()
        learned = calibration_of(mean, variances, stated_sigma, noise_sigma, share, correlation_time)
        spot_offset = tuple(mean[FILTER["spot"]].tolist())
        return learned._replace(extended_probability=extended_probability, spot_offset=spot_offset)

    def _disturbance(self, target: Vector, mean: Vector, variances: Vector) -> Disturbance:
        return self._forces.disturbance(self._gravity.body, target, mean, variances)

    def _sunlit(self, time: float, target: Vector, duration: float) -> float | None:
        return self._forces.sunlit(time, target, duration)

    def _spacecraft_models(self, mean_motion: float) -> list[tuple[Spacecraft, float]]:
        """Each with its odds. The bank starts from the first."""
        burn_noises = {self._burn_noise: 1.0}
        if self._burn_noise:
            burn_noises[_SMOOTH_BURNS * self._burn_noise] = _UNSTATED_ODDS
        if 0 < self._burn_noise < _ROUGH_BURNS / 2:
            burn_noises[_ROUGH_BURNS] = _UNSTATED_ODDS
        size = self._allowances.target_size
        stated = [
            (Spacecraft(target.spot_rate, burn_noise, target.spot, size), target.odds * odds)
            for target in self._targets(mean_motion)
            for burn_noise, odds in burn_noises.items()
        ]
        # So large a spot hides the noise of the burns, and only the stated one is tried with it.
        large = [_Target(0.0, _HIDDEN_ODDS), _Target(mean_motion, _HIDDEN_ODDS, Spot.SUNLIT)]
        large += [_Target(rate, self._tumble_odds, Spot.TUMBLING) for rate in TUMBLE_RATES]
        large.append(_Target(ROUGH_RATE, self._tumble_odds, Spot.ROUGH))
        size = size and max(size, self._large_spot)
        return stated + [(Spacecraft(rate, self._burn_noise, spot, size), odds) for rate, odds, spot in large if size]

    def _targets(self, mean_motion: float) -> list[_Target]:
        point, rates = _Target(None, 1.0), spot_rates(mean_motion)
        if not self._allowances.target_size:
            return [point]
        spots = [_Target(rate, 1 / len(rates)) for rate in rates]
        if not self._presume_point:
            return [*spots, point]
        mimics = [_Target(rate, _UNSTATED_ODDS / len(rates), Spot.MIMIC) for rate in rates if rate]
        return [point, *mimics, *spots, _Target(mean_motion, 1 / len(rates), Spot.SUNLIT)]
