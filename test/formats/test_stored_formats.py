"""What version 1 of each format looked like. These fixtures are never rewritten: every release must open them."""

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

STORED = FIXTURES / "v1"


@pytest.mark.parametrize(("path", "argument"), [("run/scenario.yaml", "scenario"), ("sequence.yaml", "sequence")])
def test_every_stored_setting_is_read(path, argument):
    stored = yaml.safe_load((STORED / path).read_text())["/**"]["ros__parameters"]
    settings = (
        alirod_gnc.load(STORED / path) if argument == "scenario" else alirod_gnc.load("vbar", {argument: STORED / path})
    )
    read = json.loads(json.dumps(flatten(settings)))
    assert stored.pop("format_version") == 1
    assert {name: read[name] for name in stored} == stored


def test_the_summary_and_the_trajectory_open_whole():
    run, stored = alirod_gnc.open_run(STORED / "run"), summary_in(STORED / "run")
    assert {key: getattr(run.summary, key) for key in stored} == stored
    assert len(run.trajectory["time_s"]) == stored["steps"]


def test_the_messages_are_those_that_the_bag_was_written_with():
    topics = yaml.safe_load((STORED / "run/bag/metadata.yaml").read_text())["rosbag2_bagfile_information"]
    for topic in (entry["topic_metadata"] for entry in topics["topics_with_message_count"]):
        assert typestore().hash_rihs01(topic["type"]) == topic["type_description_hash"]


def test_the_bag_replays():
    with Process(*ALIROD, "replay", STORED / "run/bag", "out:=again") as process:
        process.finish()
    assert summary_in("again")["steps"] == summary_in(STORED / "run")["steps"]
    assert summary_in("again")["replay_position_difference_m"] < 1e-3  # to the bit only on the same machine


def test_the_campaign_opens():
    shutil.copytree(STORED / "campaign", "campaign")
    assert alirod("report", "campaign").status == 0
    assert "2 of 2 arrived" in Path("campaign/report.html").read_text()
