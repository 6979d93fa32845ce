"""What outlasts any one leg: the models, the watch on the target, and what has been learned of the forces."""

import math
from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.components.component import Health
from alirod_gnc.components.values import SECOND, Anomaly, AnomalyKind, Estimate, Source, TargetEstimate
from alirod_gnc.guidance.drift import Drift
from alirod_gnc.guidance.force_trend import ForceTrend
from alirod_gnc.guidance.search import DWELL
from alirod_gnc.mission import turns
from alirod_gnc.mission.cadence import Cadence
from alirod_gnc.mission.orbit_watch import first_trend
from alirod_gnc.mission.sight import Sight
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

Step = tuple[Vector, Source, float]  # a burn, where it comes from, and the time to the next epoch
# A user's leg. Given an estimate and the time into it, it returns a burn, the time to its next turn, and if it is done.
Turns = Callable[[Estimate, float], tuple[Vector, float, bool]]
UsersLegs = Mapping[str, Callable[[], Turns]]  # what starts each of them afresh, by the leg's name

UNEXPLAINED = 0.1  # m/s: the change of velocity that an estimate in doubt is taken to have missed
_STEP_SHARE = 0.1  # of the time to go: the longest step worth taking
_BUFFER = 1.1  # on the guarded radius, for the error of the burn that dodges it


class Aboard:
    """The mode manager has one, and so has guidance."""

    def __init__(self, settings: Settings, health: Health, users_legs: UsersLegs | None = None) -> None:
        self.settings, self.health, self.sight = settings, health, Sight(settings)
        self.gravity, self.body = derived.assumed_gravity(settings), derived.body(settings)
        self.forces = ForceTrend()
        self.users_legs = users_legs or {}
        self.corridor = cache(partial(derived.corridor, settings))  # about an order's axis
        self.target, self._cadence = TargetEstimate(), Cadence(settings)  # the filter's latest word on its body
        self.turns = turns.Turns(settings)
        # Only the mode manager's hold anything. The filter's anomalies come at the epoch at which each was noticed.
        self.anomalies: list[Anomaly] = []
        self.handed_over = 0  # the stamp of the last handover
        self.noticed: list[Anomaly] = []  # by the mission itself: the mode manager publishes what is appended

    def learn_from(self, target: Vector, belief: Belief | None) -> None:
        """Start again from what IROD knows of the forces."""
        self.forces = first_trend(self.settings, target, belief)

    @property
    def thrusters_dead_since(self) -> int | None:
        """The stamp, unless the filter has taken that back since, or burns have given IROD another handover."""
        for anomaly in reversed(self.anomalies):
            if anomaly.stamp > self.handed_over and (anomaly.finds_thrusters_dead or anomaly.revises):
                return anomaly.began if anomaly.finds_thrusters_dead else None
        return None

    def is_astray(self, estimate: Estimate) -> bool:
        """Whether the sightings contradict the estimate, and the filter has not found the sensor to be at fault."""
        blames_sensor = any(anomaly.kind is AnomalyKind.SENSOR_FAULT for anomaly in self.anomalies[-1:])
        return estimate.diverged or (self.sight.is_contradicted and not blames_sensor)

    def drift(self, estimate: Estimate, duration: float | None = None) -> Drift:
        return Drift.of(self.gravity, estimate.target, estimate.state, duration)

    def guarded_radius(self, estimate: Estimate) -> float:
        """The sphere grows by the target's size."""
        return self.corridor().guarded_radius(estimate.state, estimate.covariance) + self.target.size

    def suited(self, step: float, estimate: Estimate) -> float:
        """This step or a shorter one, as the target's tumble calls for."""
        return self._cadence.limited(step, math.hypot(*estimate.state[:3]), self.target)

    def coast(self, estimate: Estimate, shortened: Callable[[float], float] = float) -> float:
        """The time to the next epoch. A pilot gets the longest that is allowed, and may return it `shortened`.

        Long steps suit a far target, but only while each epoch brings a sighting, however late, or none is expected.
        """
        settings, mission = self.settings, self.settings.mission
        is_in_step = not self.sight.misses or settings.sensor == "images"
        if not (settings.lockstep and (is_in_step or self.sight.is_lost)):
            return mission.step
        time_to_go = math.hypot(*estimate.state[:3]) / max(math.hypot(*estimate.state[3:]), 1e-9)
        allowed = min(self.suited(mission.max_step, estimate), _STEP_SHARE * time_to_go)
        longest = shortened(allowed if is_in_step else min(allowed, DWELL))
        return mission.step * max(math.floor(longest / mission.step + 1e-9), 1)

    def within_thrust(self, burn: Array, coast: float) -> tuple[Vector, bool]:
        """As much of a burn as the thrusters give before the next epoch, and whether that is all of it."""
        share = min(derived.acceleration(self.settings) * coast / max(math.hypot(*burn), 1e-300), 1.0)
        return tuple((share * burn).tolist()), share == 1.0

    def kept_clear(
        self, estimate: Estimate, wanted: Vector, source: Source, coast: float, horizon: float
    ) -> tuple[Vector, Source]:
        """The burn nearest to the wanted one after which the drift stays out of the sphere for the `horizon`.

        It is for laws that do not test their own burns. Weak thrusters look far enough ahead to stop in half the time.
        """
        stopping = math.hypot(*estimate.state[3:]) / derived.acceleration(self.settings)
        drift = self.drift(estimate, min(max(horizon, 2 * stopping), self.body.period(estimate.target)))
        burn = drift.clear_burn(np.array(wanted), _BUFFER * self.guarded_radius(estimate))
        if not np.array_equal(burn, wanted):
            source, time = Source.AVOIDANCE, estimate.stamp / SECOND
            self.health.note("avoidance", f"changed the burn at {time:g} s to stay out of the keep-out sphere")
        return self.within_thrust(burn, coast)[0], source
