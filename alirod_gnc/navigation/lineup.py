"""The hypotheses among which the filter bank chooses, each with its prior odds.

A member of the bank pairs a noise shape with a world, which is a kind of target and a burn noise.
"""

from typing import NamedTuple

from alirod_gnc import _kernels
from alirod_gnc.arrays import Array
from alirod_gnc.navigation.hypotheses import NOISE_SHAPES, SPOT_RATES, WHITE, WORST_UNDERSTATEMENT, Allowances

_ROUGH_BURNS = 0.04  # the burn noise that is tried beside a much smaller stated one
_SMOOTH_BURNS = 0.1  # of the stated burn noise: the other that is tried
_UNSTATED_ODDS = 0.2  # of correlated noise, or of another burn noise, against what was stated


class Assumptions(NamedTuple):
    allowances: Allowances
    burn_noise: float
    noise_density: Array  # the six spectral densities of white noise on position and velocity
    gravity_error: float  # m/s² of differential gravity that the model lacks, for each metre of range

    def model(self, gate: float) -> _kernels.Model:
        """What all the members take for granted."""
        return _kernels.Model(
            gate=gate,
            most_noise=WORST_UNDERSTATEMENT,
            camera_drift=self.allowances.drift_density,
            target_size=self.allowances.target_size,
            position_noise=self.noise_density[0],
            velocity_noise=self.noise_density[3],
            gravity_error=self.gravity_error,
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
        targets: dict[float | None, float] = {None: 1.0}
        if self.allowances.target_size:
            targets |= dict.fromkeys(SPOT_RATES, 1 / len(SPOT_RATES))
        likeliest = None if presume_point else SPOT_RATES[1]
        return [
            (_kernels.World(spot_rate, burn_noise), targets[spot_rate] * odds)
            for spot_rate in sorted(targets, key=lambda rate: rate != likeliest)
            for burn_noise, odds in burn_noises.items()
        ]
