"""Whole missions in a slow orbit, in thick air, and about the Moon and Mars."""

import json
import math

import pytest
from support import ROOT, alirod, refusal, summary_in

import alirod_gnc
from alirod_gnc.runs import loop


def test_mev_holds_within_a_week_and_four_metres_a_second():
    summary = loop.fly(alirod_gnc.load("mev"))
    assert (summary.outcome, summary.safe) == ("arrived", True)
    assert summary.end_time_s < 7 * 86400
    assert summary.delta_v_m_s < 4
    assert summary.nees_mean < 12


def test_very_low_gives_up_far_out_on_an_ellipse_that_the_drag_rules_out():
    summary = loop.fly(alirod_gnc.load("very_low", {"approach.orbit_range": 300}))
    assert (summary.outcome, summary.safe, summary.refuted_claims) == ("aborted", True, 0)
    assert "under a differential drag of" in summary.reason
    assert summary.final_orbit_range_m > 2000


@pytest.mark.parametrize("body", ["moon", "mars"])
def test_a_mission_there_is_exported_and_its_orbit_is_found_again_from_the_files(body, tmp_path):
    words = f"mission.body:={body}", "mission.goal:=hold", "chaser.initial_state:=[1000,0,0,0,0,0]"
    assert alirod("sim", *words, f"out:={tmp_path / 'run'}").status == 0
    assert summary_in(tmp_path / "run")["warnings"] == []
    assert alirod("export", tmp_path / "run").status == 0
    files = tmp_path / "run/export"
    assert f"CENTER_NAME = {body.upper()}" in " ".join((files / "chaser.oem").read_text().split())
    found = alirod("estimate", files / "sightings.tdm", f"chaser.ephemeris:={files / 'chaser.oem'}")
    assert math.hypot(*json.loads(found.out)["state"][:3]) == pytest.approx(1000, rel=0.1)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["mission.body:=moon", "target.semi_major_axis:=39e6", "target.eccentricity:=0.9"], "three-body orbits"),
        (["target.semi_major_axis:=380e6"], "three-body orbits"),
        (["mission.body:=mars", "target.semi_major_axis:=3450e3"], "in the atmosphere"),
        (["mission.body:=moon", "dynamics:=brahe"], "brahe's forces are the Earth's"),
        (["mission.body:=mars", f"target.tle:={ROOT / 'README.md'}"], "an element set is an orbit of the Earth"),
    ],
)
def test_what_cannot_be_flown_there_is_refused(words, expected):
    assert expected in refusal("sim", *words)
