"""Missions with sensors and thrusters that navigation was not told of."""

import math

import numpy as np
import pytest
from support import ROOT, refusal, short

import alirod_gnc
from alirod_gnc.components.values import SECOND, Calibration, Command, Estimate, Mode, Phase, Source
from alirod_gnc.formats.trajectory import STATE, columns
from alirod_gnc.runs import loop

PARTS = ROOT / "benchmarks/foreign_parts.py"


def flown(settings, kind):
    values = []
    summary = loop.fly(settings, watch=lambda value: type(value) is kind and values.append(value))
    return summary, values


@pytest.mark.parametrize(
    "changes",
    [
        *({"sensor": f"{PARTS}:{name}"} for name in ("Pixels", "Biased", "Correlated", "Understated", "Late")),
        {"dynamics": f"{PARTS}:StrongThrusters"},
        {"thruster__scale_error": 0.05, "thruster__noise": 0.05, "thruster__misalignment_deg": 1},
    ],
    ids=lambda changes: str(next(iter(changes.values()))).rpartition(":")[2],
)
def test_it_arrives_with_a_true_covariance(changes):
    summary = loop.fly(short(**changes))
    assert (summary.outcome, summary.constraint_violations) == ("arrived", 0)
    assert summary.nees_mean < 12


def test_the_imperfect_scenario_settles_at_the_hold_point_and_tells_what_it_learned():
    summary, calibrations = flown(alirod_gnc.load("imperfect"), Calibration)
    assert (summary.outcome, summary.contact_speed_m_s) == ("arrived", None)
    assert 1 < summary.nees_mean < 12
    last = calibrations[-1]
    assert last.noise_sigma > 1.2 * last.stated_sigma  # it is twice; a hundred sightings tell that only roughly


def test_a_bright_spot_is_flown_to_the_hold_point():
    run = alirod_gnc.fly(short(sensor=f"{PARTS}:Spot", mission__goal="hold"))
    assert (run.summary.outcome, run.summary.nees_mean < 12) == ("arrived", True)
    assert columns(run.trajectory, STATE)[-1] == pytest.approx([6, 0, 0, 0, 0, 0], abs=1.0)
    assert "final_approach" not in run.trajectory["mode"]


@pytest.mark.parametrize("seed", range(2))
def test_asked_for_contact_with_a_bright_spot_it_backs_away_and_says_what_was_lacking(seed):
    summary, modes = flown(short(sensor=f"{PARTS}:Spot", seed=seed), Mode)
    assert Phase.ARRIVED not in {mode.phase for mode in modes}
    assert summary.outcome == "aborted"
    assert "contact needs under 0.003 m" in summary.reason


def test_a_spot_that_is_nearly_along_the_track_is_found_before_contact_is_confirmed(tmp_path):
    (tmp_path / "spot.py").write_text(PARTS.read_text().replace("0.3 * self.heading", "np.array([0.3, 0.02, 0])"))
    summary, modes = flown(short(sensor="spot.py:Spot"), Mode)
    assert Phase.ARRIVED not in {mode.phase for mode in modes}
    assert "cannot support contact" in summary.reason


def test_the_corridor_is_entered_as_soon_as_the_transfer_ends():
    modes = flown(alirod_gnc.load(), Mode)[1]
    handover, entry = (next(m.stamp for m in modes if m.phase is p) for p in (Phase.TRANSFER, Phase.FINAL_APPROACH))
    approach = alirod_gnc.load().approach
    assert 0 <= approach.duration - approach.final_duration - (entry - handover) / SECOND < 10  # within the last tick


def test_a_hold_that_navigation_cannot_confirm_is_given_up_with_the_accuracy():
    summary = loop.fly(short(mission__goal="hold", approach__hold_tolerance=0.05, approach__max_hold=60))
    assert summary.outcome == "aborted"
    assert "too large to hold within 0.3 m" in summary.reason


def test_the_papers_controller_cannot_be_asked_to_hold():
    assert "has no hold point" in refusal("sim", "scenario:=paper", "mission.goal:=hold")


def test_a_rangefinder_shrinks_the_range_error_inside_its_reach():
    summary, estimates = flown(short(range_sensor__max_range=50), Estimate)
    shares = {round(e.state[0], -1): math.sqrt(e.covariance[0, 0]) / e.state[0] for e in estimates}
    assert (summary.outcome, summary.nees_mean < 12) == ("arrived", True)
    assert shares[70] > 0.02 > 0.005 > shares[30]


def test_the_pointing_is_dithered_within_its_bound():
    def pointings(dither):
        return np.array([c.pointing for c in flown(short(mission__timeout=50, guidance__dither=dither), Command)[1]])

    offsets = np.linalg.norm(pointings(1e-3) - pointings(0), axis=1)[:3]
    assert 0 < offsets.min() < offsets.max() < 1.5e-3


def test_it_probes_when_process_noise_blurs_the_range():
    def final_range_sigma(probing):
        settings = short(navigation__velocity_noise=1e-6, mission__timeout=220, guidance__probing=probing)
        values = list(loop.messages(loop.assemble(settings)))
        sources = {value.source for value in values if type(value) is Command and value.stamp > 80 * SECOND}
        last = [value for value in values if type(value) is Estimate][-1]
        return Source.ACTIVE_LEARNING in sources, math.sqrt(last.covariance[0, 0]) / last.state[0]

    (probed, with_probes), (unprobed, without) = final_range_sigma(True), final_range_sigma(False)
    assert (probed, unprobed) == (True, False)
    assert with_probes < without


def test_steps_are_long_far_out_unless_the_user_gives_the_step():
    def coasts(**changes):
        commands = flown(alirod_gnc.load("vbar", {"mission.timeout": 2600, **changes}), Command)[1]
        return {command.coast for command in commands if command.stamp >= 2400 * SECOND and not command.last}

    assert 50 < max(coasts()) <= alirod_gnc.load().mission.max_step
    assert coasts(**{"mission.step": 1}) == {1.0}


def test_a_camera_that_is_late_does_not_force_short_steps():
    prompt, late = (loop.fly(alirod_gnc.load("vbar", {"mission.goal": "hold", "camera.latency": s})) for s in (0, 2))
    assert (late.outcome, late.anomalies) == ("arrived", [])
    assert late.steps < 1.2 * prompt.steps
