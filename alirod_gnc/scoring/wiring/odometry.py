"""A simulator's odometry: whether each message follows from the last, as an orbit and as a rotation."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.components.simulator.odometry import Odometry, Pair
from alirod_gnc.components.thrusters import scaled
from alirod_gnc.components.values import SECOND
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.rotations import compose, cross, from_rotation_vector, inverse, rotate, rotation_vector
from alirod_gnc.scoring.wiring.evidence import Check, Occasion, best_explanation
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_ENOUGH = 3  # steps in a row
_MOST = 300  # steps that do not fit, after which no slip is looked for
_LEAST_ERROR = 1e-3  # of the speed and of gravity. J2 adds up to three times itself.
_LEAST_RATE_ERROR = 2e-3  # rad/s: a rate of 1°/s that errs by a tenth

_TWIST = "As nav_msgs/Odometry has it, the twist is along the body's axes"
_METRES = "Publish metres and m/s"
_INERTIAL = "Publish an inertial frame that is centred on {}, with z along its pole"

_Span = tuple[Odometry, Odometry]


class _Slip(NamedTuple):
    text: str
    mend: Callable[[Odometry], Odometry]  # gives what the simulator should have sent


class OdometryCheck(Check):
    """One spacecraft's. A twist in the wrong axes shows only once the body has turned, so this never stops looking."""

    reads = (Pair,)
    part = "simulator"

    def __init__(self, settings: Settings, craft: str) -> None:
        self._body, self._craft = derived.body(settings), craft
        self._floor = _LEAST_ERROR + 3.5 * self._body.j2
        self._last: Odometry | None = None
        self._unusable = 0  # messages in a row
        self._off_orbit: deque[_Span] = deque(maxlen=_ENOUGH)  # the latest steps, while none of them fits
        self._off_rate: deque[_Span] = deque(maxlen=_ENOUGH)
        self._examined = 0

    def add(self, value: Pair) -> bool:
        before, after = self._last, getattr(value, self._craft)
        if before is not None and after.stamp == before.stamp and after == before:
            return False
        self._last = after
        self._unusable = 0 if after.is_well_formed and self._body.is_in_orbit(after.state) else self._unusable + 1
        if before is None or after.stamp < before.stamp or not (before.is_well_formed and after.is_well_formed):
            return self._unusable > _ENOUGH
        for misfits, fits in (
            (self._off_orbit, self._orbit_error(before, after) <= self._floor),
            (self._off_rate, self._craft == "target" or _rate_error(before, after) <= _LEAST_RATE_ERROR),
        ):
            misfits.append((before, after))
            if fits:
                misfits.clear()
        is_suspect = _ENOUGH in (len(self._off_orbit), len(self._off_rate))
        self._examined += is_suspect
        return self._unusable > _ENOUGH or (is_suspect and self._examined <= _MOST)

    def slip(self, occasion: Occasion) -> str | None:
        text = self._slip_of_orbit() or self._slip_of_rate()
        if text is None and self._unusable > _ENOUGH:
            text = self._why_unusable()
        return text and f"the {self._craft}'s odometry {text}"

    def _slip_of_orbit(self) -> str | None:
        if len(self._off_orbit) < _ENOUGH:
            return None
        before, after = self._off_orbit[-1]
        speed, stamped = math.hypot(*after.linear), (after.stamp - before.stamp) / SECOND
        slips = list(_orbit_slips(self._body))
        if text := self._explained(self._off_orbit, self._orbit_error, slips, self._floor):
            return text
        if not self._unusable and all(self._fits_another_clock(*span) for span in self._off_orbit):
            flown = math.dist(before.position, after.position) / speed
            found = f"they advance by {stamped:.3g} s while it flies for {flown:.3g} s"
            return f"has stamps that are not simulated time: {found}. Stamp it with simulated time"
        return None

    def _slip_of_rate(self) -> str | None:
        """Only the chaser's rate is used."""
        if len(self._off_rate) == _ENOUGH and not any(any(after.angular) for _, after in self._off_rate):
            return "has no angular velocity, though it turns. The attitude controller needs that"
        return self._explained(self._off_rate, _rate_error, _RATE_SLIPS, _LEAST_RATE_ERROR)

    def _fits_another_clock(self, before: Odometry, after: Odometry) -> bool:
        flown = math.dist(before.position, after.position) / math.hypot(*after.linear)
        is_far_out = not 2 / 3 < (after.stamp - before.stamp) / SECOND / (flown or math.inf) < 3 / 2
        retimed = after._replace(stamp=before.stamp + round(flown * SECOND))
        return is_far_out and self._orbit_error(before, retimed) <= self._floor

    @staticmethod
    def _explained(
        spans: deque[_Span], error: Callable[[Odometry, Odometry], float], slips: list[_Slip], floor: float
    ) -> str | None:
        """A slip counts only if the steps fit once it is mended."""
        if len(spans) < _ENOUGH:
            return None
        errors_if = [(slip, np.array([error(*map(slip.mend, span)) for span in spans])) for slip in slips]
        fitting = [(slip.text, left) for slip, left in errors_if if left.max() <= 3 * floor]
        return best_explanation(np.array([error(*span) for span in spans]), fitting, floor, _ENOUGH)

    def _why_unusable(self) -> str:
        assert self._last is not None
        if not self._last.is_well_formed:
            return "has a number that is not finite, or an orientation that is no unit quaternion"
        radius, speed = math.hypot(*self._last.position), math.hypot(*self._last.linear)
        found = f"it is {radius:.6g} from the origin at a speed of {speed:.4g}"
        cure = _INERTIAL.format(self._body.title) + ", in metres and m/s"
        if radius < self._body.radius / 2:
            return f"seems to be in a local or rotating frame such as LVLH: {found}. {cure}"
        return f"is in no orbit about {self._body.title}: {found}. {cure}"

    def _orbit_error(self, before: Odometry, after: Odometry) -> float:
        """By the trapezoid rule: what velocity leaves of the change in position, and gravity of that in velocity."""
        start, end, seconds = before.state, after.state, (after.stamp - before.stamp) / SECOND
        pulls = self._gravity(start), self._gravity(end)
        speed, gravity = math.hypot(*end[3:]), math.hypot(*pulls[1])
        if not (seconds and speed and gravity):
            return math.inf
        moved = [(b - a) / seconds - (u + v) / 2 for a, b, u, v in zip(start[:3], end, start[3:], end[3:])]
        sped = [(v - u) / seconds - (f + g) / 2 for u, v, f, g in zip(start[3:], end[3:], *pulls)]
        return math.hypot(*moved) / speed + math.hypot(*sped) / gravity

    def _gravity(self, state: Vector) -> Vector:
        radius = math.hypot(*state[:3])
        return scaled(state[:3], -self._body.mu / radius / radius / radius if radius > 1 else 0.0)


