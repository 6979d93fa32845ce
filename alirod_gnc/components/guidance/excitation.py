"""Burns that reveal the range: the offline sequence, then sequential active learning."""

import math
from dataclasses import replace

import numpy as np

from alirod_gnc.arrays import ZERO, Array
from alirod_gnc.components.component import Health
from alirod_gnc.components.values import SECOND, Command, IrodSolution, Source, nanoseconds
from alirod_gnc.dynamics import cw
from alirod_gnc.dynamics.orbits import mean_motion
from alirod_gnc.dynamics.propagation import propagate
from alirod_gnc.dynamics.rotations import unit
from alirod_gnc.guidance import exploration
from alirod_gnc.guidance.drift import Drift
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.status import Status
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_MOST_GROWTH = 1000.0  # of γ
_USABLE_SCALE_SIGMA = 0.2  # a solution this good is fit to steer by, though not to hand over


class ExcitationController:
    def __init__(self, settings: Settings, health: Health) -> None:
        self._settings, self._health = settings, health
        self._gravity, self._corridor = derived.assumed_gravity(settings), derived.corridor(settings)
        self._sequence = np.reshape(settings.excitation.delta_v, (-1, 3))
        self._interval = nanoseconds(settings.excitation.interval)
        self._origin: int | None = None
        self._next = 0
        self._bearings: list[Array] = []
        self._made: list[tuple[int, Array]] = []  # each burn, with its stamp

    def command(self, solution: IrodSolution) -> Command:
        if self._origin is None:
            self._origin = solution.stamp
        usable = solution.scale_sigma < _USABLE_SCALE_SIGMA and solution.status is not Status.NEGATIVE_RANGE
        belief = solution.current if usable else None
        index, into = divmod(solution.stamp - self._origin, self._interval)
        burn: Array = np.zeros(3)
        source = Source.COAST
        if index >= self._next:
            self._next = index + 1
            if any(solution.line_of_sight):
                self._bearings.append(-np.array(solution.line_of_sight))
            wanted, source = self._wanted(index, solution, belief)
            burn = self._made_safe(wanted, solution, belief)
            self._made.append((solution.stamp, burn))
            if not np.array_equal(burn, wanted):
                source = Source.AVOIDANCE
                self._health.note("avoidance", f"changed excitation burn {index} to stay out of the keep-out sphere")

        settings = self._settings
        coast = (self._interval - into) / SECOND
        coast = min(coast, settings.excitation.step or coast) if settings.lockstep else settings.mission.step
        pointing = solution.line_of_sight
        if belief is not None:
            state = (belief.mean[:6] + np.concatenate([ZERO, burn])).tolist()
            ahead = propagate(self._gravity, self._gravity.reference(solution.target), state, coast)[1]
            pointing = unit([-p for p in ahead[:3]])
        return Command(solution.stamp, tuple(burn.tolist()), coast, pointing, source)

    def _wanted(self, index: int, solution: IrodSolution, belief: Belief | None) -> tuple[Array, Source]:
        excitation = self._settings.excitation
        if index < len(self._sequence):
            return self._sequence[index], Source.SEQUENCE
        if not excitation.adaptive or len(self._bearings) < 2:  # a burn at the first sighting reveals nothing
            return np.zeros(3), Source.COAST
        n = mean_motion(solution.target)
        if belief is None:  # take it to have started at rest, so that it keeps station against its own burns
            reference = np.append(excitation.assumed_range * self._bearings[0], ZERO)
            moved = sum(cw.transition(n, (solution.stamp - at) / SECOND)[:, 3:] @ burn for at, burn in self._made)
            state = reference + moved
        else:
            state, reference = belief.mean[:6], np.array(solution.state)
        transition = cw.transition(n, excitation.interval)
        bound = excitation.max_acceleration * excitation.interval
        weights = derived.exploration_weights(self._settings)
        burns_so_far = min(index - len(self._sequence), 100)
        growth = min(excitation.gamma_growth**burns_so_far, _MOST_GROWTH)
        weights = replace(weights, gamma=growth * weights.gamma)
        burn = exploration.next_burn(transition, state, reference, np.array(self._bearings), bound, weights)
        return burn, Source.ACTIVE_LEARNING

    def _made_safe(self, burn: Array, solution: IrodSolution, belief: Belief | None) -> Array:
        """Keep the next two intervals clear of the sphere: one until the next burn, and one to act in."""
        excitation, corridor = self._settings.excitation, self._corridor
        horizon = 2 * excitation.interval
        if belief is not None:
            state = belief.mean[:6].tolist()
            radius = 1.5 * corridor.guarded_radius(state, belief.covariance)
            return Drift(self._gravity, solution.target, state, horizon).clear_burn(burn, radius)
        # With no range yet, the burn must not carry the chaser as far as the nearest the sphere may be.
        reach = cw.transition(mean_motion(solution.target), np.linspace(0, horizon, 25))[:, :3, 3:] @ burn
        travel, room = np.linalg.norm(reach, axis=1).max(), max(excitation.min_range - corridor.radius, 0.0)
        return burn * (room / travel) if math.isfinite(travel) and travel > room else burn
