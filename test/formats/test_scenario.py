import math
from pathlib import Path

import pytest
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle
from support import refusal

import alirod_gnc
from alirod_gnc.formats import scenario
from alirod_gnc.settings import derived

HEAD = "/**:\n  ros__parameters:\n"
BODY = "    seed: 5\n    camera.sigma: 2e-4\n    camera.outages: []\n    chaser.initial_state: [50, 0, 1, 0, 0, 0]\n"
NESTED = "    seed: 5.0\n    camera:\n      sigma: '0.0002'\n    chaser: {initial_state: [5e1, 0., +1, 0, 0, 0]}\n"
PER_NODE = "dynamics:\n  ros__parameters:\n    seed: 5\n    chaser.initial_state: [50, 0, 1, 0, 0, 0]\n"
PER_NODE += "/ns/camera:\n  ros__parameters:\n    camera.sigma: 2e-4\n"


def element_set(number, anomaly_deg):
    orbit = Satrec()
    orbit.sgp4init(WGS72, "i", number, 27000.0, 0, 0, 0, 0.001, 0.5, 1.0, math.radians(anomaly_deg), 0.066, 2.0)
    return "\n".join([f"CRAFT {number}", *export_tle(orbit), ""])


@pytest.mark.parametrize(
    "data",
    [
        (HEAD + BODY).encode(),
        (HEAD + BODY).replace("\n", "\r\n").encode("utf-8-sig"),
        (HEAD + BODY).encode("utf-16"),
        ("# 5°\n" + HEAD + BODY + "    use_sim_time: true").encode("cp1252"),
        (HEAD + NESTED).encode(),
        PER_NODE.encode(),
    ],
)
def test_files_as_people_write_them_mean_the_same(data):
    Path("s.yaml").write_bytes(data)
    expected = {"seed": 5, "camera.sigma": 0.0002, "chaser.initial_state": (50.0, 0.0, 1.0, 0.0, 0.0, 0.0)}
    assert alirod_gnc.load("s.yaml") == alirod_gnc.load("vbar", expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HEAD + "    camera.sgima: 1", "line 3: camera.sgima: there is no such setting; did you mean camera.sigma?"),
        (HEAD + "    seed: 1\n    seed: 2", "line 4: seed: repeated"),
        (HEAD + "    camera.sigma: 1e-4\n    camera:\n      sigma: 1e-3", "line 5: camera.sigma: repeated"),
        (HEAD + "    camera.sigma: .nan", "camera.sigma: expected a finite number"),
        (HEAD + "    camera.sigma: -1", "camera.sigma: must be at least"),
        (HEAD + "    camera.sigma:", "the value is missing"),
        (HEAD + "    chaser.initial_state: [1, 2, 3]", "expected 6 numbers, not 3"),
        (HEAD + "    target.semi_major_axis: 6790.1", "inside the Earth"),
        (HEAD + "    excitation.interval: 2784", "half period"),
        (HEAD + "    out: here", "out: this is an argument of a command"),
        (HEAD + "\tseed: 1", "spaces, not tabs"),
        (HEAD + "    format_version: 3", "newer alirod_gnc"),
        ("camra:\n  ros__parameters:\n    camera.sigma: 1e-4", "did you mean camera?"),
        ("ekf:\n  ros__parameters:\n    camera.sigma: 1e-4", "the ekf node does not read this"),
        ("/**:\n  ros_parameters:\n    seed: 1", "ros__parameters"),
        ("", "empty"),
    ],
)
def test_a_bad_file_gets_one_line_and_nothing_starts(text, expected):
    Path("s.yaml").write_text(text)
    line = refusal("run", "scenario:=s.yaml")
    assert "s.yaml" in line
    assert expected in line
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["sim", "scenario:=papr"], "did you mean paper?"),
        (["sim", "seed=1"], "did you mean seed:=1?"),
        (["sim", "seed:=1", "seed:=2"], "repeated"),
        (["sim", "seed:=1.5"], "whole number"),
        (["sim", "sensor:=external"], "needs ROS"),
        (["run", "namespace:=9 lives"], "namespace"),
        (["run", "out:=/proc/none"], "cannot create the folder"),
        (["rnu"], "did you mean run?"),
    ],
)
def test_a_bad_command_line_gets_one_line(words, expected):
    assert expected in refusal(*words)


def test_saved_settings_read_back_to_the_bit():
    settings = alirod_gnc.load("realistic", {"camera.sigma": 1e-5 / 3, "camera.frame_id": 'a "b": #c'})
    Path("s.yaml").write_text(scenario.dump(settings))
    assert alirod_gnc.load("s.yaml") == settings
    assert alirod_gnc.load("s.yaml", {"thruster.noise": 0.02}).navigation.burn_noise == 0.02


def test_the_initial_state_may_be_in_another_frame():
    settings = alirod_gnc.load("vbar", {"chaser.initial_state": [10, 4000, 20, 0, 0, 0], "chaser.frame": "hill"})
    assert derived.initial_state(settings)[:3] == (4000, 20, 10)


def test_two_element_sets_give_the_orbit_and_the_relative_state():
    Path("pair.tle").write_text(element_set(1, 10.0) + element_set(2, 10.02))
    settings = alirod_gnc.load("vbar", {"target.tle": "pair.tle", "chaser.tle": "pair.tle"})
    assert settings.target.inclination_deg == pytest.approx(math.degrees(1.0), abs=0.1)
    along_track = settings.target.semi_major_axis * math.radians(0.02)
    assert settings.chaser.initial_state[:3] == pytest.approx([along_track, 0, 0], abs=10)


def test_docked_or_mistyped_element_sets_are_refused():
    Path("docked.tle").write_text(element_set(1, 10.0) + element_set(2, 10.0))
    assert "the spacecraft are together" in refusal("sim", "target.tle:=docked.tle", "chaser.tle:=docked.tle")
    Path("typo.tle").write_text(element_set(1, 10.0).replace("10.0000", "11.0000"))
    assert "typo.tle: line 3: the checksum" in refusal("sim", "target.tle:=typo.tle")


@pytest.mark.parametrize("name", ["mine.yaml", "defaults.yaml", "~mine.yaml"])
def test_what_a_file_states_does_not_depend_on_its_name(name):
    Path(name).write_text("/**:\n  ros__parameters:\n    mission.timeout: 9000\n")
    mission = alirod_gnc.load(name).mission
    assert (mission.timeout, mission.automatic_timeout) == (9000, False)
