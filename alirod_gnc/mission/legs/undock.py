"""An escape from any point of the way to the port: first clear of the hull, and then as any other."""

import math

from alirod_gnc.arrays import Array
from alirod_gnc.components.values import Estimate
from alirod_gnc.mission import docking
from alirod_gnc.mission.legs.escape import Escape


class Undock(Escape):
    def opening(self) -> str:
        return "backing away from the hull"

    def _outward_burn(self, estimate: Estimate) -> Array:
        """Within the hull's reach it turns with the target, as the filter predicts that even with no poses."""
        target = self.aboard.target
        middle = docking.Relative.of(estimate, target).after(self.settings.mpc.step / 2)
        approach = docking.approach(self.settings, math.hypot(*middle.turn))
        if target.last_pose < 0 or math.hypot(*middle.position) > approach.radius:
            return super()._outward_burn(estimate)
        return middle.burn_for(approach.outward(middle.position), 1.0)
