"""A drift that may enter the keep-out sphere before the handover, judged even if IROD has no range."""

import math

from alirod_gnc.arrays import Array
from alirod_gnc.components.values import IrodSolution, Mode, Phase, Reason
from alirod_gnc.guidance.blind_drift import BlindDrift
from alirod_gnc.guidance.drift import Drift
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.navigation.status import Status

_INTERVALS = 4  # of the excitation, for which the drift is foreseen: IROD solves once in each
_FEWEST = 5  # sightings: any three fit an orbit
_SIGMAS = 2.5  # on the inverse range, in which the parallax of a burn is linear
_WIDEST = 30.0  # times the least range: a target that is farther still leaves the time to find its range
_ROOM = 2.0  # times the sphere's radius, that a dodge aims to leave
_NO_SHAPE = (Status.NEGATIVE_RANGE, Status.TOO_FEW_SIGHTINGS, Status.SINGULAR)


class EarlyCollisionMonitor:
    """The mode manager asks it for the alarm, and guidance asks its twin for the burn."""

    def __init__(self, aboard: Aboard) -> None:
        self._aboard, self._settings, self._judged = aboard, aboard.settings, (0, 0)
        self._applies = aboard.settings.excitation.automatic and aboard.settings.navigation.adaptive

    def alarm(self, mode: Mode, solution: IrodSolution) -> Mode | None:
        """Each fit is judged once: after that it is only carried on, through burns whose scale it may not know."""
        is_new = (solution.first_sighting, solution.sightings) != self._judged
        self._judged = solution.first_sighting, solution.sightings
        has_shape = solution.status not in _NO_SHAPE and solution.sightings >= _FEWEST
        if not (self._applies and is_new and has_shape and solution.current is not None):
            return None
        state, least = solution.current.mean[:6], self._ranges(solution)[0]
        nearest = (least / math.hypot(*state[:3]) * state).tolist()
        miss = math.hypot(
            *Drift.of(self._aboard.gravity, solution.target, nearest, self._horizon(solution)).nearest()[0]
        )
        if miss >= self._settings.safety.keep_out_radius:
            return None
        detail = (
            f"dodging: the target may be as near as {least:.0f} m, and the drift would then pass it at {miss:.0f} m"
        )
        return mode.become(Phase.IROD, Reason.LEFT_CORRIDOR, detail)

    def dodge(self, solution: IrodSolution) -> Array:
        assert solution.current is not None, "there is no alarm without it"
        state, ranges = solution.current.mean[:6], self._ranges(solution)
        drift = BlindDrift(self._aboard.gravity, solution.target, state, ranges, self._horizon(solution))
        return drift.clear_burn(_ROOM * self._settings.safety.keep_out_radius)

    def _ranges(self, solution: IrodSolution) -> tuple[float, float]:
        """The least and the greatest that the range may be now. Its first was at least `excitation.min_range`."""
        assert solution.current is not None
        fitted, spread = math.hypot(*solution.current.mean[:3]), _SIGMAS * solution.scale_sigma
        if spread < 1 - 1 / _WIDEST:
            return fitted / (1 + spread), fitted / (1 - spread)
        least = self._settings.excitation.min_range * fitted / math.hypot(*solution.state[:3])
        least = max(least, fitted / (1 + spread)) if math.isfinite(spread) else least
        return least, _WIDEST * least

    def _horizon(self, solution: IrodSolution) -> float:
        return min(_INTERVALS * self._settings.excitation.interval, self._aboard.body.period(solution.target) / 2)
