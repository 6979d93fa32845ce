"""The tumble's model, and the filter alone on poses of a body that SciPy turns."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from support import TARGET, TWO_BODY, slopes

import alirod_gnc
from alirod_gnc.components.component import Health
from alirod_gnc.components.navigation.checked_pose import checked_pose
from alirod_gnc.components.navigation.measurements import Measurements
from alirod_gnc.components.navigation.pose_navigator import PoseNavigator
from alirod_gnc.components.values import SECOND, UNTURNED, TargetPose
from alirod_gnc.dynamics.flight import BuiltinFlight
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.pose_filter import Pose
from alirod_gnc.navigation.state import HANDOVER
from alirod_gnc.navigation.tumble import ERRORS, Tumble

INERTIA = np.array([[3.0, 0.4, 0.0], [0.4, 9.0, 0.5], [0.0, 0.5, 10.0]])
SPIN, CENTRE, STEP = np.radians([1.0, -2.0, 1.5]), np.array([1.2, -0.3, 0.4]), 2
SIGMAS = np.array([0.03] * 3 + [np.radians(0.7)] * 3)


def turned(duration):
    """The attitude and the spin as functions of time."""

    def slope(_, state):
        turn, spin = state[:9].reshape(3, 3), state[9:]
        return np.append(np.cross(turn, spin), -np.linalg.solve(INERTIA, np.cross(spin, INERTIA @ spin)))

    path = solve_ivp(slope, (0, duration), np.append(np.eye(3), SPIN), rtol=1e-9, atol=1e-11, dense_output=True).sol
    return lambda time: (Rotation.from_matrix(path(time)[:9].reshape(3, 3)), path(time)[9:])


def rotation(quaternion):
    return Rotation.from_quat(np.roll(quaternion, -1))


def test_the_tumble_follows_eulers_equations():
    after, _ = Tumble(UNTURNED, SPIN, np.linalg.cholesky(INERTIA)).after(60.0)
    attitude, spin = turned(60.0)(60.0)
    assert (rotation(after.attitude) * attitude.inv()).magnitude() < 2e-3
    assert after.spin == pytest.approx(spin, abs=1e-4)


def test_the_tumbles_transition_matches_finite_differences():
    start = Tumble(UNTURNED, SPIN, np.linalg.cholesky(INERTIA))
    end, transition = start.after(10.0)

    def errors_after(errors):
        moved, _ = start.corrected(errors).after(10.0)
        return np.append((rotation(end.attitude).inv() * rotation(moved.attitude)).as_rotvec(), moved.spin - end.spin)

    expected = slopes(errors_after, np.zeros(ERRORS.size), 1e-6)
    assert (np.abs(transition[:6] - expected) < 0.03 * np.abs(expected).max(axis=0)).all()


class Watched:
    """A chaser that coasts 20 m from the body. `spoil` may change each pose, given its number."""

    def __init__(self, epochs, spoil=lambda _, pose: pose, latency=0, kick_at=None):
        random, truth = np.random.default_rng(3), turned(STEP * epochs)
        self.flight = flight = BuiltinFlight(TWO_BODY, None, TARGET, (20.0, 2.0, 0.0, 0.0, 0.0, 0.0))
        sigmas = HANDOVER.vector(position=2.0, velocity=5e-3, thrusters=0.01)
        first = Belief(HANDOVER.vector(position=np.add(flight.state[:3], [2.0, -1.0, 1.0])), np.diag(sigmas**2))
        self.navigator = PoseNavigator(alirod_gnc.load("vbar"), Health(), Measurements.empty(0, TARGET), first)
        poses, self.changes = [], []
        for k in range(1, epochs + 1):
            flight.burn((0.0, 0.05 * (k == kick_at), 0.0))
            flight.coast(STEP)
            attitude, self.spin = truth(STEP * k)
            self.attitude = Rotation.from_matrix(np.reshape(Lvlh.of(flight.target).axes, (3, 3))) * attitude
            noise = SIGMAS * random.standard_normal(6)
            seen = tuple(np.roll((Rotation.from_rotvec(noise[3:]) * self.attitude).as_quat(), 1))
            position = tuple(noise[:3] - self.attitude.apply(CENTRE) - flight.state[:3])
            poses.append(spoil(k, Pose(STEP * k * SECOND, position, seen, np.diag(SIGMAS**2))))
            due = poses[-1 - latency : None if k == epochs else -latency or None] if k > latency else []
            self.navigator.follow(Measurements(STEP * k * SECOND, flight.target, [], [], [], [*filter(None, due)]))
            self.changes += [k] if self.navigator.unexplained_miss else []
        self.body = self.navigator.latest.lock.filter.body(flight.target)

    def check(self):
        body, (mean, covariance) = self.body, self.navigator.motion()
        error = mean - self.flight.state
        assert self.navigator.latest.lock.is_locked
        assert error @ np.linalg.solve(covariance, error) < 22  # χ²₆ is over it once in 800
        assert (rotation(body.attitude) * self.attitude.inv()).magnitude() < 4 * body.attitude_sigma < 4 * SIGMAS[3]
        assert np.linalg.norm(body.spin - self.spin) < 4 * body.spin_sigma < np.linalg.norm(SPIN) / 5
        assert np.linalg.norm(body.centre_of_mass - CENTRE) < 4 * body.centre_of_mass_sigma < 0.3


def flipped(pose):
    return pose._replace(attitude=tuple(np.roll((rotation(pose.attitude) * rotation((0, 0, 1, 0))).as_quat(), 1)))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda k, pose: pose,
        lambda k, pose: flipped(pose) if k in (1, 2) or k % 4 == 0 or 60 < k < 70 else pose,
        lambda k, pose: pose._replace(position=tuple(np.add(pose.position, 3 * (-1) ** k))) if k % 7 == 0 else pose,
        lambda k, pose: pose._replace(covariance=pose.covariance / 9),
        lambda k, pose: None if 50 < k < 70 or k % 3 else pose,
    ],
    ids=["clean", "flipped, at first too", "wild positions", "understated", "seldom, and with a gap"],
)
def test_the_attitude_the_spin_and_the_centre_of_mass_are_found_within_their_sigmas(spoil):
    watched = Watched(150, spoil)
    watched.check()
    assert watched.changes == []


def test_late_poses_give_the_estimate_of_prompt_ones():
    assert Watched(30, latency=3).navigator.motion().mean == pytest.approx(Watched(30).navigator.motion().mean)


def test_a_change_of_velocity_is_reported_and_followed():
    watched = Watched(150, kick_at=100)
    watched.check()
    assert 100 < watched.changes[0] < 110


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"position": (0.0, np.nan, 1.0)}, "its position"),
        ({"attitude": (0.0, 0.0, 0.0, 0.0)}, "no unit quaternion"),
        ({"covariance": tuple((-np.eye(6) / 2).ravel())}, "not positive definite"),
    ],
)
def test_a_pose_that_cannot_be_used_is_refused_with_its_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        checked_pose(TargetPose(0, "", (0.0, 0.0, 9.0), UNTURNED)._replace(**change), 0, UNTURNED)
