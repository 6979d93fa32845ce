"""Passive separation and the spiral's law, apart from navigation."""

import math

import numpy as np
import pytest

from alirod_gnc.dynamics import cw
from alirod_gnc.dynamics.relative_elements import MeanOrbit
from alirod_gnc.guidance.firings import Thrusters
from alirod_gnc.guidance.relative_orbit import DAY, Drag, RelativeOrbit
from alirod_gnc.guidance.safe_ellipse import PLANS_AN_ORBIT, SafeEllipse
from alirod_gnc.guidance.separation import clearance
from alirod_gnc.guidance.spiral import Spiral

RATE = 1.1e-3
TARGET = MeanOrbit(RATE, 0.0, 0.0, 1.0, 0.0)


def orbit_of(*elements, sigma=0.0, drag=(0.0, 0.0)):
    return RelativeOrbit(TARGET, np.array(elements, dtype=float), sigma**2 * np.eye(6), Drag(*drag))


def least_range(orbit, drag=0.0):
    """Over a day of Clohessy-Wiltshire motion, with the mean effect of drag."""
    height, along, ex, ey, ix, iy = orbit.elements
    cos, sin = math.cos(orbit.target.phase), math.sin(orbit.target.phase)
    up, ahead = ex * cos + ey * sin, ex * sin - ey * cos
    state = [along + 2 * ahead, ix * sin - iy * cos, height - up]
    state += [RATE * (2 * up - 1.5 * height), RATE * (ix * cos + iy * sin), RATE * ahead]
    times = np.arange(0, DAY, 15.0)
    path = cw.transition(RATE, times)[:, :3] @ state + drag * np.stack(
        [-1.5 * times**2, 0 * times, 2 * times / RATE], 1
    )
    return np.linalg.norm(path, axis=1).min()


@pytest.mark.parametrize("angle", [0.0, 0.5, 1.2, 3.0])
def test_the_clearance_is_the_least_separation_of_d_amico(angle):
    e, i = 200.0, 120.0
    vectors = np.array([e, 0.0]), i * np.array([math.cos(angle), math.sin(angle)])
    spread = np.linalg.norm(vectors[0] + vectors[1]) * np.linalg.norm(vectors[0] - vectors[1])
    least = math.sqrt(2) * abs(vectors[0] @ vectors[1]) / math.sqrt(e * e + i * i + spread)
    assert clearance(orbit_of(0, 0, *vectors[0], *vectors[1]), 40, 3, DAY) == pytest.approx(least - 40, abs=0.3)


def test_a_chaser_at_rest_far_ahead_is_safe_unless_drag_may_bring_it_back():
    assert clearance(orbit_of(0, 5000, 0, 0, 0, 0), 40, 3, DAY) == math.inf
    assert clearance(orbit_of(0, 5000, 0, 0, 0, 0, drag=(0, 3e-7)), 40, 3, DAY) < 0


def test_a_drift_that_is_called_safe_stays_out_of_the_sphere():
    random, called_safe = np.random.default_rng(1), 0
    for _ in range(120):
        orbit = orbit_of(*random.normal(0, [30, 500, 100, 100, 100, 100]), drag=(0, 1e-7))
        if clearance(orbit, 40, 3, DAY) >= 0:
            called_safe += 1
            assert least_range(orbit, random.uniform(-3e-7, 3e-7)) > 40
    assert 30 < called_safe < 100


@pytest.mark.parametrize(("acceleration", "along"), [(math.inf, 50e3), (2e-5, -8e3)])
def test_it_settles_safely_in_about_the_time_and_the_delta_v_that_it_should(acceleration, along):
    spiral = Spiral(SafeEllipse(40.0, 3.0), Thrusters(acceleration, 0.0, 0.02), enforced=True)
    orbit = orbit_of(0, along, 0, 0, 0, 0)
    expected, time, spent, highest = spiral.duration(orbit), 0.0, 0.0, 0.0
    while not spiral.has_settled(orbit, 0.5) and time < 2 * expected:
        elapsed = 0.0
        for start, duration, delta_v in spiral.firings(orbit, lateness=60):
            assert np.linalg.norm(delta_v) <= 1.0001 * acceleration * max(duration, 1e-9)
            orbit = orbit.after(start + duration / 2 - elapsed).burned(delta_v, 0.0, duration)
            elapsed, spent = start + duration / 2, spent + np.linalg.norm(delta_v)
            highest = max(highest, abs(orbit.elements[0]))
            assert least_range(orbit) > 40
        orbit, time = orbit.after(TARGET.period / PLANS_AN_ORBIT - elapsed), time + TARGET.period / PLANS_AN_ORBIT
    assert time == pytest.approx(expected, rel=0.4)
    assert orbit.reach() < 200
    assert spent < RATE * (1.3 * highest + 250)  # starting and stopping the drift costs n·δa, and the rest the ellipse
