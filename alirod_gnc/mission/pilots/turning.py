"""Flying with one thruster: few burns, each far enough from the last for two half turns and a look at the target.

Each burn is worked out for its tick while there is still time for any turn, and is commanded as long before that tick
as its own turn takes.
"""

import math
from collections.abc import Callable

import numpy as np

from alirod_gnc.arrays import ZERO, Array
from alirod_gnc.components.values import SECOND, Estimate, LegOrder, Source, nanoseconds
from alirod_gnc.guidance.planner import Planner
from alirod_gnc.guidance.uncertainty import position_sigma, split_scale
from alirod_gnc.mission.aboard import Aboard, Step
from alirod_gnc.mission.turns import later
from alirod_gnc.settings import spacecraft

_LOOK = 60.0  # s of sightings between two burns, at the least
_SLIGHT = 0.005  # of the range: a burn that moves the chaser by less is not worth going blind for
_CHECKS = 8  # of the path against the sphere, from one burn to the next
_STRETCHES = (0, 1, 3, 8)  # ticks more, tried in turn when there is no plan
_SHORTEST_PLAN = 2  # ticks
_LAST_TICKS = 3  # in which a transfer no longer stands off for the doubt of its estimate
# s of flight at the speed of arrival. A braking burn may be half of this late, and what it then leaves of the velocity
# carries the chaser as far again before the next burn can be made.
_OVERSHOOT = 60.0


class TurningPilot:
    def __init__(self, aboard: Aboard, law: Callable[[Estimate], Array], source: Source = Source.MPC) -> None:
        """`law` gives the burn for the estimate at a tick."""
        settings, step = aboard.settings, aboard.settings.mission.step
        self._aboard, self._turns, self._law, self._source = aboard, aboard.turns, law, source
        self._lead = nanoseconds(step * math.ceil(aboard.turns.longest() / step))
        self.period = 2 * self._lead / SECOND + step * math.ceil(_LOOK / step)
        self.horizon = self.period  # s for which a burn that is left out would go uncorrected
        self.max_burn = settings.guidance.max_acceleration * spacecraft.longest_burn(settings) or math.inf
        self._tick, self._burn = 0, np.zeros(3)

    def steer(self, estimate: Estimate) -> Step:
        now, step = estimate.stamp, self._aboard.settings.mission.step
        if not self._burn.any() and now >= self._tick - self._lead:
            self._decide(estimate)
        wait = (self._tick - self._lead - now) / SECOND
        if self._burn.any():
            looking = [-part for part in estimate.state[:3]]
            wait = (self._tick - now) / SECOND - self._turns.to_burn(looking, self._burn.tolist())
            if wait < step:
                burn, self._burn, self._tick = self._burn, np.zeros(3), self._tick + nanoseconds(self.period)
                return tuple(burn.tolist()), self._source, step
        return ZERO, Source.COAST, self._aboard.coast(estimate, lambda longest: min(longest, wait))

    def _decide(self, estimate: Estimate) -> None:
        """If the last turn ran late, this tick is put off by as much."""
        self._tick = estimate.stamp + self._lead
        at_tick = later(estimate, self._aboard.gravity, self._tick)
        burn = self._law(at_tick)
        size = math.hypot(*burn)
        if size * self.horizon > _SLIGHT * math.hypot(*at_tick.state[:3]):
            self._burn = burn * min(self.max_burn / size, 1.0)
        else:
            self._tick += nanoseconds(self.period)


class TurningTransfer:
    """It plans the rest of the way afresh at each tick, and makes the plan's first burn.

    It brakes blind. So a fast arrival near the sphere stops farther out, and a second, slow transfer follows.
    """

    def __init__(self, aboard: Aboard, order: LegOrder, first: Estimate) -> None:
        self._aboard, self._order = aboard, order
        self._pilot = pilot = TurningPilot(aboard, self._burn, Source.PLAN)
        corridor = aboard.corridor(order.axis)
        ends = math.hypot(*first.state[:3]), math.hypot(*order.point)
        self._corridor = corridor._replace(hold_range=min(corridor.hold_range, *ends))
        most = min(pilot.max_burn, aboard.settings.mpc.max_acceleration * pilot.period)
        self._planner = Planner(aboard.gravity, self._corridor, pilot.period / _CHECKS, most, stride=_CHECKS)
        self._left = max(math.ceil(order.duration / pilot.period - 0.5), _SHORTEST_PLAN)  # ticks after the next
        self._braking = 0.0  # m/s, the last burn of the latest plan

    def steer(self, estimate: Estimate) -> Step:
        return self._pilot.steer(estimate)

    def _burn(self, estimate: Estimate) -> Array:
        order, aboard, state = self._order, self._aboard, estimate.state
        left, self._left = self._left, self._left - 1
        self._pilot.horizon = self._pilot.period * max(left, 1)
        if left == 0:
            self._left, self._braking = _SHORTEST_PLAN, 0.0  # for a chaser that is then not yet at the point
            return np.subtract(order.velocity, state[3:])
        scale, shape = split_scale(state, estimate.covariance)
        radius = self._corridor.for_scale_error(scale).guarded_radius(state, shape)
        doubt = self._corridor.sigmas * position_sigma(estimate.covariance)
        standoff = min(doubt, 0.1 * math.hypot(*state[:3])) if left > _LAST_TICKS else 0.0
        standoff += max(_OVERSHOOT * self._braking - (self._corridor.hold_range - self._corridor.radius) / 2, 0.0)
        for more in _STRETCHES:
            goal, ticks = (*order.point, *order.velocity), _CHECKS * (left + more)
            if plan := self._planner.transfer(estimate.target, state, goal, ticks, radius, standoff, None):
                self._left, self._braking = self._left + more, math.hypot(*plan.burns[-1])
                return plan.burns[0]
        aboard.health.note("fallback", f"no safe plan at {estimate.stamp / SECOND} s: the drift is kept clear")
        self._left += 1
        return aboard.drift(estimate, 3 * self._pilot.period).clear_burn(np.zeros(3), 1.1 * radius)
