"""How long IROD is given to find the range, and the cause to name when it has not."""

from alirod_gnc.components.values import NEVER, SECOND, IrodSolution, Reason, nanoseconds
from alirod_gnc.mission import acquisition
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.navigation.handover import CURVATURE_ORBITS

_PATIENCE_IN_ORBITS = 2.0  # after the last progress, when burns wait for their place on the orbit
_PATIENCE_IN_INTERVALS = 5  # when they do not
_PROGRESS = 0.9  # of the least σ of the range so far


class TimeLimit:
    """The limit of one spell of IROD. The first sighting, a burn sized for the range, or a better σ extends it."""

    def __init__(self, aboard: Aboard, began: int) -> None:
        self._settings, self._sight, self._body = aboard.settings, aboard.sight, aboard.body
        intervals = self._settings.handover.max_sightings - 1
        self._deadline = began + intervals * nanoseconds(self._settings.excitation.interval)
        self._began = self._latest = began
        self._last_burn, self._least_sigma, self._has_seen = NEVER, 1.0, False

    def is_reached(self, solution: IrodSolution) -> bool:
        settings, excitation = self._settings, self._settings.excitation
        is_first, self._has_seen = bool(solution.sightings and not self._has_seen), solution.sightings > 0
        by_orbit = acquisition.is_paced_by_the_orbit(settings, solution.target)
        if self._sight.is_in_gap and not by_orbit:
            self._wait_out_the_gap(solution)
        self._latest = solution.stamp
        has_burned = by_orbit and excitation.adaptive and solution.last_burn > self._last_burn
        has_learned = solution.scale_sigma < _PROGRESS * self._least_sigma
        self._last_burn = solution.last_burn
        if has_learned:
            self._least_sigma = solution.scale_sigma
        if is_first or has_burned or has_learned:
            self.renew(solution)
        return solution.stamp >= self._deadline

    def renew(self, solution: IrodSolution) -> None:
        """Allow more time, for the progress that this solution shows."""
        settings = self._settings
        patience = _PATIENCE_IN_INTERVALS * settings.excitation.interval
        if acquisition.is_paced_by_the_orbit(settings, solution.target):
            patience = _PATIENCE_IN_ORBITS * self._body.period(solution.target)
        if settings.handover.trust_curvature:  # no range is to be expected before that long a record
            needed = CURVATURE_ORBITS * self._body.period(solution.target)
            patience += max(needed - (solution.stamp - solution.first_sighting) / SECOND, 0.0)
        if settings.handover.automatic_limit:
            self._deadline = max(self._deadline, solution.stamp + nanoseconds(patience))

    def _wait_out_the_gap(self, solution: IrodSolution) -> None:
        """In a slow orbit a gap of glare outlasts the limit. Only the first orbit's gaps are excused."""
        is_early = solution.stamp - self._began < nanoseconds(self._body.period(solution.target))
        if self._settings.handover.automatic_limit and is_early:
            self._deadline += solution.stamp - self._latest

    def cause(self, solution: IrodSolution, reason: Reason, detail: str) -> tuple[Reason, str]:
        """Why there is no handover, given IROD's own objection."""
        settings, sight = self._settings, self._sight
        was_seen = sight.last_seen is not None
        is_gone = not was_seen or sight.missing > self._body.period(solution.target) / 4
        what = f"was lost {sight.unseen:.0f} s ago" if was_seen else "was never seen"
        if settings.camera.sun and not was_seen and not sight.missing:
            return Reason.TARGET_LOST, f"the target {what}: it was in shadow, or too near the Sun, all the time"
        if is_gone and sight.may_search:
            return Reason.TARGET_LOST, (
                f"the target {what}: a search of {sight.missing:.0f} s, with a field of view of "
                f"{settings.camera.field_of_view_deg:g}°, brought no usable line_of_sight from the sensor"
            )
        if reason is Reason.SCALE_UNOBSERVED and solution.last_burn < 0 and settings.handover.automatic_limit:
            hint = "far out, handover.trust_curvature takes the range from the orbit's curvature"
            if settings.handover.trust_curvature:
                hint = "the curvature gives the range no better than navigation.camera_bias allows"
            return reason, f"at the sighting limit, {detail} (no burn was made; {hint})"
        return reason, f"at the sighting limit, {detail}"
