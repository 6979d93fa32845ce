"""What a simulator exchanges with us in ROS's standard messages. Quaternions are (w, x, y, z)."""

import math
from typing import NamedTuple

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.dynamics.rigid_body import Rotation
from alirod_gnc.dynamics.rotations import rotate

_UNIT_TOLERANCE = 1e-3  # on a quaternion's norm: more than any rounding leaves
_MOST_WAITING = 1000  # odometries of one spacecraft that are kept for the other's


class Odometry(NamedTuple):
    """A nav_msgs/Odometry. The pose is inertial, and the twist is in the body's axes."""

    stamp: int
    position: Vector
    orientation: Vector
    linear: Vector
    angular: Vector

    @property
    def is_well_formed(self) -> bool:
        is_finite = math.isfinite(math.hypot(*self.position, *self.linear, *self.angular))
        return is_finite and abs(math.hypot(*self.orientation) - 1) < _UNIT_TOLERANCE

    @property
    def rotation(self) -> Rotation:
        w, x, y, z = self.orientation
        norm = math.hypot(w, x, y, z)
        return Rotation((w / norm, x / norm, y / norm, z / norm), self.angular)

    @property
    def state(self) -> Vector:
        """The inertial position and velocity."""
        return (*self.position, *rotate(self.rotation.attitude, self.linear))


class Pair(NamedTuple):
    chaser: Odometry
    target: Odometry

    @property
    def stamp(self) -> int:
        return self.chaser.stamp


class Wrench(NamedTuple):
    """A geometry_msgs/WrenchStamped, in the chaser's body axes. It is held until the next."""

    stamp: int
    force: Vector = ZERO  # N
    torque: Vector = ZERO  # N m


class Pairing:
    """It joins the two topics by stamp. A pair that is sent again comes out again, because it wants its answer."""

    def __init__(self) -> None:
        self._waiting: dict[str, dict[int, Odometry]] = {craft: {} for craft in Pair._fields}

    def add(self, craft: str, odometry: Odometry) -> Pair | None:
        """`craft` is `chaser` or `target`."""
        stamp, own = odometry.stamp, self._waiting[craft]
        own[stamp] = odometry
        if len(own) > _MOST_WAITING:
            del own[next(iter(own))]
        if not all(stamp in waiting for waiting in self._waiting.values()):
            return None
        pair = Pair(*(waiting[stamp] for waiting in self._waiting.values()))
        for waiting in self._waiting.values():
            while stamp in waiting:  # those that came before it have lost their partners
                del waiting[next(iter(waiting))]
        return pair
