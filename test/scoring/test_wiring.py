"""A miswired plug-in has its slip named, and one that is only imperfect is left alone."""

import csv
import re
from pathlib import Path

import miswired
import pytest
from support import SHORT, alirod, short, summary_in

import alirod_gnc
from alirod_gnc.components.values import SECOND, Mode, Truth
from alirod_gnc.plugins import Irod
from alirod_gnc.runs import loop
from alirod_gnc.scoring.wiring.check import WiringCheck

FILE = miswired.__file__


@pytest.fixture
def no_solving(monkeypatch):
    """IROD is slow to give up on wrong sightings, and the check does not depend on its answer."""
    monkeypatch.setattr(Irod, "_solve", lambda self, stamp: None)


def plugged(setting, name, case="plain", scenario="vbar", **more):
    return alirod_gnc.load(scenario, {setting: f"{FILE}:{name}", "plugin.case": case, **more})


def verdict_on_first_epochs(settings, epochs):
    """What the check says of the start of a flight, asked as if that had then failed, when it is least strict."""
    check, count = WiringCheck(settings), 0
    for value in loop.messages(loop.assemble(settings)):
        check.add(value)
        count += type(value) is Mode
        if count == epochs:
            break
    return check.explain(alirod_gnc.Summary(outcome="aborted", reason="as it was"))


@pytest.mark.parametrize("case", miswired.WRONG_SENSORS)
def test_a_sensors_slip_is_named_within_a_few_epochs(case, no_solving):
    summary = loop.fly(plugged("sensor", "Sensor", case))
    assert re.search(f"^likely wiring mistake in the sensor: .*{miswired.WRONG_SENSORS[case][1]}", summary.reason)
    assert summary.outcome == "failed"
    assert summary.steps <= 20


@pytest.mark.parametrize("case", miswired.WRONG_PLANTS)
def test_a_plants_slip_is_named_within_a_few_epochs(case, no_solving):
    summary = loop.fly(plugged("dynamics", "Plant", case))
    assert re.search(f"^likely wiring mistake in the plant: .*{miswired.WRONG_PLANTS[case][1]}", summary.reason)
    assert summary.outcome == "failed"
    assert summary.steps <= 41  # up to the fourth burn


@pytest.mark.parametrize(
    ("setting", "name", "expected"),
    [
        ("nodes.ekf", "FilterInKilometres", "in the filter: estimate is in kilometres"),
        ("nodes.range_sensor", "RangeInMillimetres", "in the rangefinder: range is in millimetres"),
        ("nodes.guidance", "GuidanceWithNoStamp", "in the controller: command has no stamp"),
    ],
)
def test_the_other_parts_slips_are_named(setting, name, expected):
    more = {"range_sensor.max_range": 1e4, "excitation.step": 5} if name.startswith("Range") else {}
    assert expected in loop.fly(plugged(setting, name, scenario=SHORT, **more)).reason


@pytest.mark.parametrize("case", miswired.IMPERFECT_SENSORS)
def test_an_imperfect_sensor_is_not_accused(case, no_solving):
    verdict = verdict_on_first_epochs(plugged("sensor", "Sensor", case), 14)
    assert (verdict.reason, verdict.warnings) == ("as it was", [])


@pytest.mark.parametrize("case", miswired.IMPERFECT_PLANTS)
def test_an_imperfect_plant_is_not_accused(case, no_solving):
    faults = {"thruster.noise": 0.05, "thruster.misalignment_deg": 1, "truth.model": "j2_drag"}
    verdict = verdict_on_first_epochs(plugged("dynamics", "Plant", case, **faults), 41)
    assert (verdict.reason, verdict.warnings) == ("as it was", [])


@pytest.mark.parametrize("seed", range(30))
def test_no_draw_of_every_fault_at_once_is_accused(seed):
    """The camera alone, with no navigation, on a chaser that swings across its view."""
    faults = {"bias": 2e-3, "bias_swing": 5e-4, "pixel": 2.5e-4, "spot_offset": 0.3, "correlation_time": 60}
    faults |= {"outlier_probability": 0.2, "outlier_sigma": 0.1, "latency": 20, "stated_sigma_ratio": 4}
    settings = plugged("sensor", "OurCamera", seed=seed, **{f"camera.{name}": size for name, size in faults.items()})
    camera, check = miswired.OurCamera(settings), WiringCheck(settings)
    for k in range(16):
        truth = Truth(20 * k * SECOND, (-60.0, 0.2 * k - 1, 0.1 * (k % 3), 0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0))
        for value in (truth, *camera.receive(truth)):
            check.add(value)
    assert check.explain(alirod_gnc.Summary(reason="as it was")).reason == "as it was"


def test_a_miswired_plant_is_blamed_and_not_the_sensor_that_trusts_it(no_solving):
    settings = plugged("dynamics", "Plant", "truth_conjugated", sensor=f"{FILE}:OurCamera")
    assert "in the plant: truth's attitude quaternion" in loop.fly(settings).reason


def test_the_check_changes_nothing_in_a_run_that_it_passes():
    ours, checked = loop.fly(short()), loop.fly(plugged("sensor", "OurCamera", scenario=SHORT))
    assert ours.arrived
    assert vars(checked) | {"wall_time_s": 0} == vars(ours) | {"wall_time_s": 0}


@pytest.mark.parametrize(
    ("case", "expected"),
    [("no_true_burns", "not reported in truth"), ("both_conjugated", "is conjugated, in truth and")],
)
def test_a_slip_that_does_not_stop_the_mission_is_a_warning(case, expected, no_solving):
    settings = plugged("dynamics", "Plant", case, **{"excitation.step": 600})
    epochs = iter(range(8, -1, -1))
    summary = loop.fly(settings, stop=lambda: None if next(epochs, 0) else "enough")
    assert "wiring" not in summary.reason
    assert expected in " ".join(summary.warnings)


def test_the_slip_is_the_reason_in_sim_and_in_a_campaign():
    words = [f"sensor:={FILE}:Sensor", "plugin.case:=reversed"]
    assert alirod("sim", *words, "out:=one").status == 1
    assert "is reversed" in summary_in("one")["reason"]
    assert "is reversed" in Path("one/report.html").read_text()
    assert alirod("campaign", *words, "runs:=1", "out:=many").status == 1
    with Path("many/runs.csv").open() as file:
        assert next(csv.DictReader(file))["reason"] == summary_in("one")["reason"]
