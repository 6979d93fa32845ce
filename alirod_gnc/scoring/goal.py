"""Whether a leg that navigation reports as done was met on the truth. There is a judge for each type of leg."""

import math

import numpy as np

from alirod_gnc.arrays import ZERO, Array
from alirod_gnc.mission import itinerary
from alirod_gnc.mission.itinerary import Goal
from alirod_gnc.scoring.failures import DAY, least_range
from alirod_gnc.scoring.forces import Forces, lengths, sample_count
from alirod_gnc.scoring.hull import Capture
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.spacecraft import stored_shape

_LARGEST_SIZE = 3.0  # m of a target's size, at most, that the tolerance of a leg grows with


class Judge:
    """This one is for a `drift` or a user's class, which need only stay out of the sphere."""

    praise = "the leg was flown outside the keep-out sphere on truth"
    capture: Capture | None = None  # of a leg in which the probe closed on the port

    def __init__(self, settings: Settings, goal: Goal, forces: Forces) -> None:
        self._settings, self._goal, self._forces = settings, goal, forces
        self._radius, self._worst = settings.safety.keep_out_radius, -math.inf

    def reach(self, time: float) -> None:
        """The leg has lasted until this time, from which a drift is flown."""
        self._forces = self._forces.at(time)

    def watch(self, positions: Array) -> None:
        """Take the next true positions on station, a row each."""
        self._worst = max(self._worst, float(self._errors(positions).max()))

    def objection(self, target: Array | None, state: Array) -> str | None:
        """What the chaser did that fails the leg, given the states in which it ended. `target` may be unknown."""
        return f"came to {-self._worst:.3g} m from the target" if 0 < -self._worst < self._radius else None

    def figures(self, target: Array | None, state: Array) -> dict[str, float]:
        """Of the summary, if this is the last leg."""
        return {}

    def _errors(self, positions: Array) -> Array:
        return -lengths(positions)


class _Rest(Judge):
    """A leg that ends at rest at a point."""

    def figures(self, target: Array | None, state: Array) -> dict[str, float]:
        miss, speed = float(self._errors(state[:3])), math.hypot(*state[3:])
        return {"final_position_error_m": miss, "final_velocity_error_m_s": speed}

    def _errors(self, positions: Array) -> Array:
        return lengths(positions - (self._goal.point or ZERO))


class _Contact(_Rest):
    praise = "at the target, within tolerance on truth"

    def objection(self, target: Array | None, state: Array) -> str | None:
        mission, (miss, speed) = self._settings.mission, self.figures(target, state).values()
        is_met = miss < mission.position_tolerance and speed < mission.velocity_tolerance
        return None if is_met else f"is {miss:.3g} m away at {speed:.3g} m/s"


class _Hold(_Rest):
    praise = "settled at the hold point, within tolerance on truth"

    def objection(self, target: Array | None, state: Array) -> str | None:
        (miss, speed), distance = self.figures(target, state).values(), self._goal.distance
        size = _size_allowed_for(self._settings)
        tolerance = itinerary.position_tolerance(self._settings, distance, size)
        if miss >= tolerance or speed >= itinerary.speed_tolerance(self._settings, distance, size):
            return f"is {miss:.3g} m from the hold point at {speed:.3g} m/s"
        return f"strayed {self._worst:.3g} m from the hold point" if self._worst >= tolerance else None


class _Dock(Judge):
    praise = "docked, within tolerance on truth"

    def objection(self, target: Array | None, state: Array) -> str | None:
        limits, capture = self._settings.docking, self.capture
        if capture is None:
            return "was never seen to close on the port"
        offset, angle, speed, has_met = capture
        if not has_met:
            return f"ended with its probe {offset:.3g} m from the port"
        if offset < limits.offset_tolerance and angle < limits.angle_tolerance_deg and speed < limits.speed_tolerance:
            return None
        return f"met the port {offset:.3g} m and {angle:.3g}° off, at {speed:.3g} m/s"


class _FlyAround(Judge):
    praise = "flew round the target, within tolerance on truth"
    _angle: float | None = None
    _swept = 0.0

    def watch(self, positions: Array) -> None:
        super().watch(positions)
        angles = np.arctan2(positions[:, 2], positions[:, 0])
        angles = np.unwrap(np.append(angles[0] if self._angle is None else self._angle, angles))
        self._swept, self._angle = self._swept + angles[-1] - angles[0], angles[-1]

    def objection(self, target: Array | None, state: Array) -> str | None:
        share = self._settings.approach.hold_tolerance
        if self._worst >= itinerary.position_tolerance(
            self._settings, self._goal.range, _size_allowed_for(self._settings)
        ):
            return f"strayed {self._worst:.3g} m from its circle"
        return f"went only {math.degrees(self._swept):.0f}° round" if self._swept < math.tau - share else None

    def _errors(self, positions: Array) -> Array:
        return np.hypot(np.hypot(positions[:, 0], positions[:, 2]) - self._goal.range, positions[:, 1])


class _Orbit(Judge):
    praise = "circling the target, and passively safe for a day on truth"

    def figures(self, target: Array | None, state: Array) -> dict[str, float]:
        if target is None:  # with no orbit to fly, only a chaser that is too far already can be judged
            distance = math.hypot(*state[:3])
            return {"final_orbit_range_m": distance} if distance > self._settings.approach.orbit_range else {}
        body, period = self._forces.body, self._forces.body.period(target.tolist())
        _, orbit = self._forces.drift(target, state, period, 4 * sample_count(body, target.tolist(), period))
        return {
            "final_orbit_miss_m": least_range(self._forces, target, state, DAY),
            "final_orbit_range_m": float(lengths(orbit[:, :3]).max()),
        }

    def objection(self, target: Array | None, state: Array) -> str | None:
        figures, allowed = self.figures(target, state), self._settings.approach.orbit_range
        miss, farthest = figures.get("final_orbit_miss_m", math.inf), figures.get("final_orbit_range_m", 0.0)
        beyond = f"beyond the {allowed:g} m of approach.orbit_range"
        if miss < self._radius:
            return f"drifts into the keep-out sphere within a day, to {miss:.3g} m from the target"
        if farthest > allowed:
            return f"goes {farthest:.0f} m from the target in its next orbit, {beyond}"
        return f"went {self._worst:.0f} m from the target, {beyond}" if self._worst > allowed else None

    def _errors(self, positions: Array) -> Array:
        return lengths(positions)


class _Depart(Judge):
    praise = "drifting away, and out of range for a day on truth"

    def objection(self, target: Array | None, state: Array) -> str | None:
        least = math.hypot(*state[:3]) if target is None else least_range(self._forces, target, state, DAY)
        return f"is back at {least:.4g} m from the target within a day" if least < self._goal.range else None


def _size_allowed_for(settings: Settings) -> float:
    """How far the centre of light can truly be from the centre of mass."""
    shape = stored_shape(settings)
    return min(max(settings.camera.spot_offset, shape.radius if shape else 0.0), _LARGEST_SIZE)


_JUDGES = {
    "contact": _Contact,
    "dock": _Dock,
    "hold": _Hold,
    "fly_around": _FlyAround,
    "orbit": _Orbit,
    "depart": _Depart,
}


def judge_of(settings: Settings, goal: Goal, forces: Forces) -> Judge:
    return _JUDGES.get(goal.type, Judge)(settings, goal, forces)
