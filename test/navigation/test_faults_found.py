"""The filter alone, coasting from 1 km, on sightings into which a known fault is put."""

import numpy as np
import pytest

import alirod_gnc
from alirod_gnc.components.values import SECOND, Anomaly, AnomalyKind, Command, Estimate, Mode, Phase, Reason, Truth
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.state import HANDOVER
from alirod_gnc.runs import loop

STEP, ONSET = 30.0, 900.0  # s
SIGMAS = HANDOVER.vector(position=1.0, velocity=1e-3, thrusters=0.01, boresight=1e-4)


def flown(changes, burns=(), epochs=70):
    """The anomalies, and the NEES at the end. `burns` maps an epoch's time to its command."""
    settings = alirod_gnc.load("vbar", {"chaser.initial_state": [1000.0, 0, 0, 0, 0, 0], **changes})
    parts, burns = loop.assemble(settings), dict(burns)
    plant, camera, ekf = parts["dynamics"], parts["camera"], parts["ekf"]
    anomalies, values = [], plant.observe()
    for epoch in range(epochs):
        truth = next(value for value in values if type(value) is Truth)
        start = Belief(np.concatenate([truth.state, np.zeros(len(SIGMAS) - 6)]), np.diag(SIGMAS**2))
        mode = Mode(truth.stamp, 0, Phase.TRANSFER, Reason.NOMINAL, "", None if epoch else start)
        inputs = [*(value for value in values if value is not truth), *camera.receive(truth), mode]
        outputs = [output for value in inputs for output in ekf.receive(value)]
        (estimate,) = (output for output in outputs if type(output) is Estimate)
        news = [output for output in outputs if type(output) is Anomaly]
        assert estimate.announces_anomaly == bool(news)
        anomalies += news
        burn = burns.get(truth.stamp / SECOND, (0.0, 0.0, 0.0))
        dither = 1e-3 * np.sin([0, epoch, 2 * epoch])
        pointing = dither - np.array(estimate.state[:3]) / np.linalg.norm(estimate.state[:3])
        values = plant.receive(Command(truth.stamp, burn, STEP, tuple((pointing / np.linalg.norm(pointing)).tolist())))
    error = np.array(estimate.state) - truth.state
    return anomalies, error @ np.linalg.solve(estimate.covariance, error)


def fault(kind, **section):
    section = {"type": kind, "at": ONSET + 5, **section}
    return {"mission.faults": "f", **{f"fault.f.{key}": value for key, value in section.items()}}


@pytest.mark.parametrize("camera", [{}, {"camera.outlier_probability": 0.1}, {"camera.stated_sigma_ratio": 0.3}])
def test_noise_and_outliers_raise_no_anomaly(camera):
    assert flown(camera, {ONSET: (0, 0.05, 0)})[0] == []


@pytest.mark.parametrize("latency", [0.0, 12.0])
def test_a_burn_of_the_target_is_estimated_and_the_filter_goes_on(latency):
    anomalies, nees = flown(fault("target_burn", vector=[0, 0.02, 0]) | {"camera.latency": latency})
    last = anomalies[-1]
    assert (last.kind, last.other_kind) == (AnomalyKind.VELOCITY_CHANGE, AnomalyKind.NONE)
    assert all(anomaly.revises for anomaly in anomalies[1:])
    assert last.delta_v[1] == pytest.approx(-0.02, abs=0.004)
    assert abs(last.began / SECOND - ONSET) <= STEP
    assert nees < 20


def test_a_jump_of_the_boresight_is_told_from_a_burn():
    anomalies, nees = flown(fault("boresight_jump", vector=[1.5e-3, 0, 0]))
    assert (anomalies[-1].kind, anomalies[-1].other_kind) == (AnomalyKind.SENSOR_FAULT, AnomalyKind.NONE)
    assert anomalies[-1].angle == pytest.approx(1.5e-3, abs=3e-4)
    assert nees < 20


def test_a_hot_pixel_is_not_followed():
    anomalies, nees = flown(fault("false_target", vector=[2e-3, 0, 0], duration=600))
    assert [anomaly.kind for anomaly in anomalies] == [AnomalyKind.SENSOR_FAULT] * len(anomalies)
    assert "hot pixel" in anomalies[-1].detail
    assert nees < 20


def test_thrusters_are_called_dead_only_after_a_second_burn_has_failed():
    anomalies, nees = flown(fault("thruster_dead"), {960.0: (0, 0.03, 0), 1500.0: (0, 0, 0.03)})
    assert {anomaly.kind for anomaly in anomalies} == {AnomalyKind.BURN_FAILED}
    assert anomalies[0].delta_v == pytest.approx((0, -0.03, 0))
    assert ["dead" in each.detail for each in anomalies] == [each.stamp > 1500 * SECOND for each in anomalies]
    assert "dead" in anomalies[-1].detail
    assert nees < 20


def test_thrusters_that_fire_again_are_no_longer_called_dead():
    burns = {960.0: (0, 0.03, 0), 1260.0: (0, 0, 0.03), 1710.0: (0, 0.03, 0)}
    anomalies, _ = flown(fault("thruster_dead", duration=600), burns)
    assert [each.finds_thrusters_dead for each in anomalies[-2:]] == [True, False]
    assert anomalies[-1].revises and anomalies[-1].stamp > 1710 * SECOND


def test_the_size_of_a_pulse_is_learned():
    random = np.random.default_rng(0)
    burns = {3 * STEP * k: tuple(random.uniform(-2e-3, 2e-3, 3).tolist()) for k in range(1, 22)}
    anomalies, nees = flown({"thruster.pulse": 1e-3, "chaser.initial_state": [60.0, 0, 0, 0, 0, 0]}, burns)
    assert anomalies[-1].kind is AnomalyKind.BURN_FAILED
    assert "pulses" in anomalies[-1].detail
    assert nees < 20


def test_contact_is_made_with_thrusters_that_fire_in_pulses():
    summary = loop.fly(alirod_gnc.load("vbar", {"thruster.pulse": 1e-3, "seed": 1}))
    assert (summary.arrived, summary.safe) == (True, True)
    assert "pulses of about" in summary.anomalies[0]["detail"]
