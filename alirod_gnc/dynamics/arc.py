"""A stretch of relative motion with burns, to be read off at any times."""

import numpy as np
from numpy.typing import ArrayLike

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.propagation import COARSE_STEP, nystrom_step, step_count


class Arc:
    """The motion from `state` at time 0 to `duration`, with its transition matrices.

    It is integrated once on a coarse grid and interpolated, so the cost is linear in the duration, the
    burns and the times asked for. Burn times must be sorted. At the time of a burn, the state is that
    just before it. With a zero state and no burns, the matrices are those of the linearised motion.
    """

    def __init__(
        self,
        gravity: Gravity,
        target: Vector,
        state: ArrayLike,
        duration: float,
        burn_times: ArrayLike = (),
        burns: ArrayLike = (),
    ) -> None:
        self._gravity = gravity
        self._initial = np.asarray(state, dtype=float)
        target = gravity.reference(target)
        impulses = list(zip(np.asarray(burn_times).tolist(), np.asarray(burns).tolist()))
        self.grid, starts, ends = self._integrate(target, max(duration, 1e-6), impulses)

        # Each step is kept as its two ends. An end has 6 rows (position, velocity; inertial axes) and
        # 8 columns: the target, the offset, and the offset's derivatives by the initial state.
        h = np.diff(self.grid)[:, None, None]
        middles = (starts[:, 0] + ends[:, 0]) / 2 + h[:, 0] / 8 * (starts[:, 1] - ends[:, 1])
        first, middle, last = (self._gradients(r) for r in (starts[:, 0], middles, ends[:, 0]))
        chain = [gravity.frame(target).inverse_matrix()]
        for step in _step_transitions(first, middle, last, h):
            chain.append(step.dot(chain[-1]))
        derivatives = np.array(chain)
        value_0, slope_0 = self._end(starts, derivatives[:-1], first)
        value_1, slope_1 = self._end(ends, derivatives[1:], last)
        self._hermite = np.stack([value_0, slope_0 * h, value_1, slope_1 * h], axis=1).reshape(-1, 4, 48)

    def at(self, times: ArrayLike) -> tuple[Array, Array]:
        """The states (N × 6) at these times and the transition matrices (N × 6 × 6) from time 0."""
        times = np.asarray(times, dtype=float)
        step = np.clip(np.searchsorted(self.grid, times) - 1, 0, len(self._hermite) - 1)
        s = (times - self.grid[step]) / (self.grid[step + 1] - self.grid[step])
        t = 1 - s
        basis = np.stack([(1 + 2 * s) * t * t, s * t * t, (1 + 2 * t) * s * s, -t * s * s], axis=1)
        values = (basis[:, None] @ self._hermite[step]).reshape(-1, 6, 8).transpose(1, 2, 0).copy()
        relative = np.array(self._gravity.frame(values[:, 0]).state(values[:, 1:])).transpose(2, 0, 1)
        relative[times == 0, :, 0] = self._initial
        return relative[:, :, 0], relative[:, :, 1:]

    def impulse_effects(self, times: ArrayLike) -> Array:
        """For each time, the change of initial state (6 × 3) that acts like a unit impulse made then."""
        return np.linalg.inv(self.at(times)[1])[:, :, 3:]

    def _integrate(
        self, target: Vector, duration: float, impulses: list[tuple[float, Vector]]
    ) -> tuple[Array, Array, Array]:
        gravity = self._gravity
        offset = gravity.frame(target).offset(self._initial.tolist())
        r, v = (*target[:3], *offset[:3]), (*target[3:], *offset[3:])
        grid, starts, ends = [0.0], [], []
        for until, delta_v in [*(i for i in impulses if i[0] < duration), (duration, (0.0, 0.0, 0.0))]:
            start = grid[-1]
            if until > start:
                steps = step_count(target, until - start, COARSE_STEP)
                h = (until - start) / steps
                for _ in range(steps):
                    starts.append((r, v))
                    r, v = nystrom_step(gravity, r, v, h)
                    ends.append((r, v))
                grid += [*(start + h * k for k in range(1, steps)), until]
            kick = gravity.frame(r[:3] + v[:3]).offset((0.0, 0.0, 0.0, *delta_v))
            v = (*v[:3], v[3] + kick[3], v[4] + kick[4], v[5] + kick[5])
        return np.array(grid), np.array(starts), np.array(ends)

    def _gradients(self, positions: Array) -> Array:
        upper = np.array(self._gravity.gradient(positions.T))
        return upper[[0, 1, 2, 1, 3, 4, 2, 4, 5]].T.reshape(-1, 3, 3)

    def _end(self, motion: Array, derivatives: Array, gradients: Array) -> tuple[Array, Array]:
        """The 6 × 8 values at one end of every step, and their rates."""
        pairs = motion.reshape(-1, 2, 2, 3).transpose(0, 1, 3, 2).reshape(-1, 6, 2)
        values = np.concatenate([pairs, derivatives], axis=2)
        pulls = np.array(self._gravity.acceleration(motion[:, 0].T)).reshape(2, 3, -1).T
        accelerations = np.concatenate([pulls, gradients @ derivatives[:, :3]], axis=2)
        return values, np.concatenate([values[:, 3:], accelerations], axis=1)


def _step_transitions(first: Array, middle: Array, last: Array, h: Array) -> Array:
    """The Nyström step applied to the variational equation, given the gravity gradients along each step."""
    r, v = np.eye(3, 6), np.eye(3, 6, 3)
    a = first @ r
    b = middle @ (r + h / 2 * v + h * h / 8 * a)
    c = last @ (r + h * v + h * h / 2 * b)
    return np.concatenate([r + h * v + h * h / 6 * (a + 2 * b), v + h / 6 * (a + 4 * b + c)], axis=1)
