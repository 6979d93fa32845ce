"""The motion of the offset between the nodes of a grid, linearised about a guess at every node.

    d̈ = g(r + d) − g(r) + forces        ḋ ← ḋ − Δv at each burn of the observer

The observer's position r comes from its ephemeris at every node, so the forces that both spacecraft feel alike need
no model. Each step starts from the guess at its own node (multiple shooting), so all steps are flown at once, and a
poor guess cannot grow along the pass.
"""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Components
from alirod_gnc.dynamics.frames import rtn_axes
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.propagation import COARSE_STEP, nystrom_step
from alirod_gnc.dynamics.variational import step_transitions
from alirod_gnc.navigation.calibration import thruster_sensitivity
from alirod_gnc.navigation.forces import BALLISTIC_DIFFERENCE, pressures
from alirod_gnc.navigation.inertial.allowance import Allowance
from alirod_gnc.navigation.inertial.burns import Burns
from alirod_gnc.navigation.inertial.observer import Observer
from alirod_gnc.navigation.state import MOTION, POSITION, VELOCITY, Layout

# The state at a node. Its motion is the offset d and its rate. The boresight's bias is in the orbit's plane and out of
# it, and the thrusters' misalignment is about the radial, transverse and normal axes.
NODE = Layout.of("position", "velocity", "boresight", "drag", "thrusters", steady=3, growth=1)
BIAS, THRUSTERS, SIZE = NODE["boresight"], NODE["thrusters"], NODE.size
DRAG = NODE["drag"].start  # β of `allowance`: the target's less the observer's
STEADY = NODE["steady"]  # the acceleration that is fixed in inertial axes
GROWTH = NODE["growth"].start  # the relative change of the first range in this iteration; see `fit`

_NODE_SPACING = 0.125  # rad of orbit. A cubic between nodes is then true to 10⁻⁶ of the range.
_SUBSTEPS = round(_NODE_SPACING / COARSE_STEP)


class Steps(NamedTuple):
    """xₖ₊₁ = f(xₖ) + Lₖ·νₖ for each step, with ν a unit Gaussian."""

    ends: Array  # f at the guess, K × SIZE
    transitions: Array  # its derivative, K × SIZE × SIZE
    noise_roots: Array  # L, K × SIZE × 4


