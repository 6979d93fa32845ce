import math

import numpy as np
import pytest
from support import short

from alirod_gnc.components.camera import Camera
from alirod_gnc.components.range_sensor import RangeSensor
from alirod_gnc.components.values import SECOND, Truth

UPRIGHT = (1.0, 0.0, 0.0, 0.0)


def image_points(times, state=(-100.0, 0, 0, 0, 0, 0), **changes):
    """Where the target falls in the image, in radians, and the σ that is stated."""
    camera = Camera(short(**{"camera__sigma": 1e-8, **changes}))
    seen = [camera.receive(Truth(round(time * SECOND), state, UPRIGHT))[0] for time in times]
    return np.array([sighting.direction[:2] for sighting in seen]), seen[0].sigma


def test_a_target_that_stays_on_one_pixel_errs_the_same_way_each_time():
    points, stated = image_points(range(5), (-100.0, 0.013, -0.006, 0, 0, 0), camera__pixel=1e-4)
    assert points == pytest.approx(np.tile([1e-4, -1e-4], (5, 1)))
    assert stated == pytest.approx(1e-4 / math.sqrt(12))


def test_correlated_noise_has_its_size_and_its_time_at_uneven_steps():
    times = np.cumsum(np.tile([3, 7], 5000))
    points, stated = image_points(
        times, camera__sigma=1e-4, camera__correlation_time=20, camera__stated_sigma_ratio=0.5
    )
    assert points.std(axis=0) == pytest.approx([2 * stated] * 2, rel=0.06)
    assert np.mean(points[4:] * points[:-4]) / points.var() == pytest.approx(math.exp(-1), abs=0.05)


def test_the_bias_swings_with_its_amplitude_and_period():
    points, _ = image_points(range(201), camera__bias_swing=1e-4, camera__bias_period=200)
    assert np.ptp(points, axis=0) == pytest.approx([2e-4, 2e-4], rel=1e-2)
    assert points[100] == pytest.approx(-points[0], abs=1e-7)


@pytest.mark.parametrize("distance", [100.0, 1000.0])
def test_the_bright_spot_goes_round_the_centre_at_its_distance(distance):
    points, _ = image_points(range(200), (-distance, 0, 0, 0, 0, 0), camera__spot_offset=0.3, camera__spot_period=200)
    assert distance * np.linalg.norm(points, axis=1).max() == pytest.approx(0.3, rel=1e-2)


def test_the_rangefinder_states_its_noise_and_sees_only_so_far():
    sensor = RangeSensor(short(range_sensor__max_range=150))
    readings = [sensor.receive(Truth(k, (60.0, 0, 80.0, 0, 0, 0), UPRIGHT))[0] for k in range(2000)]
    assert np.std([(reading.distance - 100) / reading.variance**0.5 for reading in readings]) == pytest.approx(
        1, abs=0.05
    )
    assert sensor.receive(Truth(2000, (200.0, 0, 0, 0, 0, 0), UPRIGHT))[0].distance == math.inf
