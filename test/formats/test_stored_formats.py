"""What each version of the formats looked like. These fixtures are never rewritten: every release must open them."""

import json
import shutil
from pathlib import Path

import pytest
import yaml
from ros_support import Process
from support import ALIROD, FIXTURES, alirod, summary_in

import alirod_gnc
from alirod_gnc.formats.bag.types import typestore
from alirod_gnc.settings.declaration import flatten

VERSION_1 = FIXTURES / "v1"


@pytest.fixture(params=[1, 2])
def version(request):
    return request.param


@pytest.fixture
def folder(version):
    return FIXTURES / f"v{version}"


@pytest.mark.parametrize(("path", "argument"), [("run/scenario.yaml", "scenario"), ("sequence.yaml", "sequence")])
def test_every_stored_setting_is_read(path, argument, folder, version):
    stored = yaml.safe_load((folder / path).read_text())["/**"]["ros__parameters"]
    settings = (
        alirod_gnc.load(folder / path) if argument == "scenario" else alirod_gnc.load("vbar", {argument: folder / path})
    )
    read = json.loads(json.dumps(flatten(settings)))
    assert stored.pop("format_version") == version
    assert {name: read[name] for name in stored} == stored


def test_the_summary_and_the_trajectory_open_whole(folder):
    run, stored = alirod_gnc.open_run(folder / "run"), summary_in(folder / "run")
    assert {key: getattr(run.summary, key) for key in stored} == stored
    assert len(run.trajectory["time_s"]) == stored["steps"]


def test_the_messages_are_those_that_the_bag_was_written_with(folder):
    topics = yaml.safe_load((folder / "run/bag/metadata.yaml").read_text())["rosbag2_bagfile_information"]
    for topic in (entry["topic_metadata"] for entry in topics["topics_with_message_count"]):
        assert typestore().hash_rihs01(topic["type"]) == topic["type_description_hash"]


def test_the_bag_replays(folder):
    with Process(*ALIROD, "replay", folder / "run/bag", "out:=again") as process:
        process.finish()
    assert summary_in("again")["steps"] == summary_in(folder / "run")["steps"]
    # Version 1 keeps its methods. A later run is filtered by today's, which may differ by its allowance for a spot.
    assert summary_in("again")["replay_position_difference_m"] < (1e-3 if folder == VERSION_1 else 0.3)


def test_a_version_1_scenario_hands_over_as_it_did():
    stored = alirod_gnc.open_run(VERSION_1 / "run")
    flown = alirod_gnc.fly(stored.settings)
    assert flown.summary.arrived
    until_the_plan = flown.trajectory["time_s"] <= stored.summary.handover_time_s  # solvers may break ties otherwise
    for column in ("time_s", "x", "est_x", "sigma_x"):
        expected = stored.trajectory[column][: until_the_plan.sum()]
        assert flown.trajectory[column][until_the_plan] == pytest.approx(expected, rel=1e-6, nan_ok=True)


def test_a_partial_version_1_scenario_turns_the_new_behaviour_off_and_a_sequence_does_not():
    Path("s.yaml").write_text("/**:\n  ros__parameters:\n    format_version: 1\n    thruster.noise: 0.02\n")
    old = alirod_gnc.load("s.yaml", {"camera.bias": 1e-4})
    assumed = old.navigation
    assert (assumed.adaptive, assumed.burn_noise, assumed.burn_scale_error, assumed.camera_bias) == (
        False,
        0.02,
        0,
        1e-4,
    )
    assert (old.mission.max_step, old.guidance.dither) == (1, 0)
    assert alirod_gnc.load("vbar", {"sequence": VERSION_1 / "sequence.yaml"}).navigation.adaptive


def test_the_campaign_opens(folder):
    shutil.copytree(folder / "campaign", "campaign")
    assert alirod("report", "campaign").status == 0
    assert "2 of 2 arrived" in Path("campaign/report.html").read_text()
