"""The smallest ellipse round the target's path that is passively safe, given what is not known."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.relative_elements import ALONG, ECCENTRICITY, HEIGHT, INCLINATION
from alirod_gnc.guidance.relative_orbit import DAY, RelativeOrbit
from alirod_gnc.guidance.separation import clearance

PLANS_AN_ORBIT = 4
_BUFFER = 1.1  # on the keep-out radius, for what the elements' model leaves out
_SLACK = 0.2  # of the keep-out radius: the clearance that is aimed for, so that small errors call for no burn
FORESIGHT = 1.4  # times the promise: a plan looks this far ahead, so that there is time to act
_NEAR = 10.0  # keep-out radii: from here on, an ellipse must also be safe once the drift has stopped
_NEAR_UNDER_FORCE = 50.0  # the same under a strong force, whose last ellipse is larger than those on the way
_STOPPED = 4.0  # keep-out radii of δa: a chaser that drifts faster needs too long an ellipse to turn it cheaply
_GREATEST_TURN = math.pi / 4  # of the ellipse in one plan: the straight way there then shrinks it by under 8 %
_TRIM = 0.25  # of the keep-out radius: the δa that an ellipse has room for, so that centring it does not resize it
_STRONG = 0.5  # of the keep-out radius: a force that moves the chaser this far in an orbit is cancelled
_KNOWN = 3.0  # σ, that such a force must be from zero
_GROWTHS = 1.1 * np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])  # of the radial gap and of the sideways one


@dataclass(frozen=True)
class SafeEllipse:
    keep_out_radius: float  # m
    sigmas: float  # margins, in standard deviations

    @property
    def slack(self) -> float:
        return _SLACK * self.keep_out_radius

    def clearance(self, orbit: RelativeOrbit, foresight: float = 1.0) -> float:
        """By how much the drift clears the sphere after a failure at any time until the next plan but one.

        With no `foresight`, it is the path until that plan alone.
        """
        two_plans = 2 * orbit.target.period / PLANS_AN_ORBIT
        horizon = max(foresight * (DAY + two_plans), two_plans)
        return clearance(orbit, _BUFFER * self.keep_out_radius, self.sigmas, horizon)

    def is_safe(self, orbit: RelativeOrbit, foresight: float = 1.0, spare: float = 0.0) -> bool:
        """The test of the promise. It may look this many times as far ahead, and ask this share of the slack."""
        return self.clearance(orbit, foresight) >= spare * self.slack

    def is_strong(self, orbit: RelativeOrbit) -> bool:
        """Whether the forces are known, and too strong for the spiral's feedback alone.

        In an orbit, drag moves the chaser along the track by 6π²·d/n², and a push by as much as 12π·f/n².
        """
        drag, push = orbit.drag, orbit.push
        by_drag = math.pi * abs(drag.mean) * (abs(drag.mean) > _KNOWN * drag.sigma)
        by_push = 2 * push.size * (push.size > _KNOWN * push.sigma)
        return 6 * math.pi * (by_drag + by_push) / orbit.target.rate**2 > _STRONG * self.keep_out_radius

    def counter_burn(self, orbit: RelativeOrbit) -> Array:
        """What cancels strong forces, if it is made at each plan."""
        return -orbit.force() * orbit.target.period / PLANS_AN_ORBIT * self.is_strong(orbit)

    def held(self, orbit: RelativeOrbit) -> list[RelativeOrbit]:
        """The drifts that a failure may begin, while counter burns keep these elements on average."""
        if not self.is_strong(orbit):
            return [orbit]
        is_turning = orbit.push.size > self.slack / 10 * orbit.target.rate**2
        plans = [orbit.turned(math.tau * k / PLANS_AN_ORBIT) for k in range(PLANS_AN_ORBIT if is_turning else 1)]
        return [each.burned(self.counter_burn(each) / 2, 0.0) for each in plans]

    def smallest(self, orbit: RelativeOrbit, height: float) -> Array:
        """The elements of the smallest safe ellipse at this δa. It is lengthened, widened or both, as helps most."""
        slack, orbit = self.slack, self._along_the_drift(orbit)

        def shortfall_of(gaps: Array) -> float:
            return slack - self.clearance_of(ellipse(orbit, height, *gaps), orbit)

        gaps = np.full(2, _BUFFER * self.keep_out_radius + slack)
        shortfall = shortfall_of(gaps)
        for _ in range(10):
            if shortfall < 0.2 * slack:
                break
            for growth in _GROWTHS:
                grown = gaps + shortfall * growth
                if (left := shortfall_of(grown)) < 0.75 * shortfall:
                    break
            gaps, shortfall = grown, left
        gaps[0] += max(_TRIM * self.keep_out_radius - abs(height), 0.0)
        return ellipse(orbit, height, *gaps)

    def clearance_of(self, goal: Array, orbit: RelativeOrbit) -> float:
        """The clearance of a goal. Near the target it is also taken with the drift stopped: drag then has longer."""
        drifting = self._least_clearance(orbit._replace(elements=goal))
        if not self._is_near(goal[ALONG], orbit):
            return drifting
        stopped = goal * [0, 0, 1, 1, 1, 1]
        stopped[ECCENTRICITY] *= 1 - abs(goal[HEIGHT]) / max(math.hypot(*goal[ECCENTRICITY]), 1e-9)
        return min(drifting, self._least_clearance(orbit._replace(elements=stopped)))

    def _is_near(self, along: float, orbit: RelativeOrbit) -> bool:
        return abs(along) <= (_NEAR_UNDER_FORCE if self.is_strong(orbit) else _NEAR) * self.keep_out_radius

    def _along_the_drift(self, orbit: RelativeOrbit) -> RelativeOrbit:
        """With δe and δi turned toward the way in which a strong push moves δe. The push then widens the ellipse."""
        has_stopped = abs(orbit.elements[HEIGHT]) < _STOPPED * self.keep_out_radius
        if not (
            orbit.push.sigma and has_stopped and self.is_strong(orbit) and self._is_near(orbit.elements[ALONG], orbit)
        ):
            return orbit
        line, (x, y, _) = ellipse(orbit, 0.0, 1.0, 1.0)[ECCENTRICITY], orbit.push.mean
        off = math.remainder(math.atan2(-x, y) - math.atan2(line[1], line[0]), math.tau)
        turn = cmath.exp(1j * min(max(off, -_GREATEST_TURN), _GREATEST_TURN))
        vectors = (orbit.elements[2:].view(complex) * turn).view(float)
        return orbit._replace(elements=np.concatenate([orbit.elements[:2], vectors]))

    def _least_clearance(self, orbit: RelativeOrbit) -> float:
        return min(self.clearance(each, FORESIGHT) for each in self.held(orbit))


def ellipse(orbit: RelativeOrbit, height: float, radial_gap: float, side_gap: float) -> Array:
    """The elements at this δa that pass the target's path at these gaps, with δe and δi on the line nearest to both.

    A long ellipse must be wider than the sideways gap, to leave as much room on each side of its near end.
    """
    eccentricity, inclination = orbit.elements[ECCENTRICITY], orbit.elements[INCLINATION]
    side = -1.0 if eccentricity.dot(inclination) < 0 else 1.0
    line = eccentricity + 2 * side * inclination + [0.0, 1e-9]
    line /= math.hypot(*line)
    length = abs(height) + radial_gap
    width = max(side_gap, math.sqrt(side_gap * length / 1.5))
    return np.array([height, orbit.elements[ALONG], *(length * line), *(side * width * line)])
