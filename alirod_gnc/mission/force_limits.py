"""What the steady forces that have been learned leave possible, and how to say so."""

import math

from alirod_gnc.guidance.force_trend import ForceTrend
from alirod_gnc.guidance.relative_orbit import RelativeOrbit
from alirod_gnc.guidance.spiral import MOST_COUNTERED, Spiral

_SURE = 0.1  # the σ of the forces over their size, under which an ellipse's range may be given up
_CHANGED = 0.05  # of their size, after which the least ellipse is worked out again
_AT_BEST = 0.9  # of the least ellipse's reach: what forces that are a little weaker than they seem would allow
_IN_PRACTICE = (
    1.35  # times its usual reach: room for navigation's errors, and for an ellipse that is not quite the least
)


class ForceLimits:
    def __init__(self, spiral: Spiral) -> None:
        self._spiral, self._size = spiral, 0.0
        self._is_sure = self._is_overpowered = False
        self.name = ""  # of the forces, with their size. It is empty while they are slight.
        self._least_reach = self.usual_reach = 0.0  # m, of a safe ellipse under them: at best, and as it is kept

    def follow(self, orbit: RelativeOrbit, trend: ForceTrend) -> None:
        if not self._spiral.safe.is_strong(orbit):
            self.name, self.usual_reach, self._size = "", 0.0, 0.0
            self._is_sure = self._is_overpowered = False
            return
        drag, push = abs(trend.drag.mean), trend.push.size
        self._is_overpowered = self._spiral.is_overpowered(orbit)
        self._is_sure = math.hypot(trend.drag.sigma, trend.push.sigma) < _SURE * (drag + push)
        if abs(drag + push - self._size) > _CHANGED * self._size:
            self._size, (self._least_reach, self.usual_reach) = drag + push, self._spiral.least_reaches(orbit)
            along_track = "differential drag" if not trend.push.sigma else "steady force along the track"
            named = {along_track: drag, "differential solar pressure": push}
            self.name = " and ".join(
                f"a {name} of {size:.2g} m/s²" for name, size in named.items() if size > self._size / 5
            )

    def objection(self, allowed_range: float) -> str | None:
        """Why no safe ellipse can be kept within this range, if that is sure."""
        thrust = self._spiral.thrusters.acceleration
        if self._is_overpowered:
            needed = _IN_PRACTICE * self._size / MOST_COUNTERED
            return (
                f"{self.name} is too much for thrusters of {thrust:g} m/s², so no place near the target can be kept: "
                f"the nearest goal is to pass it by, and staying needs about {needed:.2g} m/s²"
            )
        if self._is_sure and _AT_BEST * self._least_reach > allowed_range:
            return (
                f"under {self.name}, no safe ellipse lies within the {allowed_range:g} m of approach.orbit_range: "
                f"{nearest_goal(_IN_PRACTICE * self.usual_reach)}"
            )
        return None


def nearest_goal(reach: float) -> str:
    step = 10 ** math.floor(math.log10(reach) - 1)
    return f"the nearest goal that can be had is approach.orbit_range:={step * math.ceil(reach / step):g}, or a hold"
