"""A multiplicative extended Kalman filter of the chaser's motion and the target's body, on measurements of pose.

With p the chaser's position from the centre of mass, R the target's attitude and c its centre of mass in the body
frame, a pose measures R and the vector from the chaser to the body's origin, −R·c − p. Only the tumble and the orbit
tell c from p. Their sum, which is where the hull is, is known at once.

The state begins with the blocks that IROD hands over, so that it can be taken from the bearings' filter and given back.
"""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.dynamics.propagation import linearised_coast
from alirod_gnc.dynamics.rotations import across, compose, from_axes, inverse, rotate, rotation_vector
from alirod_gnc.navigation.calibration import thruster_sensitivity
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.hypotheses import LARGE_SPOT, ROUGH_RATE
from alirod_gnc.navigation.state import DRAG, MOTION, POSITION, SIZE, THRUSTERS, VELOCITY, Layout
from alirod_gnc.navigation.tumble import ERRORS, TORQUE_TIME, Tumble, skew

_STATE = Layout({"chaser": SIZE, "centre": 3, "tumble": ERRORS.size})
_CHASER, _CENTRE, _TUMBLE = _STATE["chaser"], _STATE["centre"], _STATE["tumble"]
_ATTITUDE, _SPIN, _INERTIA, _TORQUE = (
    slice(_TUMBLE.start + ERRORS[name].start, _TUMBLE.start + ERRORS[name].stop)
    for name in ("attitude", "spin", "inertia", "torque")
)

_TORQUE_SIGMA = 5e-7  # rad/s² on each axis: about what gravity's gradient gives a slender body in a low orbit
_SPIN_SIGMA = math.radians(10.0)  # rad/s on each axis: the fastest tumble that is planned for is within 2σ
_CLEAR_TURN = 0.35  # rad: with this σ on each axis, a flipped pose is 9σ out
_INERTIA_SIGMA = 0.7  # of its logarithm: an upper stage, with one moment a seventh of the others, is 2σ from a sphere
_BODY_PRIOR = np.append([LARGE_SPOT] * 3, ERRORS.vector(attitude=1.0, torque=_TORQUE_SIGMA))
_GYROSCOPIC_ERROR, _UNKNOWN_INERTIA = 0.02, 0.3  # of ω²: what linearising leaves out, and what a sphere does
_STRAY_DENSITY = 1e-10  # m²/s³: an acceleration of 1 µm/s² for 100 s at a time, such as drag's swing
_LEAST_BURN_NOISE = 0.005  # of a burn, since this filter does not learn it


class Pose(NamedTuple):
    """A measured pose, turned into LVLH."""

    stamp: int
    position: Vector  # from the chaser to the origin of the target's body frame
    attitude: Vector  # body to LVLH
    covariance: Array  # 6 × 6: of the position, and of a turn about LVLH's axes


class Residual(NamedTuple):
    """A measurement less its prediction, with its derivative H by the state and the product P·Hᵀ."""

    miss: Array
    by_state: Array
    crosses: Array

    @property
    def doubt(self) -> Array:
        """H·P·Hᵀ"""
        return self.by_state.dot(self.crosses)


class Body(NamedTuple):
    """What is known of the target's body. Each σ is along the least known axis."""

    attitude: Vector  # body to LVLH
    attitude_sigma: float
    spin: Vector
    spin_sigma: float
    centre_of_mass: Vector
    centre_of_mass_sigma: float
    relative_sigma: float  # of the chaser's position in the body frame


