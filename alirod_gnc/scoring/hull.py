"""How near the chaser came to the target's hull, and how its probe met the port."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.components.values import SECOND, LegOrder, Manoeuvre, TargetTruth, Truth
from alirod_gnc.dynamics.rotations import compose, interpolate, inverse, rotate, turn_between
from alirod_gnc.formats.summary import Summary
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings
from alirod_gnc.shapes.shape import Shape

_TOUCH = 1e-3  # m
_PRECISION = 0.01  # of the least clearance


class Capture(NamedTuple):
    """The probe's tip as it met the port, or else as it was at the last epoch of its leg."""

    offset: float  # m
    angle_deg: float  # between the camera's frame and the port's
    speed: float  # m/s, relative to the port
    has_met: bool


class _Moment(NamedTuple):
    chaser: Truth
    target: TargetTruth

    def toward(self, later: "_Moment", fraction: float) -> "_Moment":
        """Each body is taken to move straight and to turn steadily between two epochs."""
        (mine, its), (my_next, its_next) = self, later
        place = [a + fraction * (b - a) for a, b in zip(mine.state[:3], my_next.state)]
        attitude = interpolate(its.attitude, its_next.attitude, fraction)
        origin = rotate(attitude, rotate(inverse(its.attitude), its.position))
        chaser = mine._replace(state=place, attitude=interpolate(mine.attitude, my_next.attitude, fraction))
        return _Moment(chaser, its._replace(position=origin, attitude=attitude))

    def in_body(self, arm: Vector) -> Vector:
        """The point of the chaser at this place in its own body frame, in the target's body frame."""
        parts = zip(self.chaser.state[:3], rotate(self.chaser.attitude, arm), self.target.position)
        return rotate(inverse(self.target.attitude), [centre + reach - origin for centre, reach, origin in parts])


class HullScore:
    """The chaser is a point, with a probe while it docks. Epochs are added in pieces, in order."""

    def __init__(self, settings: Settings, shape: Shape) -> None:
        self._shape, self._mount, self._sphere = shape, derived.camera_mount(settings), settings.safety.keep_out_radius
        self._probe = rotate(self._mount, (0.0, 0.0, settings.docking.probe_length))
        self._last: _Moment | None = None
        self._is_docking, self._leg = False, 0  # the number of the leg whose probe is closing on the port
        self._least = self._least_of_probe = math.inf
        self._touched: float | None = None  # s, when it first did
        self.captures: dict[int, Capture] = {}  # by the number of the leg

    def add(
        self, truths: Sequence[Truth | None], bodies: Sequence[TargetTruth | None], orders: Sequence[LegOrder | None]
    ) -> list[bool]:
        """Returns whether each epoch is one of docking: from that manoeuvre until the chaser is out of the sphere."""
        docking = []
        for truth, body, order in zip(truths, bodies, orders):
            if truth is not None and body is not None and _is_sound(now := _Moment(truth, body)):
                self._follow(self._last or now, now)
                self._last = now
                self._is_docking &= math.hypot(*truth.state[:3]) < self._sphere
            manoeuvre = order.manoeuvre if order else Manoeuvre.NONE
            self._is_docking |= manoeuvre in (Manoeuvre.DOCK, Manoeuvre.UNDOCK)
            self._leg = order.number if order and manoeuvre is Manoeuvre.DOCK else 0
            docking.append(self._is_docking)
        return docking

    def judged(self, summary: Summary) -> Summary:
        """The summary with the hull's figures. A touch is not safe, and no arrival stands after one."""
        if self._last is None:
            return summary
        summary = replace(summary, hull_clearance_m=self._least)
        for capture in list(self.captures.values())[-1:]:
            speed = capture.speed if capture.has_met else None
            summary = replace(
                summary, docking_offset_m=capture.offset, docking_angle_deg=capture.angle_deg, contact_speed_m_s=speed
            )
        if self._touched is None:
            return summary
        touch = f"the chaser touched the target's hull at {self._touched:.0f} s"
        summary = replace(summary, safe=False, least_distance_m=0.0)
        if summary.arrived:
            return replace(summary, outcome="failed", reason=f"navigation reported arrival, but {touch}")
        return replace(summary, reason=f"{summary.reason}; on the truth, {touch}")

    def _follow(self, before: _Moment, now: _Moment) -> None:
        self._least = self._nearest(before, now, (0.0, 0.0, 0.0), self._least)
        if self._is_docking:
            self._least_of_probe = self._nearest(before, now, self._probe, self._least_of_probe)
        if self._leg and not (self._leg in self.captures and self.captures[self._leg].has_met):
            self.captures[self._leg] = self._capture(before, now)

    def _nearest(self, before: _Moment, now: _Moment, arm: Vector, least: float) -> float:
        """The least clearance of a point of the chaser so far. Each step is too short for it to pass under that."""
        (mine, its), (my_next, its_next), shape = before, now, self._shape
        lever, travel = math.hypot(*arm), math.dist(mine.state[:3], my_next.state[:3])
        reach = shape.radius + math.hypot(*its.position)  # about the centre of mass
        if (math.hypot(*mine.state[:3]) + math.hypot(*my_next.state[:3]) - travel) / 2 - lever - reach > max(least, 0):
            return least
        travel += lever * math.hypot(*turn_between(mine.attitude, my_next.attitude))
        travel += reach * math.hypot(*turn_between(its.attitude, its_next.attitude))
        # The end comes first, so that an approach need not be followed step by step.
        fraction = 1.0
        while fraction > 0:
            point = before.toward(now, fraction).in_body(arm)
            if lever and self._is_in_the_port(point):
                break
            clearance = shape.clearance(point)
            least = min(least, clearance)
            if clearance < _TOUCH and self._touched is None:
                self._touched = (mine.stamp + fraction * (my_next.stamp - mine.stamp)) / SECOND
            fraction -= (clearance - least + max(_PRECISION * abs(least), _TOUCH)) / (travel or 1e-300)
        return least

    def _is_in_the_port(self, tip: Vector) -> bool:
        return math.dist(tip, self._shape.port.position) < self._shape.port.radius

    def _capture(self, before: _Moment, now: _Moment) -> Capture:
        first, last = self._tip_in_port_frame(before), self._tip_in_port_frame(now)
        speed = math.dist(first, last) * SECOND / (now.chaser.stamp - before.chaser.stamp or 1)
        crosses = first[2] < 0 <= last[2]
        if crosses:
            now = before.toward(now, first[2] / (first[2] - last[2]))
        offset = math.hypot(*self._tip_in_port_frame(now))
        camera, port = (
            compose(now.chaser.attitude, self._mount),
            compose(now.target.attitude, self._shape.port.attitude),
        )
        angle = math.degrees(math.hypot(*turn_between(port, camera)))
        return Capture(offset, angle, speed, crosses and offset < self._shape.port.radius)

    def _tip_in_port_frame(self, moment: _Moment) -> Vector:
        port = self._shape.port
        return rotate(inverse(port.attitude), np.subtract(moment.in_body(self._probe), port.position).tolist())


def _is_sound(moment: _Moment) -> bool:
    chaser, target = moment
    is_finite = math.hypot(*chaser.state[:3], *target.position) < math.inf
    return is_finite and all(abs(math.hypot(*each.attitude) - 1) < 1e-6 for each in moment)
