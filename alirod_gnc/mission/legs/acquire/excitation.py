"""Guidance before the handover: the offline sequence, then cross-track burns or sequential active learning."""

import math
from dataclasses import replace

import numpy as np

from alirod_gnc.arrays import ZERO, Array, Vector
from alirod_gnc.components.values import SECOND, Command, IrodSolution, Source, nanoseconds
from alirod_gnc.dynamics import cw, own_orbit
from alirod_gnc.dynamics.propagation import propagate
from alirod_gnc.dynamics.rotations import across, unit
from alirod_gnc.guidance import exploration
from alirod_gnc.guidance.drift import Drift
from alirod_gnc.guidance.search import DWELL
from alirod_gnc.mission import acquisition
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.mission.legs.acquire.parallax import ParallaxBurns
from alirod_gnc.mission.monitors.early_collision import EarlyCollisionMonitor
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.status import Status
from alirod_gnc.settings import derived

_MOST_GROWTH = 1000.0  # of γ
_USABLE_SCALE_SIGMA = 0.2  # a solution this good is fit to steer by, though not to hand over
_SIGHTINGS_AN_ORBIT = 90
_NO_DRIFT = 1e-3  # m/s along the track
_UNFIT = (Status.NEGATIVE_RANGE, Status.NO_SPARE_SIGHTINGS, Status.POOR_FIT)


