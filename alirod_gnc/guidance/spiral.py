"""Spiralling in from far out, on an ellipse that goes round the target's path.

It is a feedback law in relative orbital elements. δa sets the drift along the track, dδλ/dt = −1.5·n·δa, and tapers
with the distance. δe and δi are kept parallel, and as large as passive safety needs. Two along-track burns half an
orbit apart make any change of δa and δe, and one cross-track burn makes any change of δi:

    Δv = n/4·(Δδa ± ‖Δδe‖) at the phase of ±Δδe        Δv = ±n·‖Δδi‖ at the phase of ±Δδi

These are the cheapest such burns. Source: D'Amico, Autonomous Formation Flying in Low Earth Orbit, 2010.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.relative_elements import ALONG, ECCENTRICITY, HEIGHT, INCLINATION
from alirod_gnc.guidance.relative_orbit import RelativeOrbit
from alirod_gnc.guidance.separation import DAY, clearance

PLANS_AN_ORBIT = 4
MOST_ECCENTRIC = 0.1  # target's orbit for which the near-circular elements will do
LEAST_REACH = 4.0  # keep-out radii: the greatest range on the smallest ellipse, when navigation is good

_CRUISE = 2.2  # δa in metres, for the square root of the distance in metres: 100 km then takes about a day
_DRIFT = 3 * math.pi  # along the track in an orbit, for each metre of δa
_TAPER = 1.3  # orbits to go, at the least, at the δa that is flown
_NEAR = 10.0  # keep-out radii: from here on, an ellipse must also be safe once the drift has stopped
_BUFFER = 1.1  # on the keep-out radius, for what the elements' model leaves out
_SLACK = 0.2  # of the keep-out radius: the clearance that is aimed for, so that small errors call for no burn
_FORESIGHT = 1.4  # times the promise: a plan looks this far ahead, so that there is time to act
_WIDEST = 1 / 12  # of the distance: a larger ellipse is shrunk
_OVERSIZE = 1.15  # an ellipse within this of the smallest is left alone
_HEIGHT_TOLERANCE = 0.15  # of δa
_GROWTHS = 1.1 * np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])  # of the radial gap and of the sideways one
_SHARES = (1.0, 0.5, 0.25, 0.125)  # of a burn, tried in turn until it is safe
_FAILURES = (1.0, 0.75, 0.5, 0.25)  # the shares of a burn after which a failure is tried


class Firing(NamedTuple):
    start: float  # s from now
    duration: float
    delta_v: Array


@dataclass(frozen=True)
class Spiral:
    keep_out_radius: float  # m
    sigmas: float  # margins, in standard deviations
    burn_error: float  # the σ of a burn on each axis, over the burn
    acceleration: float  # m/s²; infinite for impulses
    min_impulse: float  # m/s
    enforced: bool  # whether a burn is withheld if a failure during it would be unsafe
    pace: float = 1.0  # on the cruising δa

    def clearance(self, orbit: RelativeOrbit, foresight: float = 1.0) -> float:
        """That of the drift after a failure at any time until the next plan but one. It is safe if not negative."""
        horizon = foresight * (DAY + 2 * orbit.target.period / PLANS_AN_ORBIT)
        return clearance(orbit, _BUFFER * self.keep_out_radius, self.sigmas, horizon)

    def has_settled(self, orbit: RelativeOrbit, off_centre: float) -> bool:
        """Whether it circles the target on the smallest safe ellipse, whose centre is within this share of its size."""
        if abs(orbit.elements[ALONG]) > orbit.reach() / 2 or not 0 <= self.clearance(orbit) < math.inf:
            return False
        smallest = self.smallest(orbit, orbit.elements[HEIGHT])
        is_small = all(
            math.hypot(*orbit.elements[part]) < 1.05 * _OVERSIZE * math.hypot(*smallest[part])
            for part in (ECCENTRICITY, INCLINATION)
        )
        farthest = max(abs(each.elements[ALONG]) for each in (orbit, orbit.after(orbit.target.period)))
        return is_small and farthest < off_centre * math.hypot(*smallest[ECCENTRICITY])

    def duration(self, orbit: RelativeOrbit) -> float:
        """About how long it takes to settle: to gather speed, to close in, and to shrink the ellipse."""
        rate, period = orbit.target.rate, orbit.target.period
        along, height = orbit.elements[ALONG], orbit.elements[HEIGHT]
        time = 2 * period
        while abs(along) > self.keep_out_radius and time < 1e3 * period:
            change = self._height(along, height, rate, hurry=True) - height
            height += math.copysign(min(abs(change), self._height_rate(rate) * period / 2), change)
            along, time = along - 0.75 * rate * height * period, time + period / 2
        ellipse = max(math.hypot(*orbit.elements[ECCENTRICITY]), math.hypot(*orbit.elements[INCLINATION]))
        return time + max(ellipse, 3 * self.keep_out_radius) / (2 * self._height_rate(rate))

    def firings(self, orbit: RelativeOrbit, lateness: float) -> list[Firing]:
        """The burns until the next plan. An impulse may be made as much as `lateness` after its best time."""
        is_safe, is_secure = self.clearance(orbit) >= 0, self.clearance(orbit, _FORESIGHT) >= 0
        goal = self.goal(orbit, hurry=is_secure)
        if self.enforced and is_secure:
            goal = self._waypoint(orbit, goal)
        change = goal - orbit.elements
        rate = orbit.target.rate
        in_plane, across = math.hypot(*change[ECCENTRICITY]), math.hypot(*change[INCLINATION])
        along_track = [rate / 4 * (change[HEIGHT] + side * in_plane) * np.eye(3)[0] for side in (1, -1)]
        cross_track = [rate * side * across * np.eye(3)[1] for side in (1, -1)]
        wanted = [
            self._due(orbit, change[ECCENTRICITY], along_track, lateness),
            self._due(orbit, change[INCLINATION], cross_track, lateness),
        ]
        due = sorted(filter(None, wanted), key=lambda pair: pair[0])
        firings, elapsed = [], 0.0
        for centre, delta_v in due:
            firing = self._firing(centre, delta_v, orbit.target.period, self.acceleration / math.sqrt(len(due)))
            middle = firing.start + firing.duration / 2
            orbit, elapsed = orbit.after(middle - elapsed), middle
            if self.enforced and is_safe:
                firing = self._safe_part(orbit, firing, _FORESIGHT if is_secure else 1.0)
            if firing.delta_v.any():
                orbit = orbit.burned(firing.delta_v, self.burn_error, firing.duration)
                firings.append(firing)
        return firings

    def goal(self, orbit: RelativeOrbit, hurry: bool) -> Array:
        """The elements to make for: the cheapest on the way to the smallest safe ellipse that are safe themselves."""
        now, target = orbit.elements, orbit.target
        drag_lead = orbit.drag.mean * target.period / target.rate  # what drag adds to δa in half an orbit
        height = self._height(now[ALONG], now[HEIGHT] + drag_lead, target.rate, hurry) - drag_lead
        smallest = self._affordable(orbit, height)
        way = smallest - now
        in_plane, across = math.hypot(*way[ECCENTRICITY]), math.hypot(*way[INCLINATION])
        free = min(abs(way[HEIGHT]) / max(in_plane, 1e-9), 1.0)  # a change of δa moves δe as far at no cost
        least = max(free, _excess(now, smallest, ECCENTRICITY)), _excess(now, smallest, INCLINATION)
        options = set(itertools.product(*([max(share, each) for share in (0.0, 0.5, 1.0)] for each in least)))
        for first, second in sorted(options, key=lambda pair: (pair[0] * in_plane + 2 * pair[1] * across, pair)):
            goal = now + way * [1.0, 0.0, first, first, second, second]
            if self._clearance_of(goal, orbit) >= _SLACK / 2 * self.keep_out_radius:
                break
        return goal

    def smallest(self, orbit: RelativeOrbit, height: float) -> Array:
        """The elements of the smallest safe ellipse at this δa. It is lengthened, widened or both, as helps most."""
        slack = _SLACK * self.keep_out_radius

        def shortfall_of(gaps: Array) -> float:
            return slack - self._clearance_of(_ellipse(orbit, height, *gaps), orbit)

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
        return _ellipse(orbit, height, *gaps)

    def _clearance_of(self, goal: Array, orbit: RelativeOrbit) -> float:
        """That of a goal. Near the target it is also taken with the drift stopped, which gives drag more time."""
        drifting = self.clearance(orbit._replace(elements=goal), _FORESIGHT)
        if abs(goal[ALONG]) > _NEAR * self.keep_out_radius:
            return drifting
        stopped = goal * [0, 0, 1, 1, 1, 1]
        stopped[ECCENTRICITY] *= 1 - abs(goal[HEIGHT]) / max(math.hypot(*goal[ECCENTRICITY]), 1e-9)
        return min(drifting, self.clearance(orbit._replace(elements=stopped), _FORESIGHT))

    def _waypoint(self, orbit: RelativeOrbit, goal: Array) -> Array:
        """The goal, if the way there is safe. Or else an ellipse to open out first, while the chaser is not closing.

        A chaser that is safe only by its distance needs that, because its ellipse must cross the target's path to grow.
        """
        if self._is_reachable(orbit, goal):
            return goal
        height = orbit.elements[HEIGHT]
        on_the_way = [self.smallest(orbit, each) for each in np.linspace(height, goal[HEIGHT], 4)]
        gap = _OVERSIZE * max(math.hypot(*each[ECCENTRICITY]) - abs(each[HEIGHT]) for each in on_the_way)
        width = _OVERSIZE * max(math.hypot(*each[INCLINATION]) for each in on_the_way)
        for share in (0.0, 0.5, 1.0):
            waypoint = _ellipse(orbit, share * height, gap, width)
            waypoint[INCLINATION] *= width / math.hypot(*waypoint[INCLINATION])
            if self._is_reachable(orbit, waypoint):
                break
        return waypoint

    def _is_reachable(self, orbit: RelativeOrbit, goal: Array) -> bool:
        """Whether the two along-track burns are safe throughout in one order or the other, once δi is in place."""
        start = np.concatenate([orbit.elements[:4], goal[INCLINATION]])
        change = goal - start
        in_plane = max(math.hypot(*change[ECCENTRICITY]), 1e-9)
        if max(in_plane, abs(change[HEIGHT])) < _SLACK * self.keep_out_radius:
            return True
        for side in (1, -1):
            first = (change[HEIGHT] + side * in_plane) / 2
            between = start + first * np.array([1, 0, *(side * change[ECCENTRICITY] / in_plane), 0, 0])
            path = [end + share * (between - end) for end in (start, goal) for share in _FAILURES[1:]]
            if all(self.clearance(orbit._replace(elements=each), _FORESIGHT) >= 0 for each in [between, *path]):
                return True
        return False

    def _affordable(self, orbit: RelativeOrbit, height: float) -> Array:
        """The smallest ellipse at this δa, or at a slower drift if poor navigation would make that one much larger.

        The margins shrink as the sightings come in, and an ellipse costs Δv both to grow and to shrink.
        """
        smallest = self.smallest(orbit, height)
        at_no_cost = math.hypot(*orbit.elements[ECCENTRICITY]) - abs(height - orbit.elements[HEIGHT])
        budget = max(at_no_cost, 1.4 * abs(height) + 3 * self.keep_out_radius)
        excess = math.hypot(*smallest[ECCENTRICITY]) - budget
        side = math.copysign(1.0, height)
        slower = max(abs(height) - excess, 0.3 * abs(height), side * orbit.elements[HEIGHT])
        return self.smallest(orbit, side * slower) if slower < abs(height) else smallest

    def _height(self, along: float, height: float, rate: float, hurry: bool) -> float:
        """The δa to fly at. Any from the cruise to twice that will do, unless it is time to brake."""
        ahead = along - _DRIFT / 2 * height  # half an orbit on, when the burns have been made
        distance, closing = abs(ahead), math.copysign(1.0, ahead) * height
        cruise = self.pace * _CRUISE * math.sqrt(distance)
        braking = min(distance / (_TAPER * _DRIFT), math.sqrt(2 * self._height_rate(rate) * distance / (1.5 * rate)))
        fastest = min(2 * cruise, braking)
        slowest = min(cruise, braking) if hurry else -fastest
        wanted = min(max(closing, slowest), fastest)
        is_near_enough = abs(wanted - closing) < _HEIGHT_TOLERANCE * abs(wanted) + 0.01 * self.keep_out_radius
        return height if is_near_enough else math.copysign(1.0, ahead) * wanted

    def _height_rate(self, rate: float) -> float:
        """How fast δa can be changed, by a quarter of an orbit's thrust in each orbit, with some in hand."""
        return 0.25 * self.acceleration / rate

    def _due(
        self, orbit: RelativeOrbit, direction: Array, burns: list[Array], lateness: float
    ) -> tuple[float, Array] | None:
        """Of the two burns at the phases of ±direction, the one that falls before the next plan, with its time."""
        period = orbit.target.period
        first = (math.atan2(direction[1], direction[0]) - orbit.target.phase) / orbit.target.rate
        half_orbits, centre = divmod(first + period / 8, period / 2)
        centre, delta_v = centre - period / 8, burns[int(half_orbits) % 2]
        size = math.hypot(*delta_v)
        half_length = min(size / self.acceleration / 2, period / 8)
        is_worthwhile = size > max(self.min_impulse / 2, 2e-3 * self.keep_out_radius * orbit.target.rate)
        if is_worthwhile and -max(half_length, lateness) < centre < period / PLANS_AN_ORBIT + half_length:
            return centre, delta_v * max(self.min_impulse / size, 1.0)
        return None

    @staticmethod
    def _firing(centre: float, delta_v: Array, period: float, acceleration: float) -> Firing:
        """As much of a burn as fits before the next plan, within an eighth of an orbit of its best time."""
        needed = math.hypot(*delta_v) / acceleration
        earliest, latest = max(centre - period / 8, 0.0), min(centre + period / 8, period / PLANS_AN_ORBIT)
        start = max(centre - needed / 2, earliest)
        duration = min(needed, max(latest - start, 0.0))
        return Firing(start, duration, delta_v * duration / needed if needed else delta_v)

    def _safe_part(self, orbit: RelativeOrbit, firing: Firing, foresight: float) -> Firing:
        """The greatest share of a firing that is safe wherever it is cut short. `orbit` is at its middle."""
        for share in _SHARES:
            part = firing._replace(duration=share * firing.duration, delta_v=share * firing.delta_v)
            if math.hypot(*part.delta_v) < self.min_impulse:
                break
            if all(self._is_safe_after(orbit, firing, share * made, foresight) for made in _FAILURES):
                return part
        return firing._replace(delta_v=np.zeros(3))

    def _is_safe_after(self, orbit: RelativeOrbit, firing: Firing, made: float, foresight: float) -> bool:
        at_its_middle = orbit.after((made - 1) * firing.duration / 2)
        failed = at_its_middle.burned(made * firing.delta_v, self.burn_error, made * firing.duration)
        return self.clearance(failed, foresight) >= 0


def _ellipse(orbit: RelativeOrbit, height: float, radial_gap: float, side_gap: float) -> Array:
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


def _excess(now: Array, smallest: Array, part: slice) -> float:
    """The share of the way to the smallest ellipse that δe or δi must go, to be small enough for this distance."""
    size, least, widest = math.hypot(*now[part]), math.hypot(*smallest[part]), _WIDEST * abs(now[ALONG])
    if size <= max(widest, _OVERSIZE * least):
        return 0.0
    return (size - max(0.7 * widest, least)) / (size - least)
