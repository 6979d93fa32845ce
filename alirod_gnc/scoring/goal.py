"""Whether an arrival that navigation reports is true."""

from dataclasses import replace

import numpy as np

from alirod_gnc.formats.summary import Summary
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings


class Goal:
    """Where the mission should end, and how closely."""

    def __init__(self, settings: Settings) -> None:
        corridor = derived.corridor(settings)
        self._contact = settings.mission.goal == "contact"
        self.point = np.zeros(3) if self._contact else corridor.hold_point  # m, in LVLH
        self._position_tolerance = settings.mission.position_tolerance if self._contact else corridor.hold_tolerance
        self._velocity_tolerance = settings.mission.velocity_tolerance

    def verify(self, summary: Summary) -> Summary:
        """The summary of a run that reported arrival, checked against the true final state if there is one."""
        miss, speed = summary.final_position_error_m, summary.final_velocity_error_m_s
        if miss is None or speed is None:
            return summary
        if miss >= self._position_tolerance or speed >= self._velocity_tolerance:
            where = "away" if self._contact else "from the hold point"
            reason = f"navigation reported arrival, but the chaser is {miss:.3g} m {where} at {speed:.3g} m/s"
            return replace(summary, outcome="failed", reason=reason)
        if self._contact:
            return replace(summary, reason="at the target, within tolerance on truth", contact_speed_m_s=speed)
        return replace(summary, reason="settled at the hold point, within tolerance on truth")
