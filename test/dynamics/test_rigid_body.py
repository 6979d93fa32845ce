"""A free tumble against SciPy's integrator, and the attitude controller against its limits."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation as Reference

from alirod_gnc.dynamics.attitude_control import CONTROL_STEP, AttitudeController
from alirod_gnc.dynamics.rigid_body import FreeTumble, Rotation, turned
from alirod_gnc.dynamics.rotations import from_axes, from_rotation_vector, rotate, shortest_turn

START = from_rotation_vector((0.3, -1.1, 2.0))


def matrix(quaternion):
    return Reference.from_quat(quaternion, scalar_first=True).as_matrix()


def angle(first, second):
    return Reference.from_matrix(matrix(first).T @ matrix(second)).magnitude()


@pytest.mark.parametrize(
    ("inertia", "rate"),
    [
        ((2, 5, 4), (0.1, 0.02, -0.05)),
        ((2, 5, 4), (0.01, 0.2, -0.05)),
        ((2, 5, 4), (1e-3, 0, 0.1)),  # near the middle axis, so it flips
        ((1, 6, 6), (0.05, 0.1, 0)),
        ((3, 3, 3), (0.05, 0.1, 0.02)),
        ((2, 5, 4), (0, 0.1, 0)),
        ((2, 5, 4), (0, 0, 0)),
    ],
)
def test_a_free_tumble_follows_eulers_equations(inertia, rate):
    def slope(_, state):
        axes, spin = state[:9].reshape(3, 3), state[9:]
        return [*np.cross(axes, spin).ravel(), *-np.cross(spin, spin * inertia) / inertia]

    start = [*matrix(START).ravel(), *rate]
    expected = solve_ivp(slope, (0, 700), start, method="DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
    attitude, spin = FreeTumble(inertia, Rotation(START, rate)).at(700.0)
    assert [*matrix(attitude).ravel(), *spin] == pytest.approx(expected, abs=2e-5)


def test_a_free_tumble_keeps_its_energy_and_momentum_for_days():
    inertia, rate = np.array([2.0, 5.0, 4.0]), np.array([0.1, 0.2, -0.15])
    attitude, spin = FreeTumble(inertia.tolist(), Rotation(START, rate.tolist())).at(3e5)
    assert inertia @ np.square(spin) == pytest.approx(inertia @ rate**2, rel=1e-8)
    assert matrix(attitude) @ (inertia * spin) == pytest.approx(matrix(START) @ (inertia * rate), abs=1e-5)


@pytest.mark.parametrize("step", [0.1, CONTROL_STEP, 2.0])
@pytest.mark.parametrize(("torque", "rate"), [(0.2, 1.0), (0.005, 3.0), (20.0, 5.0)])
def test_a_turn_keeps_its_limits_and_takes_the_time_foreseen(torque, rate, step):
    controller = AttitudeController((15.0, 20.0, 8.0), torque, math.radians(rate))
    now, goal, time = Rotation((1.0, 0, 0, 0), (0, 0, 0)), Rotation(START, (0, 0, 0)), 0.0
    foreseen = controller.slew_time(angle(now.attitude, START), step)
    while angle(now.attitude, START) > math.radians(0.1) and time < 2 * foreseen:
        applied = controller.torque(now, goal, step)
        now, time = turned(controller.inertia, now, applied, step), time + step
        assert max(map(abs, applied)) <= torque * (1 + 1e-12)
        assert math.hypot(*now.rate) <= 1.001 * controller.max_rate
    assert 0.7 * foreseen < time <= foreseen


def test_a_turning_goal_is_followed_with_no_lag():
    controller, rate = AttitudeController((15.0, 20.0, 8.0), 0.2, 0.02), (0.004, -0.006, 0.003)
    now, goal = Rotation((1.0, 0, 0, 0), (0, 0, 0)), Rotation(START, rate)
    for _ in range(600):
        now = turned(controller.inertia, now, controller.torque(now, goal), CONTROL_STEP)
        goal = turned((1, 1, 1), goal, (0, 0, 0), CONTROL_STEP)
    assert angle(now.attitude, goal.attitude) < 1e-8


def test_rotations_from_axes_and_between_directions():
    for rotation in Reference.random(20, rng=1):
        x, y, _ = rotation.as_matrix().T
        assert matrix(from_axes(rotation.as_matrix().T.ravel())) == pytest.approx(rotation.as_matrix())
        for end in (y, x, -x):
            assert rotate(shortest_turn(x, 2 * end), x) == pytest.approx(end)
