"""Navigation by the target's pose: when it takes over from the bearings, what it says, and when it hands back."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.components.component import Health
from alirod_gnc.components.navigation.measurements import Distance, Measurements, Sighting, rewound
from alirod_gnc.components.values import NEVER, SECOND, Anomaly, AnomalyKind, Burn, Observer, nanoseconds
from alirod_gnc.navigation.ekf import Belief, Innovation
from alirod_gnc.navigation.pose_filter import Pose, PoseFilter
from alirod_gnc.navigation.pose_lock import PoseLock, Verdict
from alirod_gnc.navigation.state import MOTION, POSITION
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_FRESH = 10 * SECOND  # after a pose, in which a sighting adds nothing to it
_PATIENCE = 60 * SECOND  # with no pose, after which the target may have gone out of the sensor's reach
_LONGEST_GAP = 1800 * SECOND  # with no pose, after which the attitude is no longer worth keeping
_BEYOND = 1.2  # times the range of the farthest pose
_NEAREST_BEARING = 10.0  # m: any nearer, the centre of light may be in any direction
_OFF_THE_TARGET = 30.0  # m, at which the bearings may have the target back
_GATE = 20.0  # on a sighting or a range, as a χ²: once in 20,000
_WIDEST_SPOT = 8.0  # m from the centre, beyond which a sighting is not of the target
_FIRST_DOUBT = 0.02, 2e-3  # of the range, and in m/s: what the bearings' filter may have overlooked
_NOTABLE_MISS = 0.05, 0.01  # m, and of the range: a smaller change of the poses may be the sensor's own


class _Step(NamedTuple):
    epoch: Measurements
    lock: PoseLock
    last_pose: int = NEVER  # that was used
    last_sighting: int = NEVER  # or pose
    farthest: float = 0.0  # m, the range of any pose that was used


class PoseNavigator:
    """It starts from what the bearings' filter knows at an epoch, and is given each later one."""

    def __init__(self, settings: Settings, health: Health, epoch: Measurements, chaser: Belief) -> None:
        self._assumed, self._health, self._gravity = settings.navigation, health, derived.assumed_gravity(settings)
        self._max_latency = nanoseconds(settings.ekf.max_latency)
        share, speed = _FIRST_DOUBT
        first = PoseFilter.of(chaser).widened(share * math.hypot(*chaser.mean[POSITION]), speed)
        self._steps = deque([_Step(Measurements.empty(epoch.stamp, epoch.target), PoseLock(first))])
        self._began = epoch.stamp
        self.has_taken_over = False
        self.innovation: Innovation | None = None  # of the last epoch's newest measurement
        self.unexplained_miss: Vector | None = None  # m, if the last epoch showed a notable change of the motion

    @property
    def latest(self) -> _Step:
        return self._steps[-1]

    @property
    def is_spent(self) -> bool:
        """Whether the bearings' filter had better navigate: no lock was found, or the poses have ended far out."""
        epoch, lock, last_pose, _, farthest = self.latest
        silence, distance = epoch.stamp - max(last_pose, self._began), math.hypot(*lock.filter.mean[POSITION])
        if not self.has_taken_over:
            return silence > _PATIENCE or (lock.votes <= 0 and last_pose != NEVER)
        is_far = distance > max(_BEYOND * farthest, _OFF_THE_TARGET)
        return silence > (_PATIENCE if is_far else _LONGEST_GAP) and distance > _OFF_THE_TARGET

    def motion(self) -> Belief:
        """The chaser's position and velocity. The sensor's boresight is taken to err as the camera's may."""
        mean, covariance = self.latest.lock.filter.chaser
        covariance = covariance[MOTION, MOTION].copy()
        covariance[POSITION, POSITION] += (self._assumed.camera_bias * math.hypot(*mean[POSITION])) ** 2 * np.eye(3)
        return Belief(mean[MOTION], covariance)

    def follow(self, epoch: Measurements) -> None:
        self.innovation = self.unexplained_miss = None
        fresh = {pose.stamp for pose in epoch.poses}
        is_late = epoch.earliest <= self.latest.epoch.stamp
        for part in rewound(self._steps, epoch, self._health if self.has_taken_over else None) if is_late else [epoch]:
            self._steps.append(self._advanced(part, fresh))
        while len(self._steps) > 1 and self._steps[1].epoch.stamp < epoch.stamp - self._max_latency:
            self._steps.popleft()
        self.has_taken_over |= self.latest.lock.is_locked

    def _advanced(self, epoch: Measurements, fresh: set[int]) -> _Step:
        step = self.latest
        stamp, orbit = step.epoch.stamp, step.epoch.target
        events: list[Pose | Sighting | Distance | Burn] = [
            *epoch.poses,
            *epoch.sightings,
            *epoch.distances,
            *epoch.burns,
        ]
        for event in [*sorted(events, key=lambda event: event.stamp), epoch]:
            if event.stamp > stamp:
                duration, density = (event.stamp - stamp) / SECOND, self._assumed.velocity_noise
                coasted, orbit = step.lock.filter.coasted(self._gravity, orbit, duration, density)
                step, stamp = _with_filter(step, coasted), event.stamp
            if isinstance(event, Pose):
                step = self._after_pose(step, event, orbit, event.stamp in fresh)
            elif isinstance(event, Burn):
                step = _with_filter(step, step.lock.filter.burned(event.delta_v, self._assumed.burn_noise))
            elif isinstance(event, Sighting) and event.stamp > step.last_pose + _FRESH:
                step = self._after_sighting(step, event)
            elif isinstance(event, Distance):
                step = _after_range(step, event)
        return step._replace(epoch=epoch)

    def _after_pose(self, step: _Step, pose: Pose, orbit: Vector, is_news: bool) -> _Step:
        lock, verdict = step.lock.after(pose, orbit)
        distance = math.hypot(*pose.position)
        if is_news:
            self._report(pose.stamp, verdict, distance)
        if not verdict.accepted:
            return step._replace(lock=lock)
        return _Step(step.epoch, lock, pose.stamp, pose.stamp, max(step.farthest, distance))

    def _report(self, stamp: int, verdict: Verdict, distance: float) -> None:
        angles = tuple(part / distance for part in verdict.miss)
        self.innovation = Innovation(angles, verdict.nis * 2 / 3, verdict.accepted)  # a sighting's has a mean of 2
        least, share = _NOTABLE_MISS
        if verdict.has_moved and math.hypot(*verdict.miss) > least + share * distance:
            self.unexplained_miss = verdict.miss
        if not verdict.accepted:
            self._health.note("pose_outlier", f"rejected the pose at {stamp / SECOND} s: NIS {verdict.nis:.3g}")

    def _after_sighting(self, step: _Step, sighting: Sighting) -> _Step:
        kalman = step.lock.filter
        distance = math.hypot(*kalman.mean[POSITION])
        if distance < _NEAREST_BEARING:
            return step
        residual, noise = kalman.sighting_residual(sighting.direction, (sighting.stamp - step.last_sighting) / SECOND)
        nis = _GATE * residual.miss.dot(residual.miss) / (_WIDEST_SPOT**2 + _GATE * np.trace(residual.doubt))
        angles = -residual.miss.dot(residual.by_state[:, POSITION]) / distance
        self.innovation = Innovation(tuple(angles.tolist()), float(nis), bool(nis <= _GATE))
        if nis > _GATE:
            return step
        return _with_filter(step, kalman.updated(residual, noise))._replace(last_sighting=sighting.stamp)


def _after_range(step: _Step, reading: Distance) -> _Step:
    residual, noise = step.lock.filter.range_residual(reading.distance), np.array([[reading.sigma**2]])
    is_outlier = residual.miss.item() ** 2 > _GATE * (residual.doubt + noise).item()
    return step if is_outlier else _with_filter(step, step.lock.filter.updated(residual, noise))


def _with_filter(step: _Step, kalman: PoseFilter) -> _Step:
    return step._replace(lock=step.lock._replace(filter=kalman))


def pose_anomaly(stamp: int, timeline: int, miss: Vector) -> Anomaly:
    detail = (
        f"the last poses have kept to one side of their prediction, now by {math.hypot(*miss):.2g} m; the cause may "
        "be a change of velocity from a thruster or from the target, or else a fault of the pose sensor"
    )
    kinds = AnomalyKind.VELOCITY_CHANGE, AnomalyKind.SENSOR_FAULT
    return Anomaly(stamp, timeline, kinds[0], detail, stamp, kinds[1], Observer.FILTER)
