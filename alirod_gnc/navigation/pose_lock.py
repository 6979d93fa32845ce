"""Which poses the filter believes.

A pose that is flipped or wild fails the gate on its attitude. The first one may be such a pose, so the poses vote, as
in the majority vote of Boyer and Moore: the filter is locked when enough have agreed, and starts again when its lead is
gone. A pose whose attitude agrees and whose position does not says that the motion has changed.
"""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.navigation.pose_filter import Pose, PoseFilter

_GATE = 26.0  # on a χ²₃, which is over it once in 100,000
_MEDIAN = 2.37  # of a χ²₃
_LOCKED, _MOST_VOTES = 6.0, 30.0
_AGAINST = 1.5  # votes, for a pose that disagrees: three in five must agree
_LEARNING = 0.05  # of the noise's variance, at each pose: a factor of ten in σ takes a hundred
_MOST_SCALE = 900.0  # of the stated variance, as for a camera
_FADING = 0.8  # a memory of five poses
_MOST_SURPRISE = 4.0  # σ that one pose counts for, so that it takes three to show a change of motion
_BIAS_LIMIT = 30.0  # on a χ²₃: once in a million poses
_SETTLING = 10.0  # s, in which a miss is taken to have built up
_LOST_SIGMAS = 0.1, 0.01  # m and m/s that the motion may be out by, once the poses that led to it are in doubt


class Verdict(NamedTuple):
    miss: Vector  # m, LVLH: the pose's position less its prediction
    nis: float  # the mean over the position and the attitude, each with three degrees of freedom
    accepted: bool
    has_moved: bool = False  # the recent positions have kept to one side of their predictions


class PoseLock(NamedTuple):
    filter: PoseFilter
    stamp: int = 0  # ns, of the last pose
    votes: float = 0.0
    is_locked: bool = False
    scales: tuple[float, float] = (1.0, 1.0)  # the true variance over the stated one, of the position and the attitude
    bias: Array = np.zeros(3)  # a fading sum of the positions' misses, each in units of its σ

    def after(self, pose: Pose, orbit: Vector) -> tuple["PoseLock", Verdict]:
        if self.votes <= 0 or self.filter.has_lost_the_attitude:
            interval = max((pose.stamp - self.stamp) / 1e9 * (self.votes > 0), 1e-3)
            begun = self.filter.widened(*_LOST_SIGMAS).begun_at(pose, orbit, interval)
            residual = begun.residual(pose, orbit)
            lock = PoseLock(begun.updated(residual, self._noise(pose)), pose.stamp, 1.0, False, self.scales)
            return lock, Verdict(tuple(residual.miss[:3].tolist()), 0.0, True)

        residual, noise = self.filter.residual(pose, orbit), self._noise(pose)
        spread = residual.doubt + noise
        parts = np.array([spread[:3, :3], spread[3:, 3:]])
        values, vectors = np.linalg.eigh(parts)
        along_axes = np.einsum("kij,ki->kj", vectors, residual.miss.reshape(2, 3)) / np.sqrt(np.abs(values))
        of_position, of_attitude = np.einsum("kj,kj->k", along_axes, along_axes).tolist()
        verdict = Verdict(tuple(residual.miss[:3].tolist()), (of_position + of_attitude) / 2, False)
        lock = self._replace(
            stamp=pose.stamp, scales=(_learned(self.scales[0], of_position), _learned(self.scales[1], of_attitude))
        )
        if of_attitude > _GATE or (of_position > _GATE and not self.is_locked):
            votes = self.votes - _AGAINST
            return lock._replace(votes=votes, is_locked=self.is_locked and votes > 0), verdict

        surprise = vectors[0].dot(along_axes[0]) * min(1.0, _MOST_SURPRISE / math.sqrt(of_position + 1e-300))
        bias, votes = _FADING * self.bias + surprise, min(self.votes + 1, _MOST_VOTES)
        lock = lock._replace(votes=votes, is_locked=self.is_locked or votes >= _LOCKED, bias=bias)
        if lock.is_locked and not self.is_locked:
            locked = self.filter.updated(residual, noise).learning_inertia()
            return lock._replace(filter=locked), verdict._replace(accepted=True)
        if (1 - _FADING**2) * bias.dot(bias) > _BIAS_LIMIT:
            miss = math.hypot(*verdict.miss)
            widened = self.filter.widened(miss, miss / _SETTLING)
            moved = widened.updated(widened.residual(pose, orbit), noise)
            return lock._replace(filter=moved, bias=np.zeros(3)), verdict._replace(accepted=True, has_moved=True)
        if of_position > _GATE:
            return lock, verdict
        return lock._replace(filter=self.filter.updated(residual, noise)), verdict._replace(accepted=True)

    def _noise(self, pose: Pose) -> Array:
        factors = np.repeat(np.sqrt(self.scales), 3)
        return factors[:, None] * pose.covariance * factors


def _learned(scale: float, nis: float) -> float:
    """It follows the median, which flips and outliers hardly move. No sensor is taken to be better than it states."""
    return min(max(scale * math.exp(math.copysign(_LEARNING, nis - _MEDIAN)), 1.0), _MOST_SCALE)