class PoseFilter(NamedTuple):
    """What it knows at one time. That is never changed in place, so an old one can be returned to."""

    mean: Array  # whose part for the tumble stays zero, for that is in `tumble`
    covariance: Array
    tumble: Tumble

    @staticmethod
    def of(chaser: Belief, tumble: Tumble = Tumble((1.0, 0.0, 0.0, 0.0))) -> "PoseFilter":  # noqa: B008  (a tuple)
        """With nothing known of the target's body."""
        covariance = np.diag(np.append(np.zeros(SIZE), _BODY_PRIOR**2))
        covariance[_CHASER, _CHASER] = chaser.covariance
        return PoseFilter(_STATE.vector(chaser=chaser.mean), covariance, tumble)

    @property
    def chaser(self) -> Belief:
        return Belief(self.mean[_CHASER], self.covariance[_CHASER, _CHASER])

    @property
    def has_lost_the_attitude(self) -> bool:
        """Whether it could no longer tell a flipped pose from a true one."""
        return not self.covariance[_ATTITUDE, _ATTITUDE].trace() < 3 * (2 * _CLEAR_TURN) ** 2

    def begun_at(self, pose: Pose, orbit: Vector, interval: float) -> "PoseFilter":
        """With the body forgotten. Poses that come `interval` s apart can follow only so fast a spin."""
        begun = PoseFilter.of(self.chaser, Tumble(compose(_to_inertial(orbit), pose.attitude)))
        begun.covariance[_SPIN, _SPIN] = min(_SPIN_SIGMA, _CLEAR_TURN / interval) ** 2 * np.eye(3)
        return begun

    def learning_inertia(self) -> "PoseFilter":
        """The inertia acts through the square of the spin, so it is left out until that is roughly known."""
        covariance = self.covariance.copy()
        covariance[_INERTIA, _INERTIA] = _INERTIA_SIGMA**2 * np.eye(_INERTIA.stop - _INERTIA.start)
        return self._replace(covariance=covariance)

    def widened(self, position_sigma: float, velocity_sigma: float) -> "PoseFilter":
        covariance = self.covariance.copy()
        covariance[MOTION, MOTION] += np.diag(np.repeat([position_sigma**2, velocity_sigma**2], 3))
        return self._replace(covariance=covariance)

    def coasted(self, gravity: Gravity, orbit: Vector, duration: float, density: float) -> tuple["PoseFilter", Vector]:
        """With the target's inertial state at the end. `density` is that of further white acceleration."""
        orbit = gravity.reference(orbit)
        before = gravity.frame(orbit)
        coast = linearised_coast(gravity, orbit, before.offset(self.mean[MOTION].tolist()), duration)
        to_state, transition = gravity.frame(coast.target).matrix(), np.eye(_STATE.size)
        transition[MOTION, MOTION] = to_state.dot(coast.transition).dot(before.inverse_matrix())
        transition[MOTION, DRAG] = to_state.dot(coast.by_drag[:, 0])
        tumble = self.tumble
        if not self.has_lost_the_attitude:
            tumble, transition[_TUMBLE, _TUMBLE] = tumble.after(duration)

        mean, covariance = self.mean.copy(), transition.dot(self.covariance).dot(transition.T)
        mean[MOTION] = to_state.dot(coast.offset) + transition[MOTION, DRAG] * mean[DRAG]
        covariance[MOTION, MOTION] += (_STRAY_DENSITY + density) * to_state.dot(coast.noise).dot(to_state.T)
        variances, rate = covariance.reshape(-1)[:: _STATE.size + 1], math.hypot(*tumble.spin)
        unmodelled = _GYROSCOPIC_ERROR if variances[_INERTIA].any() else _UNKNOWN_INERTIA
        variances[_SPIN] += unmodelled**2 * rate**3 * duration  # an error of this share of ω², for a radian at a time
        variances[_TORQUE] -= _TORQUE_SIGMA**2 * math.expm1(-2 * duration / TORQUE_TIME)
        return PoseFilter(mean, covariance, tumble), coast.target

    def burned(self, commanded: Vector, noise: float) -> "PoseFilter":
        """`noise` is the σ on each axis, as a fraction of the burn."""
        transition, burn = np.eye(_STATE.size), np.array(commanded)
        transition[VELOCITY, THRUSTERS] = thruster_sensitivity(burn)
        mean, covariance = transition.dot(self.mean), transition.dot(self.covariance).dot(transition.T)
        mean[VELOCITY] += burn
        covariance[VELOCITY, VELOCITY] += max(noise, _LEAST_BURN_NOISE) ** 2 * burn.dot(burn) * np.eye(3)
        return self._replace(mean=mean, covariance=covariance)

    def residual(self, pose: Pose, orbit: Vector) -> Residual:
        attitude, centre = self._attitude(orbit), self.mean[_CENTRE]
        turn, by_state = _matrix(attitude), np.zeros((6, _STATE.size))
        by_state[:3, POSITION], by_state[:3, _CENTRE] = -np.eye(3), -turn
        by_state[:3, _ATTITUDE], by_state[3:, _ATTITUDE] = turn.dot(skew(centre)), turn
        offset = pose.position + turn.dot(centre) + self.mean[POSITION]
        miss = np.append(offset, rotation_vector(compose(pose.attitude, inverse(attitude))))
        return Residual(miss, by_state, self.covariance.dot(by_state.T))

    def sighting_residual(self, direction: Vector, interval: float) -> tuple[Residual, Array]:
        """How far the centre lies off a sighting's line, and the covariance of that, `interval` s after the last.

        The centre of light is anywhere on the target, and the sightings of a few minutes count as one.
        """
        by_state = np.zeros((2, _STATE.size))
        by_state[:, POSITION] = across(direction)
        residual = Residual(-by_state.dot(self.mean), by_state, self.covariance.dot(by_state.T))
        return residual, LARGE_SPOT**2 * (1 + 2 / (ROUGH_RATE * interval)) * np.eye(2)

    def range_residual(self, distance: float) -> Residual:
        position, by_state = self.mean[POSITION], np.zeros((1, _STATE.size))
        by_state[0, POSITION] = position / math.hypot(*position)
        return Residual(np.array([distance - math.hypot(*position)]), by_state, self.covariance.dot(by_state.T))

    def updated(self, residual: Residual, noise: Array) -> "PoseFilter":
        """In Joseph's form, because a first pose narrows the covariance by many orders of magnitude."""
        gain = np.linalg.solve(residual.doubt + noise, residual.crosses.T).T
        kept = np.eye(_STATE.size) - gain.dot(residual.by_state)
        covariance = kept.dot(self.covariance).dot(kept.T) + gain.dot(noise).dot(gain.T)
        mean = self.mean + gain.dot(residual.miss)
        tumble = self.tumble.corrected(mean[_TUMBLE])
        mean[_TUMBLE] = 0.0
        return PoseFilter(mean, (covariance + covariance.T) / 2, tumble)

    def body(self, orbit: Vector) -> Body:
        attitude, covariance = self._attitude(orbit), self.covariance
        to_body, by_state = _matrix(attitude).T, np.zeros((3, _STATE.size))
        by_state[:, POSITION], by_state[:, _CENTRE] = to_body, np.eye(3)
        by_state[:, _ATTITUDE] = skew(to_body.dot(self.mean[POSITION]))
        blocks = [*(covariance[part, part] for part in (_ATTITUDE, _SPIN, _CENTRE)), by_state @ covariance @ by_state.T]
        of_attitude, of_spin, of_centre, relative = np.sqrt(np.linalg.eigvalsh(blocks)[:, -1]).tolist()
        spin, centre = tuple(self.tumble.spin.tolist()), tuple(self.mean[_CENTRE].tolist())
        return Body(attitude, of_attitude, spin, of_spin, centre, of_centre, relative)

    def _attitude(self, orbit: Vector) -> Vector:
        return compose(inverse(_to_inertial(orbit)), self.tumble.attitude)


def _to_inertial(orbit: Vector) -> Vector:
    return from_axes(Lvlh.of(orbit).axes)


def _matrix(quaternion: Vector) -> Array:
    return np.array([rotate(quaternion, axis) for axis in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))]).T


def in_lvlh(stamp: int, camera: Vector, position: Vector, attitude: Vector, covariance: Array) -> Pose:
    """From the optical frame of a camera with this attitude."""
    turn = np.zeros((6, 6))
    turn[:3, :3] = turn[3:, 3:] = _matrix(camera)
    return Pose(stamp, rotate(camera, position), compose(camera, attitude), turn.dot(covariance).dot(turn.T))
