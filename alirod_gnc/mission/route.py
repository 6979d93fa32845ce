"""The way from the present estimate to a goal, as a list of manoeuvres. Nothing else chooses a route.

    out of the corridor → spiral → transfer → gate → along the corridor → the goal's own manoeuvre

Each is left out where it is not needed.
"""

import math
from typing import NamedTuple

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.values import Estimate, LegOrder, Manoeuvre
from alirod_gnc.dynamics.bodies import SLOW, slowness
from alirod_gnc.dynamics.relative_elements import ECCENTRICITY, INCLINATION
from alirod_gnc.guidance.spiral import MOST_ECCENTRIC
from alirod_gnc.mission.aboard import Aboard
from alirod_gnc.mission.itinerary import CLEAR_OF_THE_SPHERE, CUSTOM, Goal
from alirod_gnc.mission.orbit_watch import relative_orbit
from alirod_gnc.mission.pace import stretch
from alirod_gnc.mission.pilots.looking import with_a_look
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import TABLE, Settings

ACQUISITION = LegOrder(manoeuvre=Manoeuvre.ACQUIRE)  # what comes before the first route
THRUST_SHARE = 0.6  # of the thrust, that a manoeuvre is timed for

_FARTHEST_DIRECT = 10e3  # m: from farther, one transfer of about an orbit costs too much
_NEAR = 1e3  # m: a goal within this lies at the end of a spiral, and an ellipse is joined from here by a transfer
_LONGEST_BURN = 80  # ticks of full thrust that a plan of impulses can spend on one burn
_PACES = (0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0)  # of the spiral, tried in turn to fit a time that is given
_SHORTEST_MOVE = 10  # ticks, along the corridor
_SETTLING = 2400.0  # s of sightings on each side of a transfer's last burn, to find its error before a long gap
_DEPARTURE = 3.7e-3  # m/s for the square root of the range in metres: the spiral's own drift in a low orbit

_IN_CORRIDOR = (Manoeuvre.GATE, Manoeuvre.CORRIDOR, Manoeuvre.CONTACT, Manoeuvre.HOLD)
_ADRIFT = (Manoeuvre.ACQUIRE, Manoeuvre.SPIRAL, Manoeuvre.ORBIT)


class Route(NamedTuple):
    orders: list[LegOrder]
    duration: float  # s in all, as far as that can be foreseen
    stretch: int = 1  # on the time that is allowed besides

    @property
    def spirals(self) -> bool:
        return self.orders[0].manoeuvre in (Manoeuvre.SPIRAL, Manoeuvre.ORBIT)


def to_goal(aboard: Aboard, goal: Goal, estimate: Estimate, previous: LegOrder, elapsed: float) -> Route:
    """The route that follows the manoeuvre `previous`, `elapsed` seconds into the mission."""
    settings = aboard.settings
    if settings.guidance.controller == "paper":
        return Route([LegOrder(manoeuvre=Manoeuvre.PAPER)], settings.approach.duration)
    router = _Router(aboard, goal, estimate, previous)
    orders = router.orders()
    duration = sum(map(router.time_of, orders))
    for index, order in enumerate(orders):
        if order.manoeuvre in (Manoeuvre.SPIRAL, Manoeuvre.ORBIT):
            pace, spiralling = router.pace_within(elapsed, duration)
            orders[index], duration = order._replace(pace=pace), duration + spiralling
    return Route(orders, duration, stretch(settings, estimate.target))


def to_a_stop(aboard: Aboard, estimate: Estimate, previous: LegOrder) -> Route:
    """To the nearest safe place: the spiral's ellipse, the corridor's axis, or else where the chaser is."""
    settings, position = aboard.settings, estimate.state[:3]
    if previous.manoeuvre in (Manoeuvre.SPIRAL, Manoeuvre.ORBIT):
        return Route([LegOrder(manoeuvre=Manoeuvre.SPIRAL, pace=0.0)], 0.0)
    corridor, speed = derived.corridor(settings, previous.axis), math.hypot(*estimate.state[3:])
    braking = speed / (2 * THRUST_SHARE * derived.acceleration(settings))  # s: half the time that it takes to stop
    point = [p + v * braking for p, v in zip(position, estimate.state[3:])]
    nearest = CLEAR_OF_THE_SPHERE * corridor.radius
    if _is_in_corridor(settings, estimate, previous):
        point = _scaled(corridor.axis, max(sum(p * a for p, a in zip(point, corridor.axis)), corridor.mouth / 3))
    elif math.hypot(*point) < nearest:
        point = _scaled(position, nearest / math.hypot(*position))
    elif holding_thrust(point, aboard.body.mean_motion(estimate.target)) > derived.acceleration(settings):
        on_the_v_bar = (math.copysign(math.hypot(*point), point[0]), 0.0, 0.0)
        goal = Goal("", "hold", on_the_v_bar, corridor.axis, False, 0.0, 0.0, False)
        return to_goal(aboard, goal, estimate, previous._replace(manoeuvre=Manoeuvre.NONE), 0.0)
    return Route([LegOrder(manoeuvre=Manoeuvre.HOLD, point=tuple(point), axis=corridor.axis)], 0.0)


