"""The paper's sequential active learning: one burn at a time, to spread the sightings out.

Its cost, from the section "Sequential Active Learning", for the next state x and sighting y after a burn u, is

    γ·mean(1/(‖y − y_h‖² + ε)) + ρ·‖x − x_ref‖²_Q + τ·‖u‖²

over the earlier sightings y_h. We average the second term with its value after three more intervals of drift. Without
that, the chaser runs away along-track.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from alirod_gnc.arrays import Array, Vector

KM = 1e3  # the paper's weights act on km and km/s

_LOOK_AHEAD = 3  # intervals
_REFINEMENTS = 5
_GRID = np.array(list(itertools.product(np.linspace(-1, 1, 9), repeat=3)))


@dataclass(frozen=True)
class Weights:
    gamma: float  # exploration
    rho: float  # station keeping
    tau: float  # effort
    epsilon: float
    state: Vector  # the diagonal of Q


def next_burn(
    transition: Array, state: Array, reference: Array, bearings: Array, bound: float, weights: Weights
) -> Array:
    """The burn within ±bound on each axis that minimises the paper's one-step cost.

    `transition` spans the interval to the next sighting, and `bearings` are r/‖r‖ of the earlier ones.
    The cost has a peak at each bearing, so it is searched on a grid that closes in on its best point.
    """
    onward = np.linalg.matrix_power(transition, _LOOK_AHEAD)
    best, half_width = np.zeros(3), bound
    for _ in range(_REFINEMENTS):
        burns = np.clip(best + half_width * _GRID, -bound, bound)
        predicted = transition @ state + burns @ transition[:, 3:].T
        sightings = predicted[:, :3] / np.linalg.norm(predicted[:, :3], axis=1, keepdims=True)
        gaps = np.sum((sightings[:, None] - bearings) ** 2, axis=2)
        deviations = ((predicted - reference) ** 2 + (predicted @ onward.T - reference) ** 2) / 2
        cost = (
            weights.gamma * np.mean(1 / (gaps + weights.epsilon), axis=1)
            + weights.rho * (deviations / KM**2) @ np.array(weights.state)
            + weights.tau * np.sum((burns / KM) ** 2, axis=1)
        )
        best = burns[np.argmin(cost)]
        half_width /= 4  # the spacing of the grid
    return best
