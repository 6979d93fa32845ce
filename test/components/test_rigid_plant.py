"""The plant with bodies: a chaser that has to turn, and a target that tumbles."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import TARGET, short

from alirod_gnc.components.camera import Camera
from alirod_gnc.components.dynamics import Dynamics
from alirod_gnc.components.values import SECOND, AttitudeCommand, Command, Source
from alirod_gnc.dynamics.bodies import EARTH
from alirod_gnc.settings.spacecraft import target_shape

BACK, SIDEWAYS = (-1.0, 0.0, 0.0), (0.0, 0.1, 0.0)


def rigid(dynamics="builtin", **changes):
    if dynamics == "basilisk":
        pytest.importorskip("Basilisk")
    return Dynamics(short(dynamics=dynamics, chaser__attitude="rigid", chaser__pointing_error_deg=0, **changes))


def turn(quaternion):
    return Rotation.from_quat(quaternion, scalar_first=True)


def degrees_between(first, second):
    return math.degrees(math.atan2(np.linalg.norm(np.cross(first, second)), np.dot(first, second)))


@pytest.mark.parametrize("dynamics", ["builtin", "basilisk"])
def test_one_thruster_burns_when_it_has_turned_says_when_and_turns_back(dynamics):
    plant = rigid(dynamics, thruster__layout="single")
    epochs = [plant.receive(Command(k * 10 * SECOND, SIDEWAYS if k == 0 else (0, 0, 0), 10.0, BACK)) for k in range(24)]
    attitudes = turn([truth.attitude for truth, _ in epochs])
    assert math.degrees((attitudes[:-1].inv() * attitudes[1:]).magnitude().max()) < 10 * 1.07  # 1°/s, and the orbit
    [reported], [applied] = ([burn for epoch in epochs for burn in epoch[k].burns] for k in (1, 0))
    assert 90 < reported.stamp / SECOND < 110
    assert applied.stamp == reported.stamp
    assert degrees_between(applied.delta_v, SIDEWAYS) < 0.11
    assert epochs[-1][0].state[1] == pytest.approx(0.1 * (240 - applied.stamp / SECOND), rel=0.01)
    assert degrees_between(attitudes[-1].apply((1, 0, 0)), BACK) < 0.01


def test_a_long_burn_holds_the_attitude_until_it_is_over():
    plant = rigid(thruster__layout="single", thruster__max_acceleration=1e-3)
    truth, telemetry = plant.receive(Command(0, SIDEWAYS, 180.0, BACK))
    assert degrees_between(turn(truth.attitude).apply((1, 0, 0)), SIDEWAYS) < 0.01
    _, later = plant.receive(Command(180 * SECOND, coast=180.0))
    assert np.sum([burn.delta_v for burn in telemetry.burns + later.burns], axis=0) == pytest.approx(SIDEWAYS, abs=2e-4)


def test_misalignment_turns_with_the_body():
    errors = []
    for pointing in (BACK, (0.0, 0.6, 0.8)):
        plant = rigid(thruster__misalignment_deg=2)
        truth, _ = plant.receive(Command(0, coast=300.0, pointing=pointing))
        body = turn(truth.attitude)
        truth, _ = plant.receive(Command(300 * SECOND, tuple(body.apply(SIDEWAYS)), 1.0))
        errors.append(body.inv().apply(truth.burns[0].delta_v) - SIDEWAYS)
    assert np.linalg.norm(errors[0]) > 1e-3
    assert errors[0] == pytest.approx(errors[1])


def test_a_docking_attitude_is_awaited_and_followed_with_no_lag():
    plant = rigid(target__shape="cubesat", pose_sensor__max_range=100)
    first = turn(plant.observe()[1].attitude)
    for k in range(30):
        wanted, stamp = first * Rotation.from_rotvec([k + 1, 0, 0], degrees=True), 2 * k * SECOND
        both = [
            Command(stamp, coast=2.0, source=Source.DOCKING),
            AttitudeCommand(stamp, wanted.as_quat(scalar_first=True).tolist()),
        ]
        assert not plant.receive(both[k % 2])
        _, truth, _ = plant.receive(both[1 - k % 2])
    assert math.degrees((wanted.inv() * turn(truth.attitude)).magnitude()) < 0.01


def test_a_target_at_rest_among_the_stars_turns_back_in_lvlh_about_its_centre_of_mass():
    settings = short(target__shape="rocket_body", target__rpy_deg=[0, 0, 0], target__eccentricity=0)
    target, _, _ = Dynamics(settings).receive(Command(0, coast=1000.0))
    assert turn(target.attitude).as_rotvec() == pytest.approx((0, -1000 * EARTH.mean_motion(TARGET), 0), abs=1e-6)
    assert target.position + turn(target.attitude).apply(target_shape(settings).centre_of_mass) == pytest.approx(0)


def test_the_camera_sees_the_bright_end_of_an_upper_stage():
    changes = {"target__attitude": "lvlh", "target__rpy_deg": [0, 0, 90], "chaser__initial_state": [500, 0, 0, 0, 0, 0]}
    settings = short(target__shape="rocket_body", chaser__pointing_error_deg=0, **changes)
    camera = Camera(settings)
    [sighting] = [answer for value in Dynamics(settings).observe()[::-1] for answer in camera.receive(value)]
    assert -4.5 < 500 * sighting.direction[0] < -2.5  # the tank is toward +y, which is the image's left
