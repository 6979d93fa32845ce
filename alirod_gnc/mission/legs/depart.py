"""Leaving for good: the least burn that starts a drift away, and a coast until no later orbit comes back in range."""

import math

from alirod_gnc.arrays import ZERO
from alirod_gnc.components.values import Estimate, Mode, Source
from alirod_gnc.guidance.relative_orbit import DAY
from alirod_gnc.mission import route
from alirod_gnc.mission.aboard import Step
from alirod_gnc.mission.legs.base import BaseLeg, done


class Depart(BaseLeg):
    is_on_station = True

    def opening(self) -> str:
        return f"drifting away, to beyond {self.order.range:g} m"

    def decide(self, mode: Mode, estimate: Estimate) -> Mode:
        beyond = self.corridor._replace(radius=self.order.range).guarded_radius(estimate.state, estimate.covariance)
        if math.hypot(*estimate.state[:3]) > beyond and self.aboard.drift(estimate).is_clear(beyond, self._gain()):
            return done(mode, f"drifting away, and beyond {self.order.range:g} m for good")
        return mode

    def steer(self, estimate: Estimate) -> Step:
        aboard, drift = self.aboard, self.aboard.drift(estimate)
        radius, coast = aboard.guarded_radius(estimate), aboard.coast(estimate)
        if drift.is_leaving(radius, self._gain()):
            return ZERO, Source.COAST, coast
        return aboard.within_thrust(drift.leaving_burn(radius, self._gain()), coast)[0], Source.PLAN, coast

    def _gain(self) -> float:
        """The least that each orbit must add to the range. A drag d takes 1.5·d·t² back in the time t, here a day."""
        drag, period = self.aboard.forces.drag, self.aboard.body.period(self.first.target)
        return period * (route.departure_speed(self.order.range) / 2 + 1.5 * (abs(drag.mean) + drag.sigma) * DAY)
