"""Backing away from the target, to a drift that is safe without thrusters."""

import math

import numpy as np

from alirod_gnc.arrays import ZERO, Array
from alirod_gnc.components.values import Estimate, Mode, Phase, Source
from alirod_gnc.dynamics.rotations import unit
from alirod_gnc.guidance.uncertainty import position_sigma
from alirod_gnc.mission.aboard import UNEXPLAINED, Aboard, Step
from alirod_gnc.mission.itinerary import CLEAR_OF_THE_SPHERE
from alirod_gnc.mission.legs.base import BaseLeg, done
from alirod_gnc.mission.route import corridor_time
from alirod_gnc.settings import derived

_CRUISE = 0.1  # m/s, the fastest way out of the sphere


def leaving_burn(aboard: Aboard, estimate: Estimate) -> Array:
    return aboard.drift(estimate).leaving_burn(*_demands(aboard, estimate))


def _demands(aboard: Aboard, estimate: Estimate) -> tuple[float, float]:
    """The radius to stay beyond, and the range to gain in an orbit.

    A filter that refuses its sightings coasts on from the last state that it trusted. An along-track error Δv in that
    state drifts at 3·Δv, so the escape must outrun it. A filter that believes its sensor has no such doubt.
    """
    is_in_doubt = aboard.settings.navigation.adaptive and aboard.is_astray(estimate)
    return aboard.guarded_radius(estimate), is_in_doubt * 3 * UNEXPLAINED * aboard.body.period(estimate.target)


class Escape(BaseLeg):
    """It acts once a tick. It is done while the drift is safe, and burns again if that changes."""

    phase = Phase.RETREAT
    _due = _last_safe = 0.0  # s into the manoeuvre
    _is_leaving = False

    def opening(self) -> str:
        return "backing away"

    def decide(self, mode: Mode, estimate: Estimate) -> Mode:
        settings = self.settings
        self._look(estimate)
        if self._is_leaving:
            self._last_safe = self.elapsed(estimate)
            return done(mode, "the estimate is on a safe drift")
        rate = self.aboard.body.mean_motion(estimate.target)
        crossing = max(settings.approach.final_duration, corridor_time(settings, rate))
        if self.elapsed(estimate) - self._last_safe > settings.approach.max_hold + 2 * crossing:
            failure = "the chaser could not" if settings.nodes.guidance == "builtin" else "the controller did not"
            return mode.become(Phase.ABORTED, mode.reason, f"{mode.detail}; {failure} back away")
        return mode

    def steer(self, estimate: Estimate) -> Step:
        step, is_due = self.settings.mission.step, self._look(estimate)
        if self._is_leaving or not is_due:
            return ZERO, Source.COAST, self.aboard.coast(estimate) if self._is_leaving else step
        is_clear = math.hypot(*estimate.state[:3]) > CLEAR_OF_THE_SPHERE * self.aboard.guarded_radius(estimate)
        burn = leaving_burn(self.aboard, estimate) if is_clear else self._outward_burn(estimate)
        most = derived.acceleration(self.settings) * self.settings.mpc.step
        return tuple((burn * min(1.0, most / max(np.abs(burn).max(), 1e-300))).tolist()), Source.AVOIDANCE, step

    def _look(self, estimate: Estimate) -> bool:
        """Test the drift if a tick has passed, and return whether one has."""
        if is_due := self.elapsed(estimate) >= self._due - 1e-6:
            self._due = self.elapsed(estimate) + self.settings.mpc.step
            self._is_leaving = self.aboard.drift(estimate).is_leaving(*_demands(self.aboard, estimate))
        return is_due

    def _outward_burn(self, estimate: Estimate) -> Array:
        """Out along the cone if the chaser may be in the cone, or else straight out."""
        corridor, safety = self.corridor, self.settings.safety
        position, velocity = np.array(estimate.state[:3]), np.array(estimate.state[3:])
        distance, doubt = math.hypot(*position), safety.separate_scale * position_sigma(estimate.covariance)
        heading = position / distance
        if corridor.cone_clearance(estimate.state[:3]) >= -safety.sigmas * doubt:
            axis = np.array(corridor.axis)
            heading = np.array(unit(axis * (distance + corridor.mouth) - position + (position @ axis) * axis))
        return min(0.5 * corridor.speed_limit(distance), _CRUISE) * heading - velocity