def holding_thrust(point: Vector, rate: float) -> float:
    """What the thrusters must be able to give to stay at a point. Off the V-bar it takes n²·(0, y, −3z)."""
    return rate**2 * math.hypot(point[1], 3 * point[2]) / THRUST_SHARE


def corridor_time(settings: Settings, rate: float) -> float:
    """The least time T for a straight path of length L: a·T = 2·n·L against the Coriolis force, and 2·L/T more."""
    thrust, length = THRUST_SHARE * derived.acceleration(settings), settings.approach.hold_range
    return (rate * length + math.sqrt((rate * length) ** 2 + 2 * thrust * length)) / thrust


def departure_speed(distance: float) -> float:
    """The mean speed of a drift that is to end at this range."""
    return _DEPARTURE * math.sqrt(distance)


def _is_in_corridor(settings: Settings, estimate: Estimate, previous: LegOrder) -> bool:
    corridor, position = derived.corridor(settings, previous.axis), estimate.state[:3]
    if previous.manoeuvre in _IN_CORRIDOR and corridor.cone_clearance(position) > 0:
        return math.hypot(*position) < CLEAR_OF_THE_SPHERE * corridor.radius
    return math.hypot(*position) < corridor.radius


def _scaled(vector: Vector, factor: float) -> list[float]:
    return [factor * part for part in vector]


