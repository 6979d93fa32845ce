"""What a `target_pose` must be like to be used, and the covariance of one that states none."""

import math

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.components.values import TargetPose
from alirod_gnc.navigation.pose_filter import Pose, in_lvlh

_UNSTATED_SIGMA = 0.005, 0.01  # m, and as a share of the range, as for a rangefinder
_UNSTATED_ANGLE = math.radians(2.0)  # about what a pose network gives on images that it was not trained on
_FLOORS = np.diag([1e-3**2] * 3 + [2e-4**2] * 3)  # no hull is known to better than 1 mm in 5 m


def checked_pose(message: TargetPose, stamp: int, camera: Vector) -> Pose:
    """Turned into LVLH by the camera's attitude. Raises ValueError with the cause if it cannot be used."""
    distance, size = math.hypot(*message.position), math.hypot(*message.attitude)
    if not 1e-6 < distance < 1e6:
        raise ValueError("its position is zero, infinite or NaN")
    if not abs(size - 1) < 1e-2:
        raise ValueError("its orientation is no unit quaternion")
    stated = np.array(message.covariance).reshape(6, 6)
    if not np.isfinite(stated).all():
        raise ValueError("its covariance is not finite")
    covariance, (least, share) = (stated + stated.T) / 2, _UNSTATED_SIGMA
    for part, sigma in ((slice(0, 3), least + share * distance), (slice(3, 6), _UNSTATED_ANGLE)):
        if not covariance[part, part].any():
            covariance[part, part] = sigma**2 * np.eye(3)
    covariance += _FLOORS
    if np.linalg.eigvalsh(covariance)[0] <= 0:
        raise ValueError("its covariance is not positive definite")
    return in_lvlh(stamp, camera, message.position, [part / size for part in message.attitude], covariance)
