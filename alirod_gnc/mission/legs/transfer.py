"""From one point to another on the least Δv, outside the keep-out sphere."""

import math
from functools import cached_property

from alirod_gnc.components.values import Estimate, Manoeuvre, Mode
from alirod_gnc.mission.aboard import Step
from alirod_gnc.mission.legs.base import BaseLeg, done, place
from alirod_gnc.mission.pilots.looking import LookingPilot
from alirod_gnc.mission.pilots.plan import PlanPilot
from alirod_gnc.mission.pilots.throttled import ThrottledPilot
from alirod_gnc.mission.pilots.turning import TurningTransfer
from alirod_gnc.mission.turns import later
from alirod_gnc.settings.spacecraft import turns_to_burn


class Transfer(BaseLeg):
    def opening(self) -> str:
        return f"on the way to {place(self.order)}, in {self.order.duration:.0f} s"

    def decide(self, mode: Mode, estimate: Estimate) -> Mode:
        """Far out, the speed that is left after the last burn is worth no new plan. A moving goal needs that burn."""
        order, distance = self.order, math.hypot(*self.order.point)
        is_over = self.elapsed(estimate) > order.duration - self.settings.mpc.step
        reach = distance if is_over else min(distance, self.corridor.hold_range)
        states = [estimate]
        if (
            turns_to_burn(self.settings) and estimate.last_burn > self.first.stamp
        ):  # it has drifted while it turned back
            states.append(later(estimate, self.aboard.gravity, estimate.last_burn))
        if (is_over or not any(order.velocity)) and any(self.is_at_its_point(each, reach) for each in states):
            return done(mode, f"reached {place(self.order)}")
        return mode

    def steer(self, estimate: Estimate) -> Step:
        return self._pilot.steer(estimate)

    @cached_property
    def _pilot(self) -> PlanPilot | LookingPilot | ThrottledPilot | TurningTransfer:
        if turns_to_burn(self.settings) and self.order.manoeuvre is Manoeuvre.TRANSFER:
            return TurningTransfer(self.aboard, self.order, self.first)
        if self.order.manoeuvre is Manoeuvre.CONTACT and self.order.range:
            return LookingPilot(self.aboard, self.order, self.first)
        if self.order.weak:
            return ThrottledPilot(self.aboard, self.order, self.first)
        return PlanPilot(self.aboard, self.order, self.first, self.settings.mpc.step)
