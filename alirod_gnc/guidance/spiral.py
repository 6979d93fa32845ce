"""Spiralling in from far out, on an ellipse that goes round the target's path.

It is a feedback law in relative orbital elements. δa sets the drift along the track, dδλ/dt = −1.5·n·δa, and tapers
with the distance. δe and δi are kept parallel, and as large as passive safety needs. A strong steady force is cancelled
at each plan, so that the law meets none. In a slow orbit δa changes once an orbit, in hops.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.bodies import SLOW, slowness
from alirod_gnc.dynamics.relative_elements import ALONG, ECCENTRICITY, HEIGHT, INCLINATION
from alirod_gnc.guidance.firings import Firing, Thrusters, until_the_next_plan
from alirod_gnc.guidance.relative_orbit import RelativeOrbit
from alirod_gnc.guidance.safe_ellipse import FORESIGHT, PLANS_AN_ORBIT, SafeEllipse, ellipse

MOST_ECCENTRIC = 0.1  # the greatest eccentricity of the target's orbit for which near-circular elements hold
MOST_COUNTERED = 0.5  # of the thrust: a stronger force leaves too little to steer with
LEAST_REACH = 4.0  # keep-out radii: the greatest range on the smallest ellipse, when navigation is good

_CRUISE = 2.2  # δa in metres, for the square root of the distance in metres: 100 km then takes about a day
_DRIFT = 3 * math.pi  # along the track in an orbit, for each metre of δa
_TAPER = 1.3  # orbits to go, at the least, at the δa that is flown
_HOP = 0.9  # of the distance, that an orbit covers when it is slow. The rest is for the error of the range.
_JUST_MADE = 1 / 8  # of an orbit, for which a hop still counts as the present one: a burn may be made that late
_WIDEST = 1 / 12  # of the distance: a larger ellipse is shrunk
_OVERSIZE = 1.15  # an ellipse within this of the smallest is left alone
_TIGHT_OVERSIZE = 1.04  # the same for one that may not fit its range
_SLOWEST = 0.5  # of the cruising δa: a chaser that dawdles loses the parallax that would shrink its ellipse
_HEIGHT_TOLERANCE = 0.15  # of δa
_BRISK = 1.5  # times a force, with which it is cancelled. That leaves a spell without a burn, in which to learn it.
_SHARES = (1.0, 0.5, 0.25, 0.125)  # of a burn, tried in turn until it is safe
_FAILURES = (1.0, 0.75, 0.5, 0.25)  # the shares of a burn after which a failure is tried


@dataclass(frozen=True)
class Spiral:
    safe: SafeEllipse
    thrusters: Thrusters
    enforced: bool  # whether a burn is withheld if a failure during it would be unsafe
    pace: float = 1.0  # on the cruising δa
    room: float = 0.0  # m: a δe or δi up to this is never shrunk. That would take a δa, which moves the centre.
    tight: float = math.inf  # m: one over this is shrunk even if it is nearly the smallest

    def has_settled(self, orbit: RelativeOrbit, off_centre: float) -> bool:
        """Whether it circles the target on the smallest safe ellipse, whose centre is within this share of its size."""
        if abs(orbit.elements[ALONG]) > orbit.reach() / 2 or not 0 <= self.safe.clearance(orbit) < math.inf:
            return False
        smallest = self.safe.smallest(orbit, orbit.elements[HEIGHT])
        is_small = all(
            math.hypot(*orbit.elements[part]) < max(1.05 * _OVERSIZE * math.hypot(*smallest[part]), self.room)
            for part in (ECCENTRICITY, INCLINATION)
        )
        farthest = max(abs(each.elements[ALONG]) for each in (orbit, orbit.after(orbit.target.period)))
        return is_small and farthest < off_centre * math.hypot(*smallest[ECCENTRICITY])

    def is_overpowered(self, orbit: RelativeOrbit) -> bool:
        force = abs(orbit.drag.mean) + orbit.push.size
        return force > MOST_COUNTERED * self.thrusters.acceleration and self.safe.is_strong(orbit)

    def least_reaches(self, orbit: RelativeOrbit) -> tuple[float, float]:
        """Those of the least safe ellipse under this orbit's forces, with perfect navigation: at best, and as kept.

        A push swings δa, so the kept ellipse drifts along the track after a failure, by as much as its phase decides.
        """
        x, y, _ = orbit.push.mean
        ideal = orbit._replace(elements=np.array([0.0, _centre(orbit), y, -x, y, -x]), covariance=np.zeros((6, 6)))
        ideal = ideal._replace(elements=self.safe.smallest(ideal, 0.0))
        kept = [each.burned(-self.safe.counter_burn(each), 0.0) for each in self.safe.held(ideal)]
        return min(map(_centred_reach, kept)), min(each.reach() for each in kept)

    def duration(self, orbit: RelativeOrbit) -> float:
        """About how long it takes to settle: to gather speed, to close in, and to shrink the ellipse."""
        rate, period, radius = orbit.target.rate, orbit.target.period, self.safe.keep_out_radius
        along, height = orbit.elements[ALONG], orbit.elements[HEIGHT]
        step, lead, near = (1.0, 0.0, LEAST_REACH * radius) if _is_slow(rate) else (0.5, 0.5, radius)  # orbits, and m
        time = 2 * period
        while abs(along) > near and time < 1e3 * period:
            change = self._height(along, height, rate, True, lead) - height
            height += math.copysign(min(abs(change), self._height_rate(rate) * step * period), change)
            along, time = along - _DRIFT * step * height, time + step * period
        ellipse = max(math.hypot(*orbit.elements[ECCENTRICITY]), math.hypot(*orbit.elements[INCLINATION]))
        return time + max(ellipse, 3 * radius) / (2 * self._height_rate(rate))

    def firings(self, orbit: RelativeOrbit, lateness: float) -> list[Firing]:
        """The burns until the next plan. An impulse may be made as much as `lateness` after its best time."""
        is_safe, is_secure = self.safe.is_safe(orbit), self.safe.is_safe(orbit, FORESIGHT)
        if is_secure and self.is_overpowered(orbit):  # burns would be wasted, and would hide how strong the force is
            return []
        counter, left = self._counter(orbit)
        steady = orbit.burned(counter[0].delta_v / 2, 0.0) if counter else orbit
        goal = replace(self, thrusters=left).goal(steady, hurry=is_secure, is_countered=bool(counter))
        if self.enforced and is_secure:
            goal = self._waypoint(steady, goal)
        firings, elapsed = [], 0.0
        for firing in [*counter, *until_the_next_plan(steady, goal - steady.elements, left, lateness)]:
            middle = firing.start + firing.duration / 2
            orbit, elapsed = orbit.after(middle - elapsed), middle
            if self.enforced and is_safe:
                firing = self._safe_part(orbit, firing, FORESIGHT if is_secure else 1.0)
            elif self._leads_into_the_sphere(orbit, firing):
                continue
            if firing.delta_v.any():
                orbit = orbit.burned(firing.delta_v, self.thrusters.error, firing.duration)
                firings.append(firing)
        return firings

    def goal(self, orbit: RelativeOrbit, hurry: bool, is_countered: bool = False) -> Array:
        """The elements to make for: the cheapest on the way to the smallest safe ellipse that are safe themselves."""
        now, target = orbit.elements, orbit.target
        drag_lead = orbit.drag.mean * target.period / target.rate  # what drag adds to δa in half an orbit
        along = now[ALONG]
        if is_countered:
            along, drag_lead = along - _centre(orbit), 0.0
        lead = self._until_the_hop(orbit) if _is_slow(target.rate) else 0.5
        height = self._height(along, now[HEIGHT] + drag_lead, target.rate, hurry, lead) - drag_lead
        smallest = self._affordable(orbit, height)
        way = smallest - now
        in_plane, across = math.hypot(*way[ECCENTRICITY]), math.hypot(*way[INCLINATION])
        free = min(abs(way[HEIGHT]) / max(in_plane, 1e-9), 1.0)  # a change of δa moves δe as far at no cost
        excess = [self._excess(now, smallest, part) for part in (ECCENTRICITY, INCLINATION)]
        least = max(free, excess[0]), excess[1]
        options = set(itertools.product(*([max(share, each) for share in (0.0, 0.5, 1.0)] for each in least)))
        for first, second in sorted(options, key=lambda pair: (pair[0] * in_plane + 2 * pair[1] * across, pair)):
            goal = now + way * [1.0, 0.0, first, first, second, second]
            if self.safe.clearance_of(goal, orbit) >= self.safe.slack / 2:
                break
        return goal

    def _excess(self, now: Array, smallest: Array, part: slice) -> float:
        """The share of the way to the smallest ellipse that δe or δi must go, to be small enough for this distance."""
        size, least, widest = math.hypot(*now[part]), math.hypot(*smallest[part]), _WIDEST * abs(now[ALONG])
        is_last = abs(now[ALONG]) < 2 * self.tight
        nearly_least = min(_OVERSIZE * least, max(self.tight, _TIGHT_OVERSIZE * least) if is_last else math.inf)
        if size <= max(widest, nearly_least, self.room):
            return 0.0
        return (size - max(0.7 * widest, least)) / (size - least)

    def _counter(self, orbit: RelativeOrbit) -> tuple[list[Firing], Thrusters]:
        """The firing that cancels the forces, if any does, and the thrust that is left for the others."""
        delta_v, thrusters = self.safe.counter_burn(orbit), self.thrusters
        size, interval = math.hypot(*delta_v), orbit.target.period / PLANS_AN_ORBIT
        if size <= thrusters.min_impulse:
            return [], thrusters
        if math.isinf(thrusters.acceleration):
            return [Firing(0.0, 0.0, delta_v)], thrusters
        thrust = _BRISK * min(max(size / interval, thrusters.acceleration / 6), MOST_COUNTERED * thrusters.acceleration)
        duration = min(size / thrust, interval)
        firing = Firing(0.0, duration, delta_v * duration * thrust / size)
        return [firing], thrusters._replace(acceleration=thrusters.acceleration - thrust)

    def _until_the_hop(self, orbit: RelativeOrbit) -> float:
        """The share of an orbit until it is nearest to the target's path, where one burn changes δa and δe alike."""
        line = ellipse(orbit, 0.0, 1.0, 1.0)[ECCENTRICITY] * math.copysign(1.0, orbit.elements[HEIGHT])
        share = (math.atan2(line[1], line[0]) - orbit.target.phase) / math.tau
        return (share + _JUST_MADE) % 1.0 - _JUST_MADE

    def _waypoint(self, orbit: RelativeOrbit, goal: Array) -> Array:
        """The goal, if the way there is safe. Or else an ellipse to open out first, while the chaser is not closing.

        A chaser that is safe only by its distance needs that, because its ellipse must cross the target's path to grow.
        """
        if self._is_reachable(orbit, goal):
            return goal
        height = orbit.elements[HEIGHT]
        on_the_way = [self.safe.smallest(orbit, each) for each in np.linspace(height, goal[HEIGHT], 4)]
        gap = _OVERSIZE * max(math.hypot(*each[ECCENTRICITY]) - abs(each[HEIGHT]) for each in on_the_way)
        width = _OVERSIZE * max(math.hypot(*each[INCLINATION]) for each in on_the_way)
        for share in (0.0, 0.5, 1.0):
            waypoint = ellipse(orbit, share * height, gap, width)
            waypoint[INCLINATION] *= width / math.hypot(*waypoint[INCLINATION])
            if self._is_reachable(orbit, waypoint):
                break
        return waypoint

    def _is_reachable(self, orbit: RelativeOrbit, goal: Array) -> bool:
        """Whether the two along-track burns are safe throughout in one order or the other, once δi is in place."""
        start = np.concatenate([orbit.elements[:4], goal[INCLINATION]])
        change = goal - start
        in_plane = max(math.hypot(*change[ECCENTRICITY]), 1e-9)
        if max(in_plane, abs(change[HEIGHT])) < self.safe.slack:
            return True
        for side in (1, -1):
            first = (change[HEIGHT] + side * in_plane) / 2
            between = start + first * np.array([1, 0, *(side * change[ECCENTRICITY] / in_plane), 0, 0])
            path = [end + share * (between - end) for end in (start, goal) for share in _FAILURES[1:]]
            if all(self.safe.is_safe(orbit._replace(elements=each), FORESIGHT) for each in [between, *path]):
                return True
        return False

    def _affordable(self, orbit: RelativeOrbit, height: float) -> Array:
        """The smallest ellipse at this δa, or at a slower drift if poor navigation would make that one much larger.

        The margins shrink as the sightings come in, and an ellipse costs Δv both to grow and to shrink, but little
        in a slow orbit.
        """
        smallest = self.safe.smallest(orbit, height)
        at_no_cost = math.hypot(*orbit.elements[ECCENTRICITY]) - abs(height - orbit.elements[HEIGHT])
        budget = max(at_no_cost, 1.4 * abs(height) + 3 * self.safe.keep_out_radius)
        excess = 0.0 if _is_slow(orbit.target.rate) else math.hypot(*smallest[ECCENTRICITY]) - budget
        side = math.copysign(1.0, height)
        slower = max(abs(height) - excess, _SLOWEST * abs(height), side * orbit.elements[HEIGHT])
        return self.safe.smallest(orbit, side * slower) if slower < abs(height) else smallest

    def _height(self, along: float, height: float, rate: float, hurry: bool, lead: float = 0.5) -> float:
        """The δa to fly at. Any from the cruise to twice that will do, unless it is time to brake."""
        ahead = along - _DRIFT * lead * height  # when the burns have been made, so many orbits on
        distance, closing = abs(ahead), math.copysign(1.0, ahead) * height
        cruise = self.pace * _CRUISE * math.sqrt(distance) * slowness(math.tau / rate)
        tapered = distance / _DRIFT * (_HOP if _is_slow(rate) else 1 / _TAPER)
        braking = min(tapered, math.sqrt(2 * self._height_rate(rate) * distance / (1.5 * rate)))
        fastest = min(2 * cruise, braking)
        slowest = min(cruise, braking) if hurry else -fastest
        wanted = min(max(closing, slowest), fastest)
        is_near_enough = abs(wanted - closing) < _HEIGHT_TOLERANCE * abs(wanted) + 0.01 * self.safe.keep_out_radius
        return height if is_near_enough else math.copysign(1.0, ahead) * wanted

    def _height_rate(self, rate: float) -> float:
        """How fast δa can be changed, by a quarter of an orbit's thrust in each orbit, with some in hand."""
        return 0.25 * self.thrusters.acceleration / rate

    def _leads_into_the_sphere(self, orbit: RelativeOrbit, firing: Firing) -> bool:
        """Whether the path until the next plan but one is safe without this firing, and not with it.

        That is so when δi turns before δe has. `orbit` is at the firing's middle. The errors of a large burn are left
        to the next plan, since to withhold a braking burn for them would send the chaser far past the target.
        """
        orbit = orbit._replace(covariance=np.zeros((6, 6)))
        after = orbit.burned(firing.delta_v, 0.0, firing.duration)
        height, along, radial = *np.abs(after.elements[:2]), math.hypot(*after.elements[ECCENTRICITY])
        if along > _DRIFT * height + 3 * radial + LEAST_REACH * self.safe.keep_out_radius:
            return False
        return self.safe.clearance(after, 0.0) < 0 <= self.safe.clearance(orbit, 0.0)

    def _safe_part(self, orbit: RelativeOrbit, firing: Firing, foresight: float) -> Firing:
        """The greatest share of a firing that is safe wherever it is cut short. `orbit` is at its middle."""
        for share in _SHARES:
            part = firing._replace(duration=share * firing.duration, delta_v=share * firing.delta_v)
            if math.hypot(*part.delta_v) < self.thrusters.min_impulse:
                break
            if all(self._is_safe_after(orbit, firing, share * made, foresight) for made in _FAILURES):
                return part
        return firing._replace(delta_v=np.zeros(3))

    def _is_safe_after(self, orbit: RelativeOrbit, firing: Firing, made: float, foresight: float) -> bool:
        at_its_middle = orbit.after((made - 1) * firing.duration / 2)
        failed = at_its_middle.burned(made * firing.delta_v, self.thrusters.error, made * firing.duration)
        return self.safe.is_safe(failed, foresight)


def _centre(orbit: RelativeOrbit) -> float:
    """The δλ from which drag moves the chaser as far to the other side in an orbit, if a counter burn is missed."""
    return 0.75 * (1 + 1 / PLANS_AN_ORBIT) * orbit.drag.mean * orbit.target.period**2


def _centred_reach(orbit: RelativeOrbit) -> float:
    """Without the drift along the track that a push gives it."""
    drift = (orbit.target.push_effect(orbit.target.period) @ orbit.push.mean)[ALONG]
    return orbit._replace(elements=orbit.elements + np.eye(6)[HEIGHT] * drift / _DRIFT).reach()


def _is_slow(rate: float) -> bool:
    return slowness(math.tau / rate) >= SLOW
