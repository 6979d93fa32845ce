"""The members of the filter bank, and how each takes the world to behave.

A member pairs a noise shape with a world: a kind of target and a burn noise. The sightings tell of these two almost
separately, so the bank need not fly every pair. It flies a cross: every world with the best shape so far, and every
other shape with the best world. Each member's state is the full state of `calibration`, then the parts placed below.
"""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from alirod_gnc.arrays import Array
from alirod_gnc.navigation import calibration
from alirod_gnc.navigation.calibration import CAMERA, DRAG
from alirod_gnc.navigation.hypotheses import NOISE_SHAPES, SPOT_RATES, WHITE, Allowances, NoiseShape

NOISE = slice(13, 15)  # the correlated noise about the optical x and y axes, in units of the stated σ
SPOT = slice(15, 18)  # m, LVLH: from the target's centre to the bright spot
SPOT_VELOCITY = slice(18, 21)
SIZE = 21

_ROUGH_BURNS = 0.04  # the burn noise that is tried beside a much smaller stated one
_SMOOTH_BURNS = 0.1  # of the stated burn noise: the other that is tried
_UNSTATED_ODDS = 0.2  # of correlated noise, or of another burn noise, against what was stated


class World(NamedTuple):
    spot_rate: float | None  # rad/s; None for a point target
    burn_noise: float


class Member(NamedTuple):
    shape: NoiseShape
    world: World


class Assumptions(NamedTuple):
    allowances: Allowances
    burn_noise: float
    noise_density: Array  # the six spectral densities of white noise on position and velocity
    gravity_error: float  # m/s² of differential gravity that the model lacks, for each metre of range

    def worlds(self) -> list[World]:
        burn_noises = [self.burn_noise]
        if self.burn_noise:
            burn_noises.append(_SMOOTH_BURNS * self.burn_noise)
        if 0 < self.burn_noise < _ROUGH_BURNS / 2:
            burn_noises.append(_ROUGH_BURNS)
        spot_rates = [None, *SPOT_RATES] if self.allowances.target_size else [None]
        return list(itertools.starmap(World, itertools.product(spot_rates, burn_noises)))

    def first_lineup(self, point: bool) -> "Lineup":
        return Lineup(self, Member(WHITE, World(None if point else SPOT_RATES[1], self.burn_noise)))


class Coast(NamedTuple):
    transitions: Array  # complete but for the orbital block, which the user of this array fills in
    noises: Array  # complete but for the correlated noise's, whose size is still being fitted
    renewed: Array  # the share of that noise's variance that is new


class Lineup:
    """Each array has an entry for each member."""

    def __init__(self, assumptions: Assumptions, centre: Member) -> None:
        self.assumptions, self.centre = assumptions, centre
        self.members = [Member(centre.shape, world) for world in assumptions.worlds()]
        self.members += [Member(shape, centre.world) for shape in NOISE_SHAPES if shape != centre.shape]
        self.centre_index = self.members.index(centre)
        shapes, worlds = zip(*self.members)
        self.correlated_share, self.correlation_time = np.array(shapes).T
        self.extended = np.array([world.spot_rate is not None for world in worlds])
        self.spot_rate = np.array([world.spot_rate or 0.0 for world in worlds])
        self.burn_noise = np.array([world.burn_noise for world in worlds])
        self.coast = lru_cache(maxsize=4)(self._coast)

    def log_prior(self) -> Array:
        odds = np.where(self.correlated_share > 0, _UNSTATED_ODDS, 1.0)
        odds *= np.where(self.burn_noise == self.assumptions.burn_noise, 1.0, _UNSTATED_ODDS)
        return np.log(odds * np.where(self.extended, 1 / len(SPOT_RATES), 1.0))

    def initial_covariances(self, handover: Array, mean_motion: float) -> Array:
        """IROD locates the spot, and over a long arc partly the centre. Each member allows for either."""
        covariances = np.zeros((len(self.members), SIZE, SIZE))
        covariances[:, : calibration.SIZE, : calibration.SIZE] = handover
        spot = np.where(self.extended, self.assumptions.allowances.target_size**2, 0.0)
        rate_squared = self.spot_rate**2
        position, velocity = slice(0, 3), slice(3, 6)
        for rows, columns, variance in (
            (NOISE, NOISE, self.correlated_share),
            (SPOT, SPOT, spot),
            (position, position, 2 * spot),
            (position, SPOT, spot),
            (SPOT, position, spot),
            (SPOT_VELOCITY, SPOT_VELOCITY, spot * rate_squared),
            (velocity, velocity, spot * (rate_squared + mean_motion**2)),
        ):
            covariances[:, rows, columns] += variance[:, None, None] * np.eye(rows.stop - rows.start)
        return covariances

    def _coast(self, h: float) -> Coast:
        allowances = self.assumptions.allowances
        transitions = np.tile(np.eye(SIZE), (len(self.members), 1, 1))
        transitions[:, 0, DRAG], transitions[:, 3, DRAG] = h * h / 2, h
        noises = np.zeros_like(transitions)
        noises[:, :6, :6] = calibration.white_noise(self.assumptions.noise_density, h)
        noises[:, CAMERA, CAMERA] = allowances.drift_density * h * np.eye(2)
        kept = np.array([member.shape.correlation(h) for member in self.members])
        transitions[:, NOISE, NOISE] = kept[:, None, None] * np.eye(2)
        spot = slice(SPOT.start, SPOT_VELOCITY.stop)
        for rate in filter(None, SPOT_RATES):
            transition, noise = smooth_wander(rate, h)
            transitions[self.spot_rate == rate, spot, spot] = transition
            noises[self.spot_rate == rate, spot, spot] = allowances.target_size**2 * noise
        return Coast(transitions, noises, 1 - kept**2)


@lru_cache(maxsize=64)
def smooth_wander(rate: float, h: float) -> tuple[Array, Array]:
    """The transition and the process noise of (d, ḋ) for d̈ + 2ω·ḋ + ω²·d = white noise, on three axes.

    d has unit variance. This is the Matérn process of order 3/2, the simplest that has a velocity.
    """
    u = rate * h
    decay = math.exp(-u)
    transition = decay * np.array([[1 + u, h], [-rate * u, 1 - u]])
    first = gammainc(3, 2 * u)  # 1 − e^(−2u)·(1 + 2u + 2u²), without the cancellation
    cross = 2 * rate * (u * decay) ** 2
    second = rate**2 * (first + 4 * u * decay**2)
    return np.kron(transition, np.eye(3)), np.kron([[first, cross], [cross, second]], np.eye(3))
