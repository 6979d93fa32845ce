"""Whole missions to a target with a size."""

import pytest

import alirod_gnc
from alirod_gnc.components.values import TargetEstimate
from alirod_gnc.runs import loop


def flown(changes):
    """The summary, and the filter's last word on the target."""
    told = []
    settings = alirod_gnc.load("vbar", changes)
    return loop.fly(settings, watch=lambda value: type(value) is TargetEstimate and told.append(value)), told[-1]


@pytest.mark.parametrize("period", [60.0, 900.0], ids=["the longest step", "a quarter of an hour"])
def test_a_tumbling_centre_of_light_is_reached_with_a_true_covariance_and_its_size_is_learned(period):
    summary, target = flown({"mission.goal": "hold", "camera.spot_offset": 2.5, "camera.spot_period": period})
    assert (summary.outcome, summary.anomalies) == ("arrived", [])
    assert summary.nees_mean < 12
    assert target.size == pytest.approx(2.5, abs=1.0)


def test_a_point_gets_no_size():
    assert flown({"mission.goal": "hold"})[1].size == 0


def test_a_rigid_chaser_docks_through_flips_and_outliers():
    shape = {"target.shape": "cubesat", "target.spin_deg": [0.3, 0.0, 0.4], "chaser.attitude": "rigid"}
    errors = {"pose_sensor.flip_probability": 0.1, "pose_sensor.outlier_probability": 0.05, "thruster.noise": 0.02}
    near = {"safety.keep_out_radius": 10, "approach.hold_range": 15, "pose_sensor.max_range": 20}
    summary, _ = flown({"mission.goal": "dock", **shape, **errors, **near})
    assert (summary.outcome, summary.safe) == ("arrived", True)
    assert (summary.docking_offset_m < 0.05, summary.docking_angle_deg < 2) == (True, True)