class ExcitationController:
    def __init__(self, aboard: Aboard) -> None:
        self._settings = settings = aboard.settings
        self._health, self._sight, self._gravity, self._body = aboard.health, aboard.sight, aboard.gravity, aboard.body
        self._corridor, self._parallax = derived.corridor(settings), ParallaxBurns(settings)
        self._collision = EarlyCollisionMonitor(aboard)
        self._sequence = np.reshape(settings.excitation.delta_v, (-1, 3))
        self._interval = nanoseconds(settings.excitation.interval)
        self._origin = self._next = 0
        self._bearings: list[Array] = []
        self._made: list[tuple[int, Array]] = []  # each burn, with its stamp
        self._owed: Array = np.zeros(3)  # what weak thrusters have still to fire of the last one
        self._source = Source.COAST

    def command(self, solution: IrodSolution, must_dodge: bool = False) -> Command:
        """Its pointing is where the target is expected at the next epoch."""
        settings, sight = self._settings, self._sight
        is_awaited = sight.last_seen is None and (sight.may_search or settings.camera.sun)
        if self._next == 0:  # the intervals count from the first sighting, if that may be long in coming
            self._origin = solution.stamp
        usable = solution.scale_sigma < _USABLE_SCALE_SIGMA and solution.status is not Status.NEGATIVE_RANGE
        belief = solution.current if usable else None
        index, into = divmod(solution.stamp - self._origin, self._interval)
        if index >= self._next and not is_awaited:
            self._begin_interval(index, solution, belief)
        if must_dodge and solution.current is not None:
            self._owed, self._source = self._collision.dodge(solution), Source.AVOIDANCE

        follows_orbit = index >= len(self._sequence) and acquisition.is_paced_by_the_orbit(settings, solution.target)
        coast = self._coast(solution, (self._interval - into) / SECOND)
        burn, source = self._piece(coast)
        if burn.any():
            self._made.append((solution.stamp, burn))
        if follows_orbit and settings.excitation.adaptive and not burn.any() and not sight.calls_for_search:
            burn = np.array([0.0, self._parallax.burn(solution, sight.watched, coast), 0.0])
            source = Source.ACTIVE_LEARNING if burn.any() else source
        pointing = self._expected(solution, belief, burn, coast)
        return Command(solution.stamp, tuple(burn.tolist()), coast, pointing, source)

    def _begin_interval(self, index: int, solution: IrodSolution, belief: Belief | None) -> None:
        self._next = index + 1
        if solution.sightings and any(solution.line_of_sight):
            self._bearings.append(-np.array(solution.line_of_sight))
        wanted, self._source = self._wanted(index, solution, belief)
        self._owed = self._made_safe(wanted, solution, belief)
        if not np.array_equal(self._owed, wanted):
            self._source = Source.AVOIDANCE
            self._health.note("avoidance", f"changed excitation burn {index} to stay out of the keep-out sphere")

    def _piece(self, coast: float) -> tuple[Array, Source]:
        """As much of the interval's burn as the thrusters can give before the next epoch."""
        size, most = math.hypot(*self._owed), self._settings.guidance.max_acceleration * coast
        burn, source = self._owed, self._source
        if 0 < most < size:
            burn = burn * (most / size)
            self._owed = self._owed - burn
        else:
            self._owed, self._source = np.zeros(3), Source.COAST
        return burn, source

    def _coast(self, solution: IrodSolution, to_next_interval: float) -> float:
        settings, excitation = self._settings, self._settings.excitation
        if not settings.lockstep:
            return settings.mission.step
        if self._sight.calls_for_search:
            return min(to_next_interval, DWELL)
        step = excitation.step or excitation.interval
        is_missing = self._sight.may_search and self._sight.misses > 0
        if not excitation.step and (excitation.automatic or is_missing):
            step = math.ceil(step / math.ceil(step * _SIGHTINGS_AN_ORBIT / self._body.period(solution.target)))
        return to_next_interval if to_next_interval < step + 1e-6 else step

    def _expected(self, solution: IrodSolution, belief: Belief | None, burn: Array, coast: float) -> Vector:
        """The line of sight at the next epoch. A solution with no range may still carry it through a gap."""
        if belief is None and self._sight.last_seen != solution.stamp and self._knows_the_bearing(solution):
            belief = solution.current
        if belief is None:
            return solution.line_of_sight
        state = (belief.mean[:6] + np.concatenate([ZERO, burn])).tolist()
        target, ahead = propagate(self._gravity, self._gravity.reference(solution.target), state, coast)
        if self._settings.chaser.knows == "own_orbit":
            ahead = own_orbit.to_own_frame(self._gravity, target, ahead)[1]
        return unit([-p for p in ahead[:3]])

    def _knows_the_bearing(self, solution: IrodSolution) -> bool:
        settings, current = self._settings, solution.current
        if current is None or not self._sight.may_search or solution.status in _UNFIT:
            return False
        position = current.mean[:3].tolist()
        sideways = np.array(across(unit(position)))
        variance = abs(np.trace(sideways @ current.covariance[:3, :3] @ sideways.T))
        return math.sqrt(variance) < math.hypot(*position) * math.radians(settings.camera.field_of_view_deg) / 8

    def _wanted(self, index: int, solution: IrodSolution, belief: Belief | None) -> tuple[Array, Source]:
        excitation = self._settings.excitation
        if index < len(self._sequence):
            return self._sequence[index], Source.SEQUENCE
        if not excitation.adaptive or len(self._bearings) < 2:  # a burn at the first sighting reveals nothing
            return np.zeros(3), Source.COAST
        if acquisition.is_paced_by_the_orbit(self._settings, solution.target):
            along_track = sum(burn[0] for _, burn in self._made)
            if index == len(self._sequence) and abs(along_track) > _NO_DRIFT:  # hours may pass yet: stop its drift
                return np.array([-along_track, 0.0, 0.0]), Source.ACTIVE_LEARNING
            return np.zeros(3), Source.COAST
        n = self._body.mean_motion(solution.target)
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
            if self._settings.guidance.max_acceleration:  # weak thrusters need longer
                horizon = max(horizon, self._body.period(solution.target) / 2)
            state = belief.mean[:6].tolist()
            radius = 1.5 * corridor.guarded_radius(state, belief.covariance)
            return Drift.of(self._gravity, solution.target, state, horizon).clear_burn(burn, radius)
        # With no range yet, the burn must not carry the chaser as far as the nearest the sphere may be.
        reach = cw.transition(self._body.mean_motion(solution.target), np.linspace(0, horizon, 25))[:, :3, 3:] @ burn
        travel, room = np.linalg.norm(reach, axis=1).max(), max(excitation.min_range - corridor.radius, 0.0)
        return burn * (room / travel) if math.isfinite(travel) and travel > room else burn