class _Router:
    def __init__(self, aboard: Aboard, goal: Goal, estimate: Estimate, previous: LegOrder) -> None:
        self._aboard, self._settings, self._goal = aboard, aboard.settings, goal
        self._estimate, self._previous = estimate, previous
        self._rate, self._approach = aboard.body.mean_motion(estimate.target), aboard.settings.approach
        # Leaving the last ellipse takes about 3·n times its size, and that is about twice the keep-out radius.
        self._least_effort = 6 * self._rate * self._settings.safety.keep_out_radius
        self._weak = self._are_weak_for(4 * self._least_effort)
        self._is_slow = slowness(math.tau / self._rate) >= SLOW

    def orders(self) -> list[LegOrder]:
        goal, position, orders = self._goal, self._estimate.state[:3], []
        axis = derived.corridor(self._settings, self._previous.axis).axis
        is_inside = _is_in_corridor(self._settings, self._estimate, self._previous)
        if goal.in_corridor and (math.dist(axis, goal.axis) < 1e-9 if is_inside else self._is_at_the_gate()):
            return self._in_the_corridor(position)
        if is_inside:
            orders.append(self._along(position, self._gate_of(axis), axis))
            position = orders[-1].point
        entry = self._entry(position)
        spirals = goal.type != "orbit" and self._spirals(entry)
        transfer = None if entry is None else self._transfer(None if spirals else position, entry)
        if spirals:
            orders.append(self._spiral_before(transfer))
        if transfer is not None:
            orders.append(transfer if orders else self._ending_in_daylight(transfer))
        if goal.in_corridor:
            return orders + self._in_the_corridor(self._gate_of(goal.axis))
        own = self._own(ZERO if entry is None else entry[:3])
        survey = [own._replace(manoeuvre=Manoeuvre.SURVEY, duration=0.0)] if goal.type == "dock" else []
        return [*orders, *survey, own]

    def time_of(self, order: LegOrder) -> float:
        """Without the time that a spiral takes."""
        if order.manoeuvre is Manoeuvre.DEPART:
            return 2 * order.range / departure_speed(order.range) + math.tau / self._rate
        if order.manoeuvre is Manoeuvre.CUSTOM:
            return self._goal.duration
        return 0.0 if order.manoeuvre is Manoeuvre.GATE else order.duration

    def pace_within(self, elapsed: float, other_time: float) -> tuple[float, float]:
        """The slowest pace, and so the cheapest, that settles in the time that the user gave, and how long it takes.

        If none does, it is one that settles about as soon as any can.
        """
        approach, mission = self._approach, self._settings.mission
        allowed = min(
            math.inf if approach.automatic else approach.duration,
            math.inf if mission.automatic_timeout else 0.8 * (mission.timeout - elapsed),
        )
        orbit = relative_orbit(self._settings, self._estimate, self._aboard.forces)
        paces = [pace for pace in _PACES if pace >= 1 or not approach.automatic] if allowed < math.inf else [1.0]
        durations = [derived.spiral(self._settings, pace).duration(orbit) for pace in paces]
        soon_enough = allowed - other_time if min(durations) <= allowed - other_time else 1.1 * min(durations)
        return next((pace, duration) for pace, duration in zip(paces, durations) if duration <= soon_enough)

    def _is_at_the_gate(self) -> bool:
        """Whether the chaser is well inside the goal's cone, about as near as its gate, and slow enough to enter."""
        corridor, state = derived.corridor(self._settings, self._goal.axis), self._estimate.state
        distance = math.hypot(*state[:3])
        is_inside = corridor.cone_clearance(state[:3]) > distance * math.sin(corridor.half_angle) / 2
        is_slow = math.hypot(*state[3:]) < corridor.speed_limit(distance) / 4
        return (
            is_inside and is_slow and distance < 1.5 * corridor.hold_range and self._previous.manoeuvre not in _ADRIFT
        )

    def _entry(self, position: Vector) -> Vector | None:
        """The state in which the transfer ends, if there is one."""
        goal, (x, _, z) = self._goal, position
        if goal.in_corridor:
            return (*self._gate_of(goal.axis), *ZERO)
        if goal.type == "fly_around":
            angle = math.atan2(z, x)
            return goal.range * math.cos(angle), 0.0, goal.range * math.sin(angle), *ZERO
        if goal.type == "orbit" and self._previous.manoeuvre not in _ADRIFT and math.hypot(*position) < _NEAR:
            return self._on_the_ellipse(math.copysign(1.0, x))
        return None if goal.point is None else (*goal.point, *ZERO)

    def _on_the_ellipse(self, side: float) -> Vector:
        """The end of the smallest safe ellipse's long axis. From nearby, the spiral's burns could cut the sphere."""
        orbit = relative_orbit(self._settings, self._estimate, self._aboard.forces)
        elements = derived.spiral(self._settings).safe.smallest(orbit._replace(elements=0 * orbit.elements), 0.0)
        radial, across = math.hypot(*elements[ECCENTRICITY]), math.hypot(*elements[INCLINATION])
        return (
            2 * side * radial,
            math.copysign(across, self._estimate.state[1]),
            0.0,
            0.0,
            0.0,
            side * self._rate * radial,
        )

    def _spirals(self, entry: Vector | None) -> bool:
        settings, state, previous = self._settings, self._estimate.state, self._previous.manoeuvre
        if previous is Manoeuvre.SPIRAL or (previous is Manoeuvre.ACQUIRE and settings.safety.passive == "enforced"):
            return True
        is_near_goal = entry is not None and math.hypot(*entry[:3]) <= max(_NEAR, 1.01 * self._approach.hold_range)
        if not is_near_goal or self._aboard.body.elements_of(self._estimate.target).eccentricity >= MOST_ECCENTRIC:
            return False
        distance = math.hypot(*state[:3])
        speed = distance / (self._approach.duration - self._approach.final_duration) + math.hypot(*state[3:])
        is_weak = self._are_weak_for(speed) and (previous is Manoeuvre.ACQUIRE or distance > _NEAR)
        return is_weak or (self._approach.automatic and distance > _FARTHEST_DIRECT)

    def _spiral_before(self, transfer: LegOrder | None) -> LegOrder:
        """In a slow orbit a gap in the sightings outlasts a transfer, so the spiral waits for the light."""
        order = LegOrder(manoeuvre=Manoeuvre.SPIRAL)
        if transfer is None or not self._is_slow:
            return order
        return order._replace(point=transfer.point, duration=transfer.duration + _SETTLING)

    def _ending_in_daylight(self, transfer: LegOrder) -> LegOrder:
        """So too a transfer that starts at once is stretched, by up to half an orbit, unless its time is given."""
        if not (self._is_slow and self._approach.automatic):
            return transfer
        ends = (transfer.duration + _SETTLING * k for k in range(math.ceil(math.pi / self._rate / _SETTLING)))
        sight, inward = self._aboard.sight, _scaled(transfer.point, -1.0)
        lit = (end for end in ends if sight.lasts(self._estimate, inward, end + _SETTLING, end - _SETTLING))
        return transfer._replace(duration=next(lit, transfer.duration))

    def _transfer(self, start: Vector | None, end: Vector) -> LegOrder:
        """From the spiral's last ellipse if there is no `start`."""
        approach, limit = self._approach, derived.acceleration(self._settings)
        duration, effort = approach.duration - approach.final_duration, self._least_effort
        if start is None:
            usual = TABLE["approach.duration"].default - TABLE["approach.final_duration"].default
            duration = max(usual, 0.8 * math.tau / self._rate / slowness(math.tau / self._rate))
        elif approach.automatic and math.dist(start, end[:3]) > _FARTHEST_DIRECT:
            duration *= math.ceil(2 * math.dist(start, end[:3]) / _FARTHEST_DIRECT)
        if start is not None and self._previous.manoeuvre is Manoeuvre.ACQUIRE:
            self._weak = False  # or it would have spiralled, if it could
        else:  # over an orbit, a metre off the V-bar costs about 2·n at each end, and a metre along it a tenth of that
            first = start or ZERO
            off_axis = math.hypot(*first[1:3]) + math.hypot(*end[1:3])
            effort = max(effort, self._rate * (2 * off_axis + 0.2 * abs(end[0] - first[0])))
            self._weak = self._are_weak_for(4 * effort)
        if self._weak:
            duration = max(duration, effort / (THRUST_SHARE * limit))
        point, velocity = tuple(end[:3]), tuple(end[3:])
        order = LegOrder(manoeuvre=Manoeuvre.TRANSFER, point=point, velocity=velocity, axis=self._goal.axis)
        return order._replace(duration=duration, weak=self._weak)

    def _in_the_corridor(self, start: Vector) -> list[LegOrder]:
        """The gate is wherever the chaser waits before it moves in."""
        goal, point = self._goal, self._goal.point or ZERO
        move = self._along(start, point, goal.axis)
        if goal.type == "contact":
            move = with_a_look(self._settings, move, math.hypot(*start), self._rate)
        orders = [move._replace(manoeuvre=Manoeuvre.CONTACT)] if goal.type == "contact" else [move, self._own(point)]
        if math.hypot(*start) > max(math.hypot(*point), 10 * self._settings.mission.position_tolerance):
            orders.insert(0, move._replace(manoeuvre=Manoeuvre.GATE, point=tuple(start)))
        return orders

    def _along(self, start: Vector, end: Vector, axis: Vector) -> LegOrder:
        """It takes its share of the whole corridor's time: by length, or by the time at the speed limit if more."""
        corridor, whole = derived.corridor(self._settings), self._approach.final_duration
        if self._weak:
            whole = max(whole, corridor_time(self._settings, self._rate))
        first, last = (corridor.speed_limit(math.hypot(*each)) for each in (start, end))
        by_speed = abs(math.log(first / last)) / math.log(
            corridor.speed_limit(corridor.hold_range) / corridor.contact_speed
        )
        by_length = math.dist(start, end) / corridor.hold_range
        share = max(by_speed, math.sqrt(by_length) if self._weak else by_length)
        duration = max(whole * share, min(_SHORTEST_MOVE * self._settings.mpc.step, whole))
        return LegOrder(manoeuvre=Manoeuvre.CORRIDOR, point=tuple(end), axis=axis, duration=duration, weak=self._weak)

    def _own(self, point: Vector) -> LegOrder:
        goal = self._goal
        duration = {"fly_around": goal.duration or math.tau / self._rate, CUSTOM: 0.0}.get(goal.type, goal.duration)
        order = LegOrder(manoeuvre=Manoeuvre[goal.type.upper()], point=tuple(point), axis=goal.axis)
        return order._replace(name=goal.name, duration=duration, range=goal.range)

    def _gate_of(self, axis: Vector) -> Vector:
        return tuple(_scaled(axis, self._approach.hold_range))

    def _are_weak_for(self, delta_v: float) -> bool:
        most = _LONGEST_BURN * self._settings.mpc.step * derived.acceleration(self._settings)
        return self._approach.fit_thrusters and delta_v > most
