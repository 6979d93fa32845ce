"""The checks that a run's plug-ins call for, and what they do to its verdict."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from alirod_gnc.components.values import Command, Estimate, IrodSolution, LineOfSight, Mode, Range, TargetPose, Truth
from alirod_gnc.formats.summary import Summary
from alirod_gnc.scoring.wiring.clocks import PlantClockCheck, StampCheck
from alirod_gnc.scoring.wiring.estimates import EstimateCheck
from alirod_gnc.scoring.wiring.evidence import Check, Occasion
from alirod_gnc.scoring.wiring.motion import MotionCheck
from alirod_gnc.scoring.wiring.odometry import OdometryCheck
from alirod_gnc.scoring.wiring.plant import AttitudeCheck, TelemetryCheck
from alirod_gnc.scoring.wiring.pose import PoseCheck
from alirod_gnc.scoring.wiring.sensor import RangeCheck, SightingCheck
from alirod_gnc.scoring.wiring.wrenches import ForceCheck, TorqueCheck
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.plugin import is_class
from alirod_gnc.settings.readers import IMAGING

_ANSWERS = {
    "camera": (LineOfSight, "sensor"),
    "range_sensor": (Range, "rangefinder"),
    "pose_sensor": (TargetPose, "pose sensor"),
    "irod": (IrodSolution, "IROD plug-in"),
    "ekf": (Estimate, "filter"),
    "mode_manager": (Mode, "mode manager"),
    "guidance": (Command, "controller"),
}


class WiringCheck:
    """Give it every message as it comes. Once it has a `mistake`, the run may as well end."""

    def __init__(self, settings: Settings, checks: Iterable[Check] | None = None) -> None:
        """By default the checks are those of the parts that the settings leave to the user."""
        self._checks = list(_checks_for(settings) if checks is None else checks)
        self._watching = self._checks
        self.mistake: str | None = None  # the run's reason

    @property
    def active(self) -> bool:
        return bool(self._watching)

    def add(self, value: Any) -> None:
        kind = type(value)
        for check in self._watching:
            if kind in check.reads:
                with np.errstate(all="ignore"):  # a miswired plug-in may send any numbers
                    news = check.add(value)
                if news and self._accuse([check], Occasion.IN_FLIGHT):
                    return
                if check.finished:
                    self._watching = [other for other in self._watching if other is not check]

    def stalled(self) -> bool:
        """Ask when the run has stood still for a few seconds. Returns whether a mistake explains that."""
        return self.mistake is not None or self._accuse(self._checks, Occasion.STALLED)

    def explain(self, summary: Summary) -> Summary:
        """The summary, with any mistake as its reason. A run that failed is searched for one on less evidence."""
        with np.errstate(all="ignore"):
            remarks = [remark for check in self._checks if (remark := check.remark())]
        summary = replace(summary, warnings=[*remarks, *summary.warnings])
        if self.mistake is not None:
            return replace(summary, outcome="failed", reason=self.mistake, contact_speed_m_s=None)
        if summary.outcome not in ("arrived", "interrupted", "replayed") and self._accuse(
            self._checks, Occasion.FAILED
        ):
            return replace(summary, reason=f"{self.mistake} The run ended with: {summary.reason}")
        return summary

    def _accuse(self, checks: list[Check], occasion: Occasion) -> bool:
        for check in checks:
            with np.errstate(all="ignore"):
                slip = check.slip(occasion)
            if slip is not None:
                self.mistake, self._watching = f"likely wiring mistake in the {check.part}: {slip}.", []
                return True
        return False


def simulator_checks(settings: Settings) -> list[Check]:
    """For the node of `dynamics:=odometry`, which gives them each pair of odometries and each step."""
    of_odometry = [OdometryCheck(settings, craft) for craft in ("target", "chaser")]
    return [*of_odometry, ForceCheck(settings), TorqueCheck(settings)]


def _checks_for(settings: Settings) -> Iterator[Check]:
    """Only the user's own parts are checked. The plant's checks come first, because the rest rely on its truth."""
    users = [
        node for node in settings.nodes_in_use() if settings.is_external(node) or is_class(settings.choice_for(node))
    ]
    if not set(users).isdisjoint(IMAGING):
        users.append("camera")
    if "dynamics" in users:
        yield from (TelemetryCheck(settings), PlantClockCheck(), StampCheck(Truth, "plant"))
        yield from (AttitudeCheck(settings, "camera" not in users), MotionCheck(settings))
    yield from (StampCheck(*_ANSWERS[node]) for node in users if node in _ANSWERS)
    if "camera" in users:
        yield SightingCheck(settings)
    if "range_sensor" in users:
        yield RangeCheck()
    if "pose_sensor" in users:
        yield PoseCheck(settings)
    if "ekf" in users:
        yield EstimateCheck()
