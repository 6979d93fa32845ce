"""The hypotheses among which the filter bank chooses, each with its prior odds.

A member of the bank pairs a noise shape with a world, which is a kind of target and a burn noise.
"""

from typing import NamedTuple

from alirod_gnc import _kernels
from alirod_gnc.navigation.forces import Forces
from alirod_gnc.navigation.hypotheses import NOISE_SHAPES, SPOT_RATES, WHITE, WORST_UNDERSTATEMENT, Allowances

_ROUGH_BURNS = 0.04  # the burn noise that is tried beside a much smaller stated one
_SMOOTH_BURNS = 0.1  # of the stated burn noise: the other that is tried
_UNSTATED_ODDS = 0.2  # of correlated noise, or of another burn noise, against what was stated


class _Target(NamedTuple):
    spot_rate: float | None  # rad/s; None for a point
    odds: float
    mimic: bool = False  # it is a point, and it is the camera's noise that wanders like such a spot


class Assumptions(NamedTuple):
    allowances: Allowances
    burn_noise: float
    position_noise: float  # m²/s
    forces: Forces

    def model(self, gate: float, swing_sigma: float) -> _kernels.Model:
        """What all the members take for granted."""
        return _kernels.Model(
            gate=gate,
            most_noise=WORST_UNDERSTATEMENT,
            camera_drift=self.allowances.drift_density,
            target_size=self.allowances.target_size,
            position_noise=self.position_noise,
            swing_sigma=swing_sigma,
        )

    def shapes(self) -> list[tuple[_kernels.NoiseShape, float]]:
        """The bank starts from the first."""
        return [(_kernels.NoiseShape(*shape), 1.0 if shape == WHITE else _UNSTATED_ODDS) for shape in NOISE_SHAPES]

    def worlds(self, presume_point: bool) -> list[tuple[_kernels.World, float]]:
        """The bank starts from the first."""
        burn_noises = {self.burn_noise: 1.0}
        if self.burn_noise:
            burn_noises[_SMOOTH_BURNS * self.burn_noise] = _UNSTATED_ODDS
        if 0 < self.burn_noise < _ROUGH_BURNS / 2:
            burn_noises[_ROUGH_BURNS] = _UNSTATED_ODDS
        return [
            (_kernels.World(target.spot_rate, burn_noise, target.mimic), target.odds * odds)
            for target in self._targets(presume_point)
            for burn_noise, odds in burn_noises.items()
        ]

    def _targets(self, presume_point: bool) -> list[_Target]:
        point = _Target(None, 1.0)
        if not self.allowances.target_size:
            return [point]
        spots = [_Target(rate, 1 / len(SPOT_RATES)) for rate in SPOT_RATES]
        if not presume_point:
            return [*spots, point]
        mimics = [_Target(rate, _UNSTATED_ODDS / len(SPOT_RATES), mimic=True) for rate in SPOT_RATES if rate]
        return [point, *mimics, *spots]
