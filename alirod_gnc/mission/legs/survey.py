"""Waiting outside the keep-out sphere until the target's tumble is known, and known to be slow enough to dock."""

import math

from alirod_gnc.components.values import Estimate, Mode, Phase, Reason
from alirod_gnc.mission import docking
from alirod_gnc.mission.legs.hold import Gate, Lack

_KNOWN_SPIN = math.radians(0.04)  # rad/s: at the usual 12 m from the target, under 1 cm/s
_USUAL_DOCKING = 900.0  # s, for which the light must last
_SURE = 3.0  # σ


class Survey(Gate):
    def opening(self) -> str:
        return "at the hold point, watching the target turn"

    def decide(self, mode: Mode, estimate: Estimate) -> Mode:
        target, (fastest, what) = self.aboard.target, docking.fastest_spin(self.settings)
        spin = math.hypot(*target.spin)
        is_measured = target.last_pose >= 0 and target.spin_sigma < max(_KNOWN_SPIN, spin / 20)
        if is_measured and spin - _SURE * target.spin_sigma > fastest:
            return mode.become(Phase.RETREAT, Reason.TUMBLE_TOO_FAST, self._too_fast(spin, fastest, what))
        return super().decide(mode, estimate)

    def _time_inside(self) -> float:
        return _USUAL_DOCKING

    def _lack(self, estimate: Estimate) -> Lack:
        target, (fastest, what) = self.aboard.target, docking.fastest_spin(self.settings)
        if docking.pose_age(target, estimate.stamp) > self.settings.safety.corridor_lost_timeout / 2:
            distance = math.hypot(*estimate.state[:3])
            return Reason.POSE_LACKING, f"staying outside, since no usable pose of the target comes at {distance:.0f} m"
        if target.spin_sigma > _KNOWN_SPIN:
            sigma = math.degrees(target.spin_sigma)
            return Reason.POSE_LACKING, f"staying outside, since the poses give the spin only to a σ of {sigma:.2g}°/s"
        if (spin := math.hypot(*target.spin)) + target.spin_sigma > fastest:
            return Reason.TUMBLE_TOO_FAST, self._too_fast(spin, fastest, what)
        return None

    def _is_done(self, estimate: Estimate) -> bool:
        return True

    @staticmethod
    def _too_fast(spin: float, fastest: float, what: str) -> str:
        seen, most = math.degrees(spin), math.degrees(fastest)
        return f"staying outside, since the target tumbles at {seen:.2g}°/s, and {what} only {most:.2g}°/s"