def _rate_error(before: Odometry, after: Odometry) -> float:
    """In rad/s, against the change of orientation."""
    seconds = (after.stamp - before.stamp) / SECOND
    if not seconds:
        return 0.0
    turn = rotation_vector(compose(inverse(before.rotation.attitude), after.rotation.attitude))
    return math.hypot(*(angle / seconds - (a + b) / 2 for angle, a, b in zip(turn, before.angular, after.angular)))


def _into_body(odometry: Odometry, vector: Vector) -> Vector:
    return rotate(inverse(odometry.rotation.attitude), vector)


def _orbit_slips(body: Body) -> Iterator[_Slip]:
    """The commonest first."""
    yield _Slip(
        f"has its twist in the wrong frame: it is inertial. {_TWIST}",
        lambda o: o._replace(linear=_into_body(o, o.linear)),
    )
    for what, position, velocity in [
        ("is in kilometres and km/s", 1e3, 1e3),
        ("has its position in kilometres (km)", 1e3, 1.0),
        ("has its velocity in km/s (kilometres a second)", 1.0, 1e3),
    ]:
        yield _Slip(f"{what}. {_METRES}", partial(_rescaled, position, velocity))
    sense = "The orientation turns body vectors into the inertial frame"
    yield _Slip(f"has its orientation conjugated. {sense}", lambda o: o._replace(orientation=inverse(o.orientation)))
    yield _Slip(
        "has its quaternion in the wrong order, w-first against w-last. A ROS message names its fields x, y, z, w",
        lambda o: o._replace(orientation=(*o.orientation[1:], o.orientation[0])),
    )
    rotating = f"is in a rotating frame, which is fixed to {body.title}. {_INERTIAL.format(body.title)}"
    yield _Slip(rotating, partial(_unspun, body.spin, True))
    yield _Slip(rotating, partial(_unspun, body.spin, False))


def _rescaled(position: float, velocity: float, odometry: Odometry) -> Odometry:
    return odometry._replace(position=scaled(odometry.position, position), linear=scaled(odometry.linear, velocity))


def _unspun(spin: float, is_velocity_relative: bool, odometry: Odometry) -> Odometry:
    """Out of a frame that turns about z. The velocity may be as seen in that frame, or inertial along its axes."""
    turn = from_rotation_vector((0.0, 0.0, spin * odometry.stamp / SECOND))
    carried = _into_body(odometry, cross((0.0, 0.0, spin * is_velocity_relative), odometry.position))
    linear = tuple(own + more for own, more in zip(odometry.linear, carried))
    orientation = compose(turn, odometry.orientation)
    return odometry._replace(position=rotate(turn, odometry.position), orientation=orientation, linear=linear)


_RATE_SLIPS = [
    _Slip(
        f"has its twist in the wrong frame: the angular velocity is inertial. {_TWIST}",
        lambda o: o._replace(angular=_into_body(o, o.angular)),
    ),
    _Slip(
        "has its angular velocity in degrees a second. Publish rad/s",
        lambda o: o._replace(angular=scaled(o.angular, math.pi / 180)),
    ),
]
