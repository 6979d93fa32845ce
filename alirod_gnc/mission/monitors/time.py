"""The time that a mission is allowed, and whether its route fits in that."""

import math

from alirod_gnc.components.values import SECOND, Estimate, LegOrder, Mode, Phase, Reason
from alirod_gnc.mission.route import Route
from alirod_gnc.settings.mission import Settings


class Schedule:
    def __init__(self, settings: Settings, began: int) -> None:
        self._settings, self._began = settings, began
        self._allowed = math.inf if settings.mission.automatic_timeout else settings.mission.timeout
        self.refusal = ""  # why the route is not to be flown at all
        self.announcement = ""  # what the mode should say of the route

    def elapsed(self, stamp: int) -> float:
        return (stamp - self._began) / SECOND

    def plan(self, stamp: int, chosen: Route) -> None:
        """Take note of the route to the next goal. An automatic timeout starts again with each."""
        mission, approach, elapsed = self._settings.mission, self._settings.approach, self.elapsed(stamp)
        needs = f"the approach needs about {chosen.duration:.0f} s"
        self.announcement, is_planned = "", self._settings.guidance.controller == "planned"
        if chosen.spirals:
            self.announcement = f"; spiralling in: {needs}"
            if not approach.automatic and chosen.duration > approach.duration:
                self.announcement += f", and cannot be flown in the {approach.duration:g} s of approach.duration"
        shortage = f"{needs}, and mission.timeout leaves {mission.timeout - elapsed:.0f} s"
        if mission.automatic_timeout:
            self._allowed = elapsed + 2 * chosen.duration + chosen.stretch * mission.timeout
        elif elapsed + chosen.duration > mission.timeout and chosen.spirals:
            self.refusal = shortage
        elif elapsed + chosen.duration > mission.timeout and approach.fit_thrusters and is_planned:
            self.announcement = f"; {shortage}"  # a timeout is also how a user cuts a short mission off

    def wait_until(self, stamp: int | None) -> None:
        """An automatic timeout does not run out before a go that the script will give."""
        if stamp is not None and self._settings.mission.automatic_timeout:
            self._allowed = max(self._allowed, self.elapsed(stamp) + self._settings.mission.timeout)

    def alarm(self, mode: Mode, estimate: Estimate, order: LegOrder) -> Mode | None:
        """A spiral that the timeout would cut short is not begun."""
        if self.refusal and self._settings.nodes.guidance == "builtin":
            return mode.become(Phase.RETREAT, Reason.OUT_OF_TIME, self.refusal)
        return None

    def overrun(self, stamp: int, phase: Phase) -> str | None:
        """Which time has run out, if any. With an automatic timeout, the handover rule alone limits IROD."""
        mission = self._settings.mission
        if stamp - self._began < self._allowed * SECOND or (mission.automatic_timeout and phase is Phase.IROD):
            return None
        if mission.automatic_timeout:
            return f"the {self._allowed:.0f} s that mission.automatic_timeout allowed passed"
        return f"mission.timeout of {mission.timeout:g} s passed"
