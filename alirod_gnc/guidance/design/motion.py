"""The motion that a design works on: several initial states, each linear in the burns.

The state at time t is x(t) = x_free(t) + Σ Φ(t)·Φ(t_k)⁻¹·B·u_k over the burns made before t, where Φ is the transition
matrix along the free motion and B = [0; I] adds an impulse to the velocity.
"""

from dataclasses import dataclass

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.arc import Arc
from alirod_gnc.dynamics.gravity import Gravity

_SAMPLES = 8  # of the excursion in each interval


@dataclass(frozen=True)
class Motion:
    """For M initial states and N burns. Burn k follows sighting k, and there are N + 1 sightings."""

    times: Array  # N + 1
    free: Array  # M × (N + 1) × 6: the states at the sightings, with no burn
    transitions: Array  # M × (N + 1) × 6 × 6
    forced: Array  # M × (N + 1) × 6 × 3N: the derivative of those states by the burns
    departure: Array  # many × 3 × 3N: the same of the position, between the sightings too

    @staticmethod
    def of(gravity: Gravity, target: Vector, initial_states: Array, interval: float, horizon: int) -> "Motion":
        times = interval * np.arange(_SAMPLES * horizon + 1) / _SAMPLES
        burn_times = times[:-1:_SAMPLES]
        made = np.repeat(burn_times < times[:, None], 3, axis=1)[:, None]  # 1 where the burn comes before the time
        parts = []
        for state in initial_states:
            arc = Arc(gravity, target, state, times[-1])
            states, transitions = arc.at(times)
            effects = arc.impulse_effects(burn_times).transpose(1, 0, 2).reshape(6, -1)
            parts.append((states, transitions, transitions @ effects * made))
        free, phi, forced = (np.array(part) for part in zip(*parts))
        departure = forced[len(forced) // 2, 1:, :3]  # it hardly depends on the state
        free, phi, forced = (part[:, ::_SAMPLES].copy() for part in (free, phi, forced))
        return Motion(times[::_SAMPLES], free, phi, forced, departure)

    @property
    def horizon(self) -> int:
        return len(self.times) - 1

    def states(self, burns: Array) -> Array:
        displacements = self.forced.reshape(-1, burns.size).dot(burns.ravel())
        return self.free + displacements.reshape(self.free.shape)

    def by_burns(self, gradient: Array) -> Array:
        """Turn a gradient by the states (M × (N + 1) × 6) into one by the burns."""
        return gradient.ravel().dot(self.forced.reshape(gradient.size, -1)).reshape(-1, 3)

    def excursion(self, burns: Array) -> float:
        """The farthest that the burns take the chaser from where it would have drifted."""
        return float(np.linalg.norm(self.departure @ burns.ravel(), axis=1).max())


def total_delta_v(burns: Array) -> float:
    return float(np.linalg.norm(burns, axis=1).sum())
