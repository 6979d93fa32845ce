"""Holding a handover back until the promise of passive safety can be made."""

from alirod_gnc.components.planning.orbit_watch import relative_orbit
from alirod_gnc.components.planning.route import safe_spiral
from alirod_gnc.components.values import SECOND, IrodSolution, Mode, Phase, Reason
from alirod_gnc.dynamics.orbits import period
from alirod_gnc.settings.mission import Settings

_LONGEST_WAIT = 12.0  # orbits
_CHECKS_AN_ORBIT = 8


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
        time, orbit_time = decided.stamp / SECOND, period(solution.target)
        waiting = decided.become(Phase.IROD, Reason.NOT_YET_SAFE, "making the drift passively safe before the handover")
        if time < self._check_due:
            return waiting
        orbit = relative_orbit(self._settings, solution.target, decided.handover)
        if safe_spiral(self._settings).safe.clearance(orbit) >= 0:
            return decided
        self._check_due = time + orbit_time / _CHECKS_AN_ORBIT
        if self._waiting_since is None:
            self._waiting_since = time
        if time - self._waiting_since < _LONGEST_WAIT * orbit_time:
            return waiting
        return decided._replace(reason=Reason.NOT_YET_SAFE, detail=f"{decided.detail}, but not yet passively safe")
