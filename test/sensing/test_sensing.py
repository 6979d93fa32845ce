import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import short

from alirod_gnc.components.camera import Camera
from alirod_gnc.components.dynamics import Dynamics
from alirod_gnc.components.values import SECOND, Command, Truth
from alirod_gnc.dynamics import rotations
from alirod_gnc.navigation import noise
from alirod_gnc.sensing import camera

BEHIND = (-100.0, 0, 0, 0, 0, 0)  # so that the default attitude looks at the target


def sightings(count=4000, state=BEHIND, **changes):
    sensor = Camera(short(**changes))
    return [seen for k in range(count) for seen in sensor.receive(Truth(k * SECOND, state, (1.0, 0, 0, 0)))]


def test_rotations_agree_with_scipy():
    first, second = Rotation.from_rotvec([0.3, -1.0, 2.0]), Rotation.from_rotvec([-2.0, 0.1, 0.4])
    ours = rotations.compose(*(rotations.from_rotation_vector(r.as_rotvec()) for r in (second, first)))
    assert rotations.rotate(ours, (1, 2, 3)) == pytest.approx((second * first).apply([1, 2, 3]))


def test_the_optical_frame_is_right_down_forward():
    mount = camera.mounting(0, 0, 0)
    axes = [rotations.rotate(mount, axis) for axis in np.eye(3)]
    assert np.array(axes) == pytest.approx(np.array([[0, -1, 0], [0, 0, -1], [1, 0, 0]]))


def test_any_mounting_can_be_aimed_anywhere():
    for draw in np.random.default_rng(0).normal(size=(20, 6)):
        mount, wanted = camera.mounting(*draw[:3]), rotations.unit(draw[3:])
        optical = rotations.compose(camera.attitude_for(wanted, mount), mount)
        assert rotations.rotate(optical, (0, 0, 1)) == pytest.approx(wanted)


def test_noise_is_sigma_in_all_and_half_its_variance_on_each_axis():
    seen = sightings(20000)
    errors = np.array([s.direction[:2] for s in seen]) / seen[0].sigma
    squares = np.sum(errors**2, axis=1)
    assert seen[0].sigma == pytest.approx(1e-4 / math.sqrt(2))
    assert errors.std(axis=0) == pytest.approx([1, 1], rel=0.03)
    assert np.mean(squares > noise.gate(0.01)) == pytest.approx(0.01, rel=0.25)
    assert np.mean(squares > -2 * math.log(0.001)) > 0.006  # the χ²₂ gate would drop too many


def test_faults_come_at_their_stated_rates_and_leave_the_noise_alone():
    clean, faulty = sightings(), sightings(camera__dropout_probability=0.2, camera__outlier_probability=0.05)
    kept = [(a, b) for a, b in zip(clean, faulty) if b.valid]
    assert len(kept) / len(clean) == pytest.approx(0.8, abs=0.02)
    assert np.mean([a != b for a, b in kept]) == pytest.approx(0.05, abs=0.012)


def test_outages_latency_bias_and_field_of_view():
    assert [s.valid for s in sightings(6, camera__outages=[2, 3])] == [True, True, False, False, True, True]
    assert [(s.stamp // SECOND, s.valid) for s in sightings(3, camera__latency=2)] == [
        (0, False),
        (1, False),
        (0, True),
    ]
    assert np.linalg.norm(np.mean([s.direction[:2] for s in sightings(200, camera__bias=0.01)], axis=0)) > 1e-3
    aside = (-100.0, 100 * math.tan(math.radians(11)), 0, 0, 0, 0)
    assert [sightings(1, aside, camera__field_of_view_deg=angle)[0].valid for angle in (20, 24)] == [False, True]


def test_truth_has_the_real_burn_and_telemetry_the_commanded_one():
    errors = []
    for seed in range(300):
        plant = Dynamics(
            short(seed=seed, thruster__noise=0.01, thruster__scale_error=0.02, thruster__misalignment_deg=2)
        )
        truth, telemetry = plant.receive(Command(0, (1.0, 0.0, 0.0), 1.0))
        assert telemetry.burns[0].delta_v == (1, 0, 0)
        errors.append(np.subtract(truth.burns[0].delta_v, (1, 0, 0)))
    sideways = math.hypot(0.01, math.radians(2))
    assert np.std(errors, axis=0) == pytest.approx([math.hypot(0.01, 0.02), sideways, sideways], rel=0.15)


def test_a_burn_under_the_minimum_impulse_is_not_made():
    truth, telemetry = Dynamics(short(thruster__min_impulse=0.01)).receive(Command(0, (0.009, 0.0, 0.0), 1.0))
    assert truth.burns == telemetry.burns == ()
