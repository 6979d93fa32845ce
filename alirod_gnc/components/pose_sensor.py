"""The `pose_sensor` component: a simulated sensor of the target's position and attitude, as the camera sees them."""

import math
from collections.abc import Sequence

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.components.component import Component, random_streams
from alirod_gnc.components.faults import CameraFaults
from alirod_gnc.components.sync.joiner import Joiner, publication_time
from alirod_gnc.components.values import NEVER, TargetPose, TargetTruth, Truth
from alirod_gnc.dynamics.rotations import angle_between, compose, from_rotation_vector, inverse, rotate
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings
from alirod_gnc.settings.spacecraft import target_shape

_DEPTH_FACTOR = 5.0  # a camera gets the range from the target's apparent size, and so less well than the bearing
_OUTLIER_SIGMA = 2.0  # m on each axis
_BORESIGHT = (0.0, 0.0, 1.0)


class PoseSensor(Component):
    """It answers every epoch, with `TargetPose.nothing` while the target is out of reach or out of view."""

    name = "pose_sensor"
    reads: tuple[type, ...] = (Truth, TargetTruth)
    writes = (TargetPose,)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._sensor, self._seed, self._frame = settings.pose_sensor, settings.seed, settings.camera.frame_id
        self._mount, self._half_view = (
            derived.camera_mount(settings),
            math.radians(settings.camera.field_of_view_deg) / 2,
        )
        self._radius = shape.radius if (shape := target_shape(settings)) else 0.0
        self._faults = CameraFaults(settings.fault.values())
        self._joiner, self._newest = Joiner(Truth, [TargetTruth], publication_time), NEVER
        self._noise, self._blunders = random_streams(self._seed, self.name, 2)

    def receive(self, value: Truth | TargetTruth) -> Sequence[TargetPose]:
        if isinstance(value, Truth):
            if value.stamp < self._newest:
                self._joiner.restart(self._newest, value.stamp)
                self._noise, self._blunders = random_streams(self._seed, self.name, 2)
            self._newest = value.stamp
        self._joiner.add(value)
        return [self._measure(truth, found[TargetTruth]) for truth, found in self._joiner.epochs(_needs_the_target)]

    def waiting_for(self) -> type:
        return self._joiner.waiting_for(_needs_the_target) or Truth

    def _measure(self, truth: Truth, targets: list[TargetTruth]) -> TargetPose:
        self._faults.follow(truth.stamp, truth.state)
        target = next((each for each in targets if each.stamp == truth.stamp), None)
        if target is None or self._faults.is_blind or not math.hypot(*truth.state[:3]) <= self._sensor.max_range:
            return TargetPose.nothing(truth.stamp, self._frame)
        to_optical = inverse(compose(truth.attitude, self._mount))
        position = rotate(to_optical, [origin - own for origin, own in zip(target.position, truth.state)])
        apparent_radius = math.asin(min(self._radius / math.hypot(*position), 1.0))
        if angle_between(position, _BORESIGHT) > self._half_view + apparent_radius:
            return TargetPose.nothing(truth.stamp, self._frame)
        return self._blundered(self._noisy(truth.stamp, position, compose(to_optical, target.attitude)))

    def _noisy(self, stamp: int, position: Vector, attitude: Vector) -> TargetPose:
        sensor, distance = self._sensor, math.hypot(*position)
        along = np.outer(position, position) / distance**2
        root = math.radians(sensor.attitude_sigma_deg + sensor.attitude_growth_deg * distance) * np.eye(6)
        root[:3, :3] = (sensor.sigma + sensor.relative_sigma * distance) * (np.eye(3) + (_DEPTH_FACTOR - 1) * along)
        error = root.dot(self._noise.standard_normal(6))
        attitude = compose(from_rotation_vector(error[3:].tolist()), attitude)
        covariance = tuple(root.dot(root.T).ravel().tolist())
        return TargetPose(stamp, self._frame, tuple((error[:3] + position).tolist()), attitude, covariance)

    def _blundered(self, pose: TargetPose) -> TargetPose:
        """Neither an outlier nor a flip shows in the covariance that is stated."""
        sensor, random = self._sensor, self._blunders
        if random.random() < sensor.outlier_probability:
            position, attitude = pose.position + _OUTLIER_SIGMA * random.standard_normal(3), random.standard_normal(4)
            attitude /= np.linalg.norm(attitude)
            return pose._replace(position=tuple(position.tolist()), attitude=tuple(attitude.tolist()))
        if random.random() < sensor.flip_probability:
            return pose._replace(attitude=compose(pose.attitude, np.eye(4)[1 + random.integers(3)].tolist()))
        return pose


def _needs_the_target(truth: Truth) -> list[type]:
    return [TargetTruth]
