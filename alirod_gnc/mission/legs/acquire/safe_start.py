"""Holding a handover back until the promise of passive safety can be made."""

from alirod_gnc.components.values import SECOND, IrodSolution, Mode, Phase, Reason
from alirod_gnc.mission.acquisition import as_estimate
from alirod_gnc.mission.orbit_watch import first_trend, relative_orbit
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_LONGEST_WAIT = 12.0  # orbits
_CHECKS_AN_ORBIT = 8
# Guidance tests its burns only from a drift that it finds safe itself, on the filter's slightly different estimate. So
# the handover asks for more than the promise, and for less than guidance aims at.
_FORESIGHT = 1.15  # times the promised day
_SPARE = 0.1  # of the clearance that guidance aims at


class SafeStart:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._applies = settings.safety.passive == "enforced" and settings.choice_for("guidance") == "builtin"
        self._waiting_since: float | None = None
        self._check_due = 0.0

    def vet(self, decided: Mode, solution: IrodSolution) -> Mode:
        """The mode that the handover rule decided, or IROD for as long as guidance needs to make the drift safe."""
        if not self._applies or decided.handover is None:
            return decided
        time, orbit_time = decided.stamp / SECOND, derived.body(self._settings).period(solution.target)
        waiting = decided.become(Phase.IROD, Reason.NOT_YET_SAFE, "making the drift passively safe before the handover")
        if time < self._check_due:
            return waiting
        trend = first_trend(self._settings, solution.target, decided.handover)
        orbit = relative_orbit(self._settings, as_estimate(solution, decided.handover), trend)
        if derived.spiral(self._settings).safe.is_safe(orbit, _FORESIGHT, _SPARE):
            return decided
        self._check_due = time + orbit_time / _CHECKS_AN_ORBIT
        if self._waiting_since is None:
            self._waiting_since = time
        if time - self._waiting_since < _LONGEST_WAIT * orbit_time:
            return waiting
        return decided._replace(reason=Reason.NOT_YET_SAFE, detail=f"{decided.detail}, but not yet passively safe")
