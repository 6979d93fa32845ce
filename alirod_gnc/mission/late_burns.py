"""A plant that makes each burn some time after its command, and reports when.

Guidance that saw no effect yet would ask for the same burn again. So it steers by the state that the chaser will have
when a burn that is commanded now is made, with those that are still on their way: a Smith predictor.
"""

import math
from collections import deque

from alirod_gnc.arrays import ZERO
from alirod_gnc.components.values import NEVER, SECOND, Burn, Command, Estimate, IrodSolution, nanoseconds
from alirod_gnc.dynamics.propagation import propagate
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.settings.mission import Settings

_LONGEST = 300 * SECOND  # a burn that telemetry has not shown by then was not made


class LateBurns:
    """It learns the delay from each burn that is alone on its way, and does nothing while that is under a step."""

    def __init__(self, settings: Settings) -> None:
        self._gravity, self._least = derived.assumed_gravity(settings), nanoseconds(settings.mission.step)
        self._acceleration = settings.guidance.max_acceleration or math.inf
        # A free run's delays vary, and a turn's are planned for.
        self._applies = settings.lockstep and not spacecraft.turns_to_burn(settings)
        self._unreported: deque[Burn] = deque()
        self._delay, self._last_report = 0, NEVER

    def follow(self, value: IrodSolution | Estimate, command: Command) -> None:
        """Take each epoch's navigation, and the command that answers it."""
        if not self._applies:
            return
        unreported = self._unreported
        if len(unreported) == 1 and value.last_burn > self._last_report and value.last_burn >= unreported[0].stamp:
            stamp, delta_v = unreported[0]
            delay = value.last_burn - stamp - nanoseconds(math.hypot(*delta_v) / self._acceleration / 2)
            self._delay = delay if delay >= self._least else 0
        self._last_report = value.last_burn
        while unreported and not self._is_on_its_way(unreported[0], value):
            unreported.popleft()
        if any(command.delta_v):
            unreported.append(Burn(command.stamp, command.delta_v))

    def ahead(self, estimate: Estimate) -> Estimate:
        """The estimate to steer by. It keeps its stamp, so that a manoeuvre keeps its own clock."""
        if not self._delay:
            return estimate
        target, state, now = estimate.target, estimate.state, estimate.stamp
        coming = [burn for burn in self._unreported if self._is_on_its_way(burn, estimate)]
        for commanded, delta_v in [*coming, Burn(estimate.stamp, ZERO)]:
            due = max(commanded + self._delay, now)
            target, state = propagate(self._gravity, target, state, (due - now) / SECOND)
            now, state = due, (*state[:3], *(v + dv for v, dv in zip(state[3:], delta_v)))
        return estimate._replace(target=target, state=state)

    def _is_on_its_way(self, burn: Burn, value: IrodSolution | Estimate) -> bool:
        overdue = self._delay + self._least if self._delay else _LONGEST
        return value.last_burn < burn.stamp + self._delay - self._least // 2 and value.stamp <= burn.stamp + overdue
