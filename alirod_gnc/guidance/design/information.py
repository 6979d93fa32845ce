"""The direct design: the least λmax of the Cramér-Rao bound, for the worst of the initial states.

Sightings at the positions r_k = Φ_k·x₀ + …, with noise σ on each axis, have the Fisher information

    F = Σ Φ_kᵀ·(I − r_k·r_kᵀ/‖r_k‖²)·Φ_k / (σ²·‖r_k‖²)

and no unbiased estimate of x₀ has a smaller covariance than P = F⁻¹ (Kay, Fundamentals of Statistical Signal
Processing: Estimation Theory, 1993, chapter 3). Minimising its largest eigenvalue is an E-optimal design.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from alirod_gnc.arrays import Array
from alirod_gnc.guidance.design.motion import Motion, total_delta_v
from alirod_gnc.guidance.design.search import Box

_ROUNDING = 1e-3  # of the budget: it smooths the size of a burn at zero


@dataclass(frozen=True)
class Information:
    motion: Motion
    sigma: float  # rad on each axis
    budget: float  # m/s
    excursion: float  # m

    def lambda_max(self, burns: Array) -> tuple[Array, Array]:
        """Of the position bound at the last sighting, for each state, with its gradient (M × 3N)."""
        r = self.motion.states(burns)[..., :3]
        scales = np.repeat([1.0, 1 / self.motion.times[-1]], 3)  # so that F is well conditioned
        phi = self.motion.transitions[:, :, :3] * scales
        r2 = np.sum(r * r, axis=2, keepdims=True)
        across = (np.eye(3) - r[..., None] * r[..., None, :] / r2[..., None]) / r2[..., None]
        fisher = np.sum(phi.swapaxes(2, 3) @ across @ phi, axis=1) / self.sigma**2
        ridge = 1e-14 * np.trace(fisher, axis1=1, axis2=2)[:, None, None] * np.eye(6)  # with no burn, F is singular
        bound = np.linalg.inv(fisher + ridge)
        values, vectors = np.linalg.eigh(bound[:, :3, :3])

        # dλ = −wᵀ·dF·w, where w = P·v and v is the eigenvector. With a = Φ·w, each sighting adds
        # (‖a‖²/‖r‖² − (a·r)²/‖r‖⁴)/σ² to wᵀ·F·w.
        w = bound[:, :, :3] @ vectors[:, :, -1:]
        a = (phi @ w[:, None])[..., 0]
        a2 = np.sum(a * a, axis=2, keepdims=True)
        ar = np.sum(a * r, axis=2, keepdims=True)
        by_position = (2 * a2 * r + 2 * ar * a - 4 * ar * ar * r / r2) / (r2 * self.sigma) ** 2
        return values[:, -1], np.einsum("jki,jkiu->ju", by_position, self.motion.forced[:, :, :3])

    def overrun(self, burns: Array) -> float:
        """The larger of the shares used of the budget and of the excursion."""
        return max(total_delta_v(burns) / self.budget, self.motion.excursion(burns) / self.excursion)

    def cost(self, burns: Array) -> float:
        """Every sequence over a limit costs more than any within both."""
        overrun = self.overrun(burns)
        return 1e3 * overrun if overrun > 1 + 1e-9 else math.log(self.lambda_max(burns)[0].max())

    def within_limits(self, burns: Array, box: Box) -> Array:
        return box.clip(burns / max(self.overrun(burns), 1.0))

    def improve(self, start: Array, box: Box) -> Array:
        """A local optimum by SLSQP, never worse than the start.

        The unknowns z are the burns as shares of the budget, and then the bound on log λmax that is minimised.
        """
        start, budget = self.within_limits(start, box), self.budget
        departure = self.motion.departure * budget / self.excursion

        def margins(z: Array) -> Array:
            """By how much each constraint holds: each state's bound, the budget, and the excursion at each time."""
            u = z[:-1].reshape(-1, 3)
            sizes = np.sqrt(np.sum(u * u, axis=1) + _ROUNDING**2) - _ROUNDING
            under_bound = z[-1] - np.log(self.lambda_max(budget * u)[0])
            within_excursion = 1 - np.sum((departure @ z[:-1]) ** 2, axis=1)
            return np.concatenate([under_bound, [1 - sizes.sum()], within_excursion])

        def jacobian(z: Array) -> Array:
            u = z[:-1].reshape(-1, 3)
            values, gradients = self.lambda_max(budget * u)
            fuel = u / np.sqrt(np.sum(u * u, axis=1, keepdims=True) + _ROUNDING**2)
            excursions = 2 * np.einsum("ni,niu->nu", departure @ z[:-1], departure)
            by_burns = -np.vstack([budget * gradients / values[:, None], fuel.ravel(), excursions])
            by_bound = np.arange(len(by_burns)) < len(values)
            return np.column_stack([by_burns, by_bound])

        last = np.eye(start.size + 1)[-1]
        result = minimize(
            lambda z: (z[-1], last),
            np.append(start / budget, math.log(self.lambda_max(start)[0].max())),
            jac=True,
            method="SLSQP",
            bounds=[*zip(box.lower.ravel() / budget, box.upper.ravel() / budget), (None, None)],
            constraints={"type": "ineq", "fun": margins, "jac": jacobian},
            options={"maxiter": 150, "ftol": 1e-7},
        )
        burns = budget * np.nan_to_num(result.x[:-1]).reshape(-1, 3)
        burns[np.abs(burns) < _ROUNDING * budget] = 0.0
        return min(start, self.within_limits(burns, box), key=self.cost)
