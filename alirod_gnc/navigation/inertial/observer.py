"""The observer's own orbit, as the records of its ephemeris."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.earth import MU
from alirod_gnc.dynamics.gravity import MODELS, Gravity
from alirod_gnc.dynamics.propagation import COARSE_STEP, nystrom_step


@dataclass(frozen=True)
class Observer:
    """In order of time. Where two segments of an ephemeris meet, two records have the same time."""

    times: Array  # N, s
    states: Array  # N × 6

    def at(self, times: Array, gravity: Gravity) -> Array:
        """The states at these times, each flown on from the last record."""
        last = np.maximum(np.searchsorted(self.times, times, side="right") - 1, 0)
        return coast(gravity, self.states[last], times - self.times[last])

    def misses(self, gravity: Gravity) -> Array:
        """Each record less the one before it flown on under gravity: what burns and other forces did between."""
        return self.states[1:] - coast(gravity, self.states[:-1], np.diff(self.times))

    @cached_property
    def model(self) -> str:
        """The gravity that the ephemeris follows: J2, unless it is clearly a point mass, as in a simulation."""
        moving = np.diff(self.times) > 0
        if not moving.any():
            return "j2"
        point_mass, oblate = (
            np.median(np.linalg.norm(self.misses(MODELS[name])[moving, 3:], axis=1)) for name in ("two_body", "j2")
        )
        return "two_body" if point_mass < 0.1 * oblate else "j2"


def orbital_rates(states: Array) -> Array:
    """√(μ/r³) at each state, in rad/s."""
    return np.sqrt(MU / np.linalg.norm(states[..., :3], axis=-1) ** 3)


def coast(gravity: Gravity, states: Array, durations: Array) -> Array:
    """Each of many inertial states after its own duration."""
    steps = np.ceil(np.abs(durations) * orbital_rates(states) / (COARSE_STEP / 2))
    states = states.copy()
    for step in range(int(steps.max(initial=0))):
        active = np.flatnonzero(steps > step)
        x, y, z, vx, vy, vz = states[active].T
        h = durations[active] / steps[active]
        positions, velocities = nystrom_step(gravity, (x, y, z, 0.0, 0.0, 0.0), (vx, vy, vz, 0.0, 0.0, 0.0), h)
        states[active] = np.transpose(positions[:3] + velocities[:3])
    return states
