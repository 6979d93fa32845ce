"""For a simulated sensor that needs to know where the target is in its orbit: truth joined with telemetry."""

import math
from typing import NamedTuple

from alirod_gnc.arrays import Vector
from alirod_gnc.components.navigation.telemetry_buffer import is_in_frame
from alirod_gnc.components.sync.joiner import Joiner, publication_time
from alirod_gnc.components.values import CHASER_LVLH, NEVER, SECOND, TargetTruth, Telemetry, Truth
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.gravity import gravity_model
from alirod_gnc.dynamics.own_orbit import target_of, turn
from alirod_gnc.dynamics.propagation import COARSE_STEP, propagate, step_count

_MOST_WAITING = 8192  # messages held for a topic that lags or is absent: two hours at 1 Hz
_LONGEST_REACH = (
    3600 * SECOND
)  # from a truth to the telemetry that gives its orbit: over three of guidance's longest steps


class Located(NamedTuple):
    truth: Truth
    target: Vector | None  # inertial, to within any GNSS error; None if telemetry gives no orbit
    body: TargetTruth | None = None  # for a join that was asked for it


class OrbitJoin:
    """Each truth is paired with the first telemetry at or after its stamp, whichever of the two arrives first.

    `with_shape` pairs it with the target's true pose too, in the same way.
    """

    def __init__(self, body: Body, with_shape: bool = False) -> None:
        self._body, self._others = body, [Telemetry, TargetTruth] if with_shape else [Telemetry]
        self.reads: tuple[type, ...] = (Truth, *self._others)
        self._joiner = Joiner(Truth, self._others, publication_time, capacity=_MOST_WAITING)
        self._newest = NEVER

    def add(self, value: Truth | Telemetry | TargetTruth) -> list[Located]:
        """The truths that this message completes, in order."""
        if isinstance(value, Truth):
            if value.stamp < self._newest:
                self._joiner.restart(self._newest, value.stamp)
            self._newest = value.stamp
        self._joiner.add(value)

        located = []
        for truth, values in self._joiner.epochs(self._needs):
            telemetry, *body = (
                next((value for value in values[kind] if value.stamp == truth.stamp), self._joiner.queues[kind].first)
                for kind in self._others
            )
            located.append(Located(truth, _target_at(self._body, truth, telemetry), *body))
        return located

    def waiting_for(self) -> type:
        return self._joiner.waiting_for(self._needs) or Truth

    def _needs(self, truth: Truth) -> tuple[type, ...]:
        return self.reads[1:]


def target_in(body: Body, telemetry: Telemetry, state: Vector) -> Vector:
    """The target's inertial state, whichever orbit telemetry gives. `state` is the chaser's, in the target's LVLH."""
    if is_in_frame(telemetry, CHASER_LVLH):
        gravity = gravity_model("two_body", body)
        return target_of(gravity, telemetry.target, state, iterations=3)  # as good as a GNSS receiver
    return telemetry.target


def turn_to_target_lvlh(body: Body, telemetry: Telemetry, state: Vector) -> Vector:
    """The quaternion from telemetry's frame into the target's LVLH. It is no turn if the state is not known."""
    if is_in_frame(telemetry, CHASER_LVLH) and body.is_in_orbit(telemetry.target) and math.hypot(*state[:3]) < 1e6:
        return turn(telemetry.target, target_in(body, telemetry, state))
    return 1.0, 0.0, 0.0, 0.0


def _target_at(body: Body, truth: Truth, telemetry: Telemetry) -> Vector | None:
    orbit, ahead = telemetry.target, telemetry.stamp - truth.stamp
    if not body.is_in_orbit(orbit) or ahead > _LONGEST_REACH:
        return None
    if ahead:
        steps = step_count(body, orbit, ahead / SECOND, COARSE_STEP)
        orbit, _ = propagate(gravity_model("j2", body), orbit, (0.0,) * 6, -ahead / SECOND, steps=steps)
        telemetry = telemetry._replace(target=orbit)
    return target_in(body, telemetry, truth.state)
