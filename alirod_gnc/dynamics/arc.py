"""A stretch of relative motion with burns, to be read off at any times. The maths is in src/dynamics/arc.cpp."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from alirod_gnc import _kernels
from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.propagation import COARSE_STEP


class Arc:
    """The motion from `state` at time 0 to `duration`, with its transition matrices.

    It is integrated once on a coarse grid and interpolated by cubic Hermite polynomials, so the cost is linear
    in the duration, the burns and the times asked for. Burn times must be sorted. At the time of a burn, the
    state is that just before it. With a zero state and no burns, the matrices are those of the linearised motion.

    With `mirrored`, `target` is the chaser's own inertial state, which the burns then change, and the states and
    the burns are in the chaser's own LVLH, as in `own_orbit`.
    """

    def __init__(
        self,
        gravity: Gravity,
        target: Vector,
        state: ArrayLike,
        duration: float,
        burn_times: ArrayLike = (),
        burns: ArrayLike = (),
        mirrored: bool = False,
    ) -> None:
        orbit, span = gravity.reference(target), max(duration, 1e-6)
        self._arc = _kernels.Arc(gravity.field, orbit, state, span, burn_times, burns, mirrored, COARSE_STEP)

    @cached_property
    def grid(self) -> Array:
        """The times at the ends of its steps."""
        return self._arc.grid()

    def at(self, times: ArrayLike) -> tuple[Array, Array]:
        """The states (N × 6) at these times and the transition matrices (N × 6 × 6) from time 0."""
        relative = self._arc.relative_at(times)
        return relative[:, :, 0], relative[:, :, 1:]

    def orbit_at(self, times: Array) -> Array:
        """The inertial states (N × 6) of the spacecraft whose LVLH frame this is."""
        return self._arc.orbit_at(times)[:, :, 0]

    def impulse_effects(self, times: ArrayLike) -> Array:
        """For each time, the change of initial state (6 × 3) that acts like a unit impulse made then: Φ⁻¹·[0, I]ᵀ."""
        return np.linalg.inv(self.at(times)[1])[:, :, 3:]

    def chords(self, since: float) -> tuple[Array, Array]:
        """The inertial offsets (N × 3) at both ends of each step that ends after this time. It is quicker than `at`."""
        ends = self._arc.chords()[self.grid[1:] > since]
        return ends[:, 0], ends[:, 1]


def burn_to(gravity: Gravity, target: Vector, state: Vector, point: ArrayLike, duration: float) -> Array:
    """The burn u after which a coast of this duration ends at the point: r_free + Φ_rv·u = point."""
    (free,), (transition,) = Arc(gravity, target, state, duration).at([duration])
    return np.linalg.solve(transition[:3, 3:], point - free[:3])
