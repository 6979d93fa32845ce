"""Keeping to a path that free motion does not follow, such as a fixed point or a circle.

At each step T the burn u takes the chaser to the path's next waypoint, but for a share λ of its present error:

    r_free(t + T) + Φ_rv(T)·u = r_path(t + T) + λ·(r(t) − r_path(t))

Bearings lose the range on a path with no burns. The keeper then adds a swing across the line of sight, at the orbit's
own rate, so that one small burn sustains it. Its size is known, and the angle that it fills gives the range. In the
last centimetres so slow a swing is lost in the process noise, and quick probes are added.
"""

import math
from collections.abc import Callable

import numpy as np

from alirod_gnc.arrays import ZERO, Array
from alirod_gnc.components.values import SECOND, Estimate, Source, nanoseconds
from alirod_gnc.dynamics.arc import burn_to
from alirod_gnc.mission.aboard import Aboard, Step
from alirod_gnc.mission.cadence import UNEVENNESS
from alirod_gnc.mission.pilots.probing import PARALLAX, Probing, sideways
from alirod_gnc.mission.pilots.turning import TurningPilot
from alirod_gnc.settings.spacecraft import turns_to_burn

_KEPT_ERROR = 0.9  # λ: an error fades in about ten steps, and the estimate's noise is not chased
_KEPT_AFTER_A_TURN = 0.3  # λ for a chaser that turns to burn, whose steps are long
_DEADBAND = 3e-4  # of the range: a waypoint that is missed by less, which is about a sighting's noise, costs no burn
_SLOWEST_SWING = 1e-3  # rad/s, about the rate of a low orbit. In a high one the swing is forced.


class Keeper:
    def __init__(self, aboard: Aboard, path: Callable[[float], Array], began: int, longest: float) -> None:
        """`path` gives the position at each time since the stamp `began`. `longest` limits the step."""
        settings, tick = aboard.settings, aboard.settings.mpc.step
        self._aboard, self._path, self._began, self._due = aboard, path, began, began
        self._step = tick * max(min(longest, settings.mission.max_step) // tick, 1)
        self._probing = Probing(settings, tick) if settings.guidance.probing else None
        if self._probing:
            self._probing.stay()
        self._swing: Callable[[float], Array] | None = None
        self._turning = TurningPilot(aboard, self._wanted) if turns_to_burn(settings) else None
        self._kept_error = _KEPT_ERROR
        if self._turning:
            self._step, self._kept_error = self._turning.period, _KEPT_AFTER_A_TURN

    def steer(self, estimate: Estimate) -> Step:
        if self._turning:
            return self._turning.steer(estimate)
        is_due = estimate.stamp >= self._due - SECOND * int(UNEVENNESS * self._step)
        left = self._step if is_due else (self._due - estimate.stamp) / SECOND
        coast = self._aboard.coast(estimate, lambda longest: min(longest, left))
        if not is_due:
            return ZERO, Source.COAST, coast
        burn, is_whole = self._aboard.within_thrust(self._wanted(estimate), coast)
        if is_whole:
            self._due = estimate.stamp + nanoseconds(self._step)
        return burn, Source.MPC if any(burn) else Source.COAST, coast

    def _wanted(self, estimate: Estimate) -> Array:
        time, position = (estimate.stamp - self._began) / SECOND, np.array(estimate.state[:3])
        is_close = PARALLAX * math.hypot(*position) < self._aboard.settings.mission.position_tolerance
        if self._swing is None and self._probing and self._probing.is_wanted(estimate):
            self._swing = self._swing_from(time, estimate)
        now, then = (self._path(t) + (self._swing(t) if self._swing else 0.0) for t in (time, time + self._step))
        waypoint = then + self._kept_error * (position - now)
        burn = burn_to(self._aboard.gravity, estimate.target, estimate.state, waypoint, self._step)
        burn = burn * (math.hypot(*burn) * self._step > _DEADBAND * math.hypot(*position))
        probe = self._probing.burn(estimate, burn) if self._probing and is_close else None
        return burn if probe is None else burn + probe

    def _swing_from(self, start: float, estimate: Estimate) -> Callable[[float], Array]:
        rate = max(self._aboard.body.mean_motion(estimate.target), _SLOWEST_SWING)
        amplitude = PARALLAX * math.hypot(*estimate.state[:3]) * sideways(estimate.state[:3])
        return lambda time: amplitude * math.sin(rate * (time - start))
