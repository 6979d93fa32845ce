"""From outside the keep-out sphere to the port, turning with the target and with the port's attitude."""

import math

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.components.values import Estimate, LegOrder, Mode, Phase, Reason, Source, Stage
from alirod_gnc.dynamics.rotations import compose, from_rotation_vector, rotate, shortest_turn, turn_between
from alirod_gnc.mission import docking
from alirod_gnc.mission.aboard import Aboard, Step
from alirod_gnc.mission.docking import Relative
from alirod_gnc.mission.legs.base import BaseLeg, done

_BORESIGHT = (0.0, 0.0, 1.0)
_LAST_STOP = 0.3  # m from the port: the chaser passes this only if it is sure enough to meet the tolerances
_SIGMAS = 2.5  # of the position in the body frame, that must fit in the cone ahead
_FRESH_POSE = 6.0  # s: with an older one it does not close, which leaves room for a few outliers in a row
_DEEPEST = 0.5  # of the port's radius: how far the probe may be pushed home, to be sure that it has met the port
_PROGRESS = 0.02  # m
_ROLL_RATE = math.radians(1.0)  # rad/s, or what a rigid chaser has to spare, down to a quarter of this
_CLEAR_ROLL = -0.7  # the cosine from the port's axis, beyond which no roll is nearer to the port's than another


class Dock(BaseLeg):
    """It can wait anywhere, so the operator's hold only stops it closing."""

    phase, is_stationary = Phase.FINAL_APPROACH, True

    def __init__(self, aboard: Aboard, order: LegOrder, first: Estimate) -> None:
        super().__init__(aboard, order, first)
        self._port, self._camera = docking.hull(self.settings).port, aboard.target.camera_attitude
        self._rate = math.hypot(*Relative.of(first, aboard.target).turn)
        self._approach = docking.approach(self.settings, self._rate)
        self._least_way, self._progressed = math.inf, 0.0

    def opening(self) -> str:
        return f"to the port of a target that turns at {math.degrees(math.hypot(*self.aboard.target.spin)):.2f}°/s"

    def decide(self, mode: Mode, estimate: Estimate) -> Mode:
        now, patience = Relative.of(estimate, self.aboard.target), self.settings.approach.max_hold
        way = self._approach.way_left(now.position)
        if way <= -self._depth():
            self.is_on_station = True
            return done(mode, "the probe is at the port")
        if way < self._least_way - _PROGRESS or mode.reason is Reason.OPERATOR:
            self._least_way, self._progressed = way, self.elapsed(estimate)
        if self.elapsed(estimate) - self._progressed <= patience:
            return mode
        reason, cause = self._hindrance(now, estimate) or (Reason.OUT_OF_TIME, "the chaser could not keep to the way")
        return mode.become(Phase.RETREAT, reason, f"for {patience:g} s the port has stayed {way:.2g} m off: {cause}")

    def steer(self, estimate: Estimate) -> Step:
        """A burn lasts for the whole step, so it is the one that suits the middle of the step."""
        approach, now = self._approach, Relative.of(estimate, self.aboard.target)
        gap, step = approach.place(now.position).gap, self.settings.mission.step
        coast = step if approach.way_left(now.position) < _LAST_STOP else self.aboard.coast(estimate)
        middle = now.after(coast / 2)
        if self.order.stage is Stage.PAUSED or (self._hindrance(now, estimate) and approach.in_cone(now.position)):
            velocity = approach.still(middle.position)
        else:
            to_rest = (gap + self._depth()) / coast + approach.contact_speed / 4
            velocity = approach.inward(middle.position, min(approach.closing_speed(gap), max(to_rest, 0.0)))
        burn = middle.burn_for(velocity, approach.turning_share(middle.position))
        return self.aboard.within_thrust(burn, coast)[0], Source.DOCKING, coast

    def camera_attitude(self, estimate: Estimate, burn: Vector, coast: float) -> Vector:
        """It looks at the hull, and in the cone along the port's axis. It rolls to match the port meanwhile."""
        velocity = [part + change for part, change in zip(estimate.state[3:], burn)]
        then = Relative.of(estimate._replace(state=(*estimate.state[:3], *velocity)), self.aboard.target).after(coast)
        approach, out = self._approach, then.position / math.hypot(*then.position)
        share = approach.in_cone(then.position) * min(max(2 - 2 * approach.place(then.position).off_axis, 0.0), 1.0)
        look = rotate(then.attitude, (-share * approach.axis - (1 - share) * out).tolist())
        carried = compose(
            from_rotation_vector(rotate(then.attitude, [coast * part for part in then.turn])), self._camera
        )
        camera = carried if approach.turning_share(then.position) else self._camera
        self._camera = camera = compose(shortest_turn(rotate(camera, _BORESIGHT), look), camera)
        if out.dot(approach.axis) > _CLEAR_ROLL:
            port = compose(then.attitude, self._port.attitude)
            wanted = compose(shortest_turn(rotate(port, _BORESIGHT), look), port)
            most = coast * min(_ROLL_RATE, max(docking.fastest_slew(self.settings) - self._rate, _ROLL_RATE / 4))
            roll = np.clip(turn_between(camera, wanted)[2], -most, most)
            self._camera = compose(camera, from_rotation_vector((0.0, 0.0, float(roll))))
        size = math.hypot(*self._camera)
        return tuple(part / size for part in self._camera)

    def _depth(self) -> float:
        return min(self.settings.safety.sigmas * self.aboard.target.relative_sigma, _DEEPEST * self._port.radius)

    def _hindrance(self, now: Relative, estimate: Estimate) -> tuple[Reason, str] | None:
        """Why the chaser may not close on the port from where it is. Once the probe is in, nothing stops it."""
        target, gap = self.aboard.target, self._approach.place(now.position).gap
        if gap < 0 and self._approach.in_cone(now.position):
            return None
        if docking.pose_age(target, estimate.stamp) > max(_FRESH_POSE, 2 * self.settings.mission.step):
            return Reason.POSE_LACKING, "poses are too few"
        if _SIGMAS * target.relative_sigma > self._approach.width(gap - _LAST_STOP):
            return Reason.POSITION_UNCERTAIN, f"the port's place is known only to a σ of {target.relative_sigma:.2g} m"
        angle = math.hypot(*turn_between(compose(now.attitude, self._port.attitude), target.camera_attitude))
        allowed = math.radians(self.settings.docking.angle_tolerance_deg) - 2 * target.attitude_sigma
        if gap < _LAST_STOP and angle > allowed:
            detail = f"the attitude is {math.degrees(angle):.2g}° from the port's"
            return Reason.POSITION_UNCERTAIN, f"{detail}, with a σ of {math.degrees(target.attitude_sigma):.2g}°"
        return None