class Grid:
    """Nodes from time 0 to the last sighting. A burn is a step of no duration, between two nodes at its time."""

    def __init__(self, observer: Observer, burns: Burns, gravity: Gravity, duration: float) -> None:
        """Every burn must be at time 0 or later, and before `duration`."""
        self.gravity, self.burns = gravity, burns
        coasting = np.union1d(_evenly_in_angle(observer, gravity, duration), burns.times)
        self.times = np.sort(np.concatenate([coasting, burns.times]))
        self.durations = np.diff(self.times)
        self._burn_steps = np.flatnonzero(self.durations == 0)
        self.observer = observer.at(self.times, gravity)
        self.axes = rtn_axes(self.observer)

        evenly = observer.at(np.linspace(0, duration, len(coasting)), gravity)
        self.typical_drag = BALLISTIC_DIFFERENCE * float(pressures(gravity.body, evenly).mean())  # σ of β
        self._mean_density = float(self._density(evenly).mean()) or math.inf  # with no air, drag has no weight

    def steps(self, guess: Array, forces: Allowance) -> Steps:
        count = len(self.durations)
        offsets, by_offset, by_rtn, by_drag, by_steady = self._coast(guess[:-1, MOTION])
        transitions = np.tile(np.eye(SIZE), (count, 1, 1))
        transitions[:, MOTION, MOTION] = by_offset
        transitions[:, MOTION, DRAG] = by_drag
        transitions[:, MOTION, STEADY] = by_steady

        # White noise of density q acts over a step of length h like a constant acceleration of variance q/h.
        offsets_rtn = np.einsum("kij,kj->ki", self.axes[:-1], guess[:-1, POSITION])
        densities = forces.noise_densities(self.gravity.body, self.times[:-1], self.observer[:-1], offsets_rtn)
        noise_roots = np.zeros((count, SIZE, 4))
        noise_roots[:, MOTION, :3] = by_rtn * np.sqrt(densities / np.maximum(self.durations, 1e-9)[:, None])[:, None]
        noise_roots[:, DRAG, 3] = forces.walk_sigmas(self.durations)

        made, burns = self._burn_steps, self.burns
        axes = self.axes[made]
        by_thruster = axes.transpose(0, 2, 1) @ thruster_sensitivity(np.einsum("mij,mj->mi", axes, burns.delta_v))
        offsets[made, VELOCITY] -= burns.delta_v
        transitions[made, VELOCITY, THRUSTERS] = -burns.commanded_share[:, None, None] * by_thruster
        noise_roots[made, VELOCITY, :3] = burns.sigmas[:, None, None] * np.eye(3)
        noise_roots[made, POSITION, 3] = burns.time_sigmas[:, None] * burns.delta_v

        ends = guess[:-1].copy()
        constants = slice(MOTION.stop, SIZE)
        ends[:, MOTION] = offsets + np.einsum("kij,kj->ki", transitions[:, MOTION, constants], guess[:-1, constants])
        return Steps(ends, transitions, noise_roots)

    def _coast(self, offsets: Array) -> tuple[Array, Array, Array, Array, Array]:
        """The offsets after each step under gravity alone, and their derivatives.

        These are by the offset at the start, by an acceleration along the target's radial, transverse and normal
        axes, by β, and by an acceleration along the inertial axes.
        """
        h: Components = self.durations / _SUBSTEPS
        pairs = np.stack([self.observer[:-1], offsets], axis=1)  # the observer, then the offset
        motion = np.stack([pairs[:, :, :3].reshape(-1, 6), pairs[:, :, 3:].reshape(-1, 6)], axis=1)
        derivatives = np.tile(np.eye(6, 13), (len(h), 1, 1))
        pushes = np.tile(np.eye(3, 7, 4), (len(h), 1, 1))
        for _ in range(_SUBSTEPS):
            start = motion
            motion = np.transpose(nystrom_step(self.gravity, start[:, 0].T, start[:, 1].T, h), (2, 0, 1))
            middle = (start + motion) / 2
            targets = (middle[:, :, :3] + middle[:, :, 3:]).reshape(-1, 6)
            headings = targets[:, 3:] / np.linalg.norm(targets[:, 3:], axis=1, keepdims=True)
            pushes[:, :, :3] = rtn_axes(targets).transpose(0, 2, 1)
            pushes[:, :, 3] = -headings * (self._density(start[:, 0]) / self._mean_density)[:, None]
            derivatives = step_transitions(self.gravity, start, motion, h) @ derivatives
            derivatives[:, :3, 6:] += (h * h / 2)[:, None, None] * pushes
            derivatives[:, 3:, 6:] += h[:, None, None] * pushes
        after = motion[:, :, 3:].reshape(-1, 6)
        return after, derivatives[:, :, :6], derivatives[:, :, 6:9], derivatives[:, :, 9], derivatives[:, :, 10:]

    def _density(self, observer: Array) -> Array:
        """Of the air at the observer, whose altitude is known."""
        return self.gravity.body.air_density(np.linalg.norm(observer[:, POSITION], axis=1))


def _evenly_in_angle(observer: Observer, gravity: Gravity, duration: float) -> Array:
    """Times from 0 to the duration, closer together near perigee."""
    times = np.linspace(0, duration, 2 + int(duration / 120))
    rates = gravity.body.orbital_rates(observer.at(times, gravity))
    angles = np.concatenate([[0], np.cumsum(np.diff(times) * (rates[1:] + rates[:-1]) / 2)])
    return np.interp(np.linspace(0, angles[-1], 2 + int(angles[-1] / _NODE_SPACING)), angles, times)
