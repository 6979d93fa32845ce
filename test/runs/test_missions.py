import math

import numpy as np
import pytest
from support import ROOT, SHORT, alirod, short, summary_in

import alirod_gnc
from alirod_gnc.components.values import Command, Source
from alirod_gnc.formats.trajectory import BURN, STATE, columns
from alirod_gnc.runs import loop
from alirod_gnc.settings.mission import TABLE

SHIPPED = sorted(path.stem for path in (ROOT / "config").glob("*.yaml"))
TO_CONTACT = [
    name for name in SHIPPED if name not in ("paper", "inspection") and alirod_gnc.load(name).mission.goal == "contact"
]


def arrived_safely(summary):
    assert summary.arrived, summary.reason
    assert max(summary.final_position_error_m, summary.final_velocity_error_m_s) < 0.01
    return summary.constraint_violations == 0


@pytest.mark.parametrize("seed", range(20))
def test_the_papers_mission_arrives_in_the_papers_time(seed):
    summary = loop.fly(alirod_gnc.load("paper", {"seed": seed}))
    arrived_safely(summary)
    assert summary.handover_time_s <= 3600
    assert summary.end_time_s - summary.handover_time_s <= 1497


@pytest.mark.parametrize("name", TO_CONTACT)
def test_each_shipped_scenario_that_asks_for_contact_makes_it_safely_on_little_fuel(name):
    settings = alirod_gnc.load(name)
    summary = loop.fly(settings)
    assert arrived_safely(summary)
    assert summary.delta_v_m_s < 2.5
    look = 0.45 * math.sqrt(settings.target.semi_major_axis**3 / 3.986e14)  # s: the stop before contact
    look *= name != "geo"  # where none is made
    assert summary.end_time_s - summary.handover_time_s == pytest.approx(settings.approach.duration + look, abs=100)


@pytest.mark.parametrize("adaptive", [False, True])
def test_the_filter_is_consistent_from_handover_to_contact(adaptive):
    """The true errors have the sizes that navigation assumes."""
    errors = {"thruster__noise": 0.01, "thruster__scale_error": 0.02, "thruster__misalignment_deg": 0.5}
    flights = [short(seed=seed, navigation__adaptive=adaptive, camera__bias=3e-4, **errors) for seed in range(8)]
    assert 3 < np.mean([loop.fly(settings).nees_mean for settings in flights]) < 9


@pytest.mark.parametrize(
    "changes",
    [
        {"camera__outlier_probability": 0.05, "camera__dropout_probability": 0.2, "thruster__noise": 0.01},
        {"camera__latency": 5},
        {"camera__bias": 3e-4},
        {"camera__outages": [120, 200]},
        {"camera__mounting_rpy_deg": [20, -50, 130], "camera__field_of_view_deg": 20},
        {"thruster__scale_error": 0.01, "thruster__misalignment_deg": 0.5, "thruster__min_impulse": 2e-4},
        {"excitation__step": 1},
        {"excitation__delta_v": []},
        {"chaser__initial_state": [-100, 10, 5, 0, 0, 0]},
        {"safety__axis": [0, 0, -1]},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_it_arrives_in_spite_of(changes):
    assert arrived_safely(loop.fly(short(**changes)))


def test_navigation_and_guidance_are_given_no_truth():
    groups = ("chaser.", "truth.", "thruster.", "target.", "camera.", "renderer.", "seed", "fault.", "mission.faults")
    known_aboard = {"chaser.knows", "camera.frame_id", "camera.mounting_rpy_deg", "camera.field_of_view_deg"}
    known_aboard |= {"camera.sun", "camera.sun_exclusion_deg", "camera.limiting_magnitude", "thruster.layout"}
    known_aboard |= {"chaser.attitude", "chaser.inertia", "chaser.max_torque", "chaser.max_slew_rate_deg"}
    secret = {name for name in TABLE if name.startswith(groups)} - known_aboard
    for node in ("irod", "ekf", "mode_manager", "guidance"):
        assert not secret & set(short().values_for(node))
        assert short().seen_by(node).chaser == alirod_gnc.Settings().chaser


def test_with_no_burns_it_gives_up_and_says_why():
    summary = loop.fly(short(excitation__delta_v=[], excitation__adaptive=False))
    assert (summary.outcome, summary.steps, summary.handover_time_s) == ("no_handover", 21, None)
    assert "no burn has revealed the range" in summary.reason


def test_active_learning_keeps_station_while_it_explores():
    run = alirod_gnc.fly(alirod_gnc.load("vbar", {"handover.position_threshold": 1e-6, "excitation.automatic": False}))
    assert run.summary.outcome == "no_handover"
    assert run.trajectory["command"][-2] == "active_learning"
    assert np.abs(run.trajectory["x"] - 4850).max() < 2000


def test_it_times_out_and_says_where():
    summary = loop.fly(short(mission__timeout=150))
    assert summary.outcome == "timeout"
    assert "in transfer" in summary.reason


def test_a_target_lost_in_the_corridor_ends_in_a_drift_that_is_truly_safe():
    run = alirod_gnc.fly(short(camera__outages=[340, 1e5], mission__retries=0))
    assert (run.summary.outcome, run.summary.constraint_violations) == ("aborted", 0)
    assert "target was lost" in run.summary.reason
    last = columns(run.trajectory, STATE)[-1].tolist()
    drift = loop.fly(
        short(chaser__initial_state=last, excitation__delta_v=[], excitation__adaptive=False, excitation__interval=280)
    )
    assert drift.closest_approach_m > 4


def test_excitation_is_changed_to_keep_out_of_the_sphere():
    headlong = [[0, 0, 0], [0, 0.03, 0.02], [0, -0.03, 0.02], [0, 0, -0.04], [-4.5, 0, 0]]
    settings, sources = (
        short(excitation__delta_v=headlong, handover__position_threshold=1e-9, handover__max_sightings=9),
        [],
    )
    summary = loop.fly(settings, watch=lambda value: isinstance(value, Command) and sources.append(value.source))
    assert Source.AVOIDANCE in sources
    assert summary.constraint_violations == 0


def test_failed_solves_are_counted():
    assert loop.fly(alirod_gnc.load("paper", {"mpc.max_iterations": 1, "mission.timeout": 3200})).fallback_count > 100


def test_sim_leaves_files_that_agree_and_repeat_to_the_bit(tmp_path):
    status, out, err = alirod("sim", f"scenario:={SHORT}", "seed:=3", "thruster.noise:=0.01", "out:=first")
    assert (status, out.split(":")[0]) == (0, "ARRIVED")
    assert "handed over" in err
    assert alirod("sim", "scenario:=first/scenario.yaml").status == 0
    (again,) = (tmp_path / "runs").iterdir()
    assert (again / "trajectory.csv").read_bytes() == (tmp_path / "first/trajectory.csv").read_bytes()
    table, summary = alirod_gnc.open_run("first").trajectory, summary_in("first")
    assert np.linalg.norm(columns(table, BURN), axis=1).sum() == pytest.approx(summary["delta_v_m_s"])
    assert math.hypot(*columns(table, STATE)[-1, :3]) == pytest.approx(summary["final_position_error_m"], rel=1e-15)
    assert alirod("sim", "out:=first").status == 2


def test_a_timeout_that_is_shorter_than_a_step_ends_as_a_timeout():
    assert loop.fly(alirod_gnc.load("vbar", {"mission.timeout": 300})).outcome == "timeout"
