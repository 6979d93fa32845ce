"""Guidance for a chaser that turns to burn."""

import numpy as np
import pytest

import alirod_gnc
from alirod_gnc.components.values import SECOND, Command, LineOfSight, Truth
from alirod_gnc.mission.turns import Turns
from alirod_gnc.runs import loop

ONE_THRUSTER = {"chaser.attitude": "rigid", "thruster.layout": "single", "camera.field_of_view_deg": 12}


def test_it_reaches_the_hold_point_on_few_burns_and_looks_only_when_it_can_see():
    heard = []
    summary = loop.fly(alirod_gnc.load("vbar", ONE_THRUSTER | {"mission.goal": "hold"}), watch=heard.append)
    assert (summary.outcome, summary.safe, summary.anomalies) == ("arrived", True, [])
    commanded = [value.stamp for value in heard if type(value) is Command and any(value.delta_v)]
    made = [burn.stamp for value in heard if type(value) is Truth for burn in value.burns]
    assert len(made) == len(commanded) < 15
    assert 100 < np.max(np.subtract(made, commanded)) / SECOND < 200
    assert np.mean([value.valid for value in heard if type(value) is LineOfSight]) > 0.95


def test_it_stops_outside_the_corridor_and_says_why():
    summary = loop.fly(alirod_gnc.load("vbar", ONE_THRUSTER))
    assert (summary.outcome, summary.safe) == ("aborted", True)
    assert "too slow for the corridor" in summary.reason


def test_it_allows_for_a_plant_whose_turns_overrun():
    turns, quarter_turn = Turns(alirod_gnc.load("vbar", ONE_THRUSTER)), ((-1, 0, 0), (0, 0.1, 0))
    for _ in range(3):
        turns.learn(150 - turns.to_burn(*quarter_turn))
    assert turns.to_burn(*quarter_turn) == pytest.approx(150)
