"""Learning the steady forces from the estimates of the state, which do not give them.

Each spell without a burn is one measurement. Over it the relative elements x change by

    x₁ − Φ·x₀ = G·θ + e        e ~ N(0, P₁ + Φ·P₀·Φᵀ + Q)

where θ holds the drag and the three parts of the push, P is an estimate's covariance, and Q is for what the elements'
model leaves out. Generalised least squares weighs the spells and the prior. An error of the range scales all six
elements alike, so it is not mistaken for a force.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.relative_elements import ALONG
from alirod_gnc.guidance.relative_orbit import NO_DRAG, NO_PUSH, Drag, Push, RelativeOrbit

_REMEMBERED = 48  # spells, which is a dozen orbits at the least: the air and the Sun's direction change
_LEAST_ERROR = 0.1  # m, of each element
_MODEL_ERROR = 2e-3  # of the relative orbit's size: the short-period terms of J2, and its second order
_DRIFT_ERROR = 0.05  # of the way along the track


class _Spell(NamedTuple):
    """The measurement above, whitened."""

    by_forces: Array
    change: Array


class ForceTrend:
    def __init__(self, drag: Drag = NO_DRAG, push: Push = NO_PUSH) -> None:
        """A force whose prior has no σ is not learned."""
        self.drag, self.push = drag, push
        self._mean, self._sigmas = (
            np.array([drag.mean, *push.mean]),
            np.array([drag.sigma, push.sigma, push.sigma, push.normal_sigma]),
        )
        self._spells: deque[_Spell] = deque(maxlen=_REMEMBERED)
        self._is_open = False

    def add(self, first: RelativeOrbit, last: RelativeOrbit, duration: float) -> None:
        """Take a spell from one orbit to another. Until it is closed, the next one takes its place."""
        if not self._sigmas.any():
            return
        if self._is_open:
            self._spells.pop()
        self._spells.append(self._whitened(first, last, duration))
        self._is_open = True
        self._solve()

    def close(self) -> None:
        """The last spell stands as it was given."""
        self._is_open = False

    def _whitened(self, first: RelativeOrbit, last: RelativeOrbit, duration: float) -> _Spell:
        target = first.target
        transition = target.transition(duration)
        by_forces = np.column_stack([target.drag_effect(duration), target.push_effect(duration)])
        change = last.elements - transition @ first.elements
        along, ellipse = abs(last.elements[ALONG]), np.linalg.norm(np.delete(last.elements, ALONG))
        errors = np.full(6, _LEAST_ERROR + _MODEL_ERROR * (ellipse + target.eccentricity * along))
        errors[ALONG] += _MODEL_ERROR * along + _DRIFT_ERROR * abs(last.elements[ALONG] - first.elements[ALONG])
        root = np.linalg.cholesky(last.covariance + transition @ first.covariance @ transition.T + np.diag(errors**2))
        return _Spell(
            np.linalg.solve(root, by_forces * self._sigmas), np.linalg.solve(root, change - by_forces @ self._mean)
        )

    def _solve(self) -> None:
        """In units of the prior's σ. Spells that disagree, as when the target has burned, widen the result."""
        rows, changes = map(np.concatenate, zip(*self._spells))
        information = rows.T @ rows
        found = np.linalg.solve(information + np.eye(4), rows.T @ changes)
        scatter = max(float(np.sum((changes - rows @ found) ** 2)) / len(self._spells) / 3, 1.0)
        covariance = np.linalg.inv(information / scatter + np.eye(4))
        mean = self._mean + self._sigmas * (covariance @ rows.T @ changes / scatter)
        sigmas = self._sigmas * np.sqrt(np.diag(covariance))
        self.drag = Drag(float(mean[0]), float(sigmas[0]))
        self.push = Push(tuple(mean[1:].tolist()), float(sigmas[1:3].max()), float(sigmas[3]))
