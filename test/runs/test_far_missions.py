"""Missions from far out, through eclipses, passively safe and on weak thrusters."""

import math
import re

import numpy as np
import pytest
from support import refusal, short

import alirod_gnc
from alirod_gnc.components.values import SECOND, Command, LineOfSight, Mode, Phase, Reason
from alirod_gnc.runs import loop

NEAR = {"chaser.initial_state": [1000, 0, 0, 0, 0, 0], "mission.far_step": 150}


def flown(settings, *kinds):
    values = {kind: [] for kind in kinds}
    summary = loop.fly(settings, watch=lambda value: values.get(type(value), []).append(value))
    return summary, *values.values()


def test_avanti_ends_on_a_safe_ellipse_with_a_true_covariance():
    summary, modes = flown(alirod_gnc.load("avanti"), Mode)
    assert (summary.outcome, summary.constraint_violations, summary.warnings) == ("arrived", 0, [])
    assert summary.passive_miss_m > 40
    assert summary.final_orbit_range_m < 300
    assert 1 < summary.nees_mean < 12
    foreseen = next(float(found[1]) for mode in modes if (found := re.search(r"needs about (\d+) s", mode.detail)))
    assert summary.end_time_s - summary.handover_time_s == pytest.approx(foreseen, rel=0.4)


@pytest.mark.parametrize("name", ["argon", "starling", "electric"])
def test_the_other_flown_missions_arrive_and_keep_their_promise(name):
    settings = alirod_gnc.load(name)
    summary = loop.fly(settings)
    assert (summary.outcome, summary.constraint_violations) == ("arrived", 0)
    assert summary.passive_miss_m > settings.safety.keep_out_radius
    assert summary.nees_mean < 12


def test_a_start_at_52_km_needs_no_tuning():
    summary = loop.fly(alirod_gnc.load("vbar", {"chaser.initial_state": [52e3, 0, 0, 0, 0, 0]}))
    assert (summary.outcome, summary.constraint_violations) == ("arrived", 0)
    assert summary.delta_v_m_s < 5


def test_the_promise_starts_on_a_safe_drift_and_the_mode_says_when_it_ends():
    changes = {**NEAR, "safety.passive": "enforced", "mission.goal": "hold", "thruster.noise": 0.01}
    summary, modes = flown(alirod_gnc.load("vbar", changes), Mode)
    steps = list(dict.fromkeys((mode.phase, mode.reason) for mode in modes))
    assert (summary.outcome, summary.passive_miss_m > 40) == ("arrived", True)
    assert steps[-5:-2] == [
        (Phase.IROD, Reason.NOT_YET_SAFE),
        (Phase.TRANSFER, Reason.NOMINAL),
        (Phase.TRANSFER, Reason.LEFT_SAFE_ORBIT),
    ]


def test_an_unexpected_gap_is_searched_and_then_leaves_the_chaser_on_its_safe_orbit():
    changes = {**NEAR, "safety.passive": "enforced", "camera.field_of_view_deg": 10, "camera.outages": [12000, 1e6]}
    summary, commands = flown(alirod_gnc.load("vbar", changes), Command)
    assert (summary.outcome, summary.passive_miss_m > 40) == ("aborted", True)
    assert re.search("the target was lost.*stayed on a passively safe orbit", summary.reason)
    looks = np.array([command.pointing for command in commands[-30:-1]])
    assert math.degrees(np.arccos((looks[1:] * looks[:-1]).sum(axis=1).min())) > 5


def test_it_coasts_through_an_eclipse_and_waits_for_daylight_to_make_contact():
    changes = {"camera.sun": True, "target.true_anomaly_deg": 90}
    summary, modes, sightings = flown(alirod_gnc.load("vbar", changes), Mode, LineOfSight)
    assert summary.outcome == "arrived"
    assert np.diff([sighting.stamp for sighting in sightings if sighting.valid]).max() > 25 * 60 * SECOND
    assert Reason.AWAITING_DAYLIGHT in {mode.reason for mode in modes}
    entry = next(mode.stamp for mode in modes if mode.phase is Phase.FINAL_APPROACH)
    assert all(sighting.valid for sighting in sightings if sighting.stamp >= entry)


def test_weak_thrusters_make_contact_and_are_never_asked_for_more_than_they_give():
    summary, commands = flown(alirod_gnc.load("vbar", {**NEAR, "thruster.max_acceleration": 1e-4}), Command)
    assert (summary.outcome, summary.constraint_violations) == ("arrived", 0)
    assert max(math.hypot(*command.delta_v) / command.coast for command in commands) < 1.001e-4


def test_a_plan_that_does_not_fit_the_time_is_refused_at_once_with_the_time_that_it_needs():
    summary = loop.fly(alirod_gnc.load("vbar", {"mpc.max_acceleration": 1e-4, "mission.timeout": 30000}))
    needed = float(re.search(r"the approach needs about (\d+) s, and mission.timeout leaves", summary.reason)[1])
    assert (summary.outcome, needed > 30000) == ("aborted", True)
    assert summary.end_time_s < summary.handover_time_s + 3000


def test_a_coarse_minimum_impulse_ends_at_the_hold_point_with_that_reason():
    run = alirod_gnc.fly(short(thruster__min_impulse=5e-3))
    assert (run.summary.outcome, run.summary.constraint_violations) == ("aborted", 0)
    assert "the minimum impulse of 0.005 m/s is too coarse for contact" in run.summary.reason
    assert run.trajectory["x"][-1] == pytest.approx(6, abs=1)


def test_an_ellipse_that_cannot_be_small_enough_is_said_to_be_so():
    """Ten σ of margin leave no ellipse within the least range that the settings allow."""
    changes = {**NEAR, "mission.goal": "orbit", "approach.orbit_range": 160, "safety.sigmas": 10}
    summary = loop.fly(alirod_gnc.load("vbar", changes))
    assert (summary.outcome, summary.final_orbit_miss_m > 40) == ("aborted", True)
    assert "the smallest safe ellipse reaches" in summary.reason


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["scenario:=paper", "safety.passive:=enforced"], "on no safe ellipse"),
        (["mission.goal:=orbit", "approach.orbit_range:=100"], "must be at least 160 m"),
        (["mission.goal:=orbit", "target.eccentricity:=0.3", "target.semi_major_axis:=1.2e7"], "eccentricity of 0.1"),
    ],
)
def test_a_safe_ellipse_that_cannot_exist_is_refused(words, cause):
    assert cause in refusal("sim", *words)


def test_a_setting_that_the_user_gives_turns_its_automatic_sizing_off():
    automatic, given = alirod_gnc.load("vbar"), alirod_gnc.load("vbar", {"mission.timeout": 1e5})
    assert (automatic.mission.automatic_timeout, given.mission.automatic_timeout) == (True, False)
    assert given.approach.automatic
