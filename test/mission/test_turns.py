"""Guidance for a chaser that turns to burn."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from support import TARGET

import alirod_gnc
from alirod_gnc.components.values import SECOND, Command, Estimate, LineOfSight, Truth, Update
from alirod_gnc.formats.run import Run
from alirod_gnc.mission.late_burns import LateBurns
from alirod_gnc.mission.turns import Turns
from alirod_gnc.runs import loop
from alirod_gnc.runs.export import export

ONE_THRUSTER = {"chaser.attitude": "rigid", "thruster.layout": "single", "camera.field_of_view_deg": 12}


def test_it_reaches_the_hold_point_on_few_burns_and_looks_only_when_it_can_see():
    heard = []
    summary = loop.fly(alirod_gnc.load("vbar", ONE_THRUSTER | {"mission.goal": "hold"}), watch=heard.append)
    assert (summary.outcome, summary.safe, summary.anomalies) == ("arrived", True, [])
    commanded = [value.stamp for value in heard if type(value) is Command and any(value.delta_v)]
    made = [burn.stamp for value in heard if type(value) is Truth for burn in value.burns]
    assert len(made) == len(commanded)
    assert np.median(np.diff(made)) > 420 * SECOND  # two half turns at 1°/s, and a minute
    assert 100 < np.max(np.subtract(made, commanded)) / SECOND < 200
    assert np.mean([value.valid for value in heard if type(value) is LineOfSight]) > 0.95


def test_an_export_begins_each_segment_when_its_burn_was_made():
    settings = alirod_gnc.load("vbar", ONE_THRUSTER | {"mission.timeout": 1500})
    heard, parts = [], []
    summary = loop.fly(settings, parts.append, heard.append)
    export(Run.from_parts(settings, summary, parts), "out")
    starts = [
        datetime.fromisoformat(text)
        for text in re.findall(r"\nSTART_TIME *= (\S+)", Path("out/chaser.oem").read_text())
    ]
    made = [burn.stamp / SECOND for value in heard if type(value) is Truth for burn in value.burns]
    assert made and [(start - starts[0]).total_seconds() for start in starts[1:]] == pytest.approx(made)


def test_it_stops_outside_the_corridor_and_says_why():
    summary = loop.fly(alirod_gnc.load("vbar", ONE_THRUSTER))
    assert (summary.outcome, summary.safe) == ("aborted", True)
    assert "too slow for the corridor" in summary.reason


def test_it_allows_for_a_plant_whose_turns_overrun():
    turns, quarter_turn = Turns(alirod_gnc.load("vbar", ONE_THRUSTER)), ((-1, 0, 0), (0, 0.1, 0))
    for _ in range(3):
        turns.learn(150 - turns.to_burn(*quarter_turn))
    assert turns.to_burn(*quarter_turn) == pytest.approx(150)


def test_a_burn_that_a_late_plant_has_yet_to_make_is_counted_on():
    late, kick, state = LateBurns(alirod_gnc.load()), (0.0, 0.01, 0.0), (100.0, 0, 0, 0, 0, 0)

    def estimate(time, last_burn):
        return Estimate(time * SECOND, 0, state, None, Update.UPDATED, (0, 0), 0, False, 0, last_burn * SECOND, TARGET)

    late.follow(estimate(0, -1), Command(0, kick))
    assert late.ahead(estimate(10, -1)).state == state
    late.follow(estimate(60, 25), Command(60 * SECOND, kick))
    assert late.ahead(estimate(70, 25)).state == pytest.approx((100, 0.1, 0, 0, 0.01, 0), abs=1e-3)
    assert late.ahead(estimate(90, 85)).state == pytest.approx(state, abs=1e-3)
