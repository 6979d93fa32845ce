"""`alirod export`, with its files opened by two independent readers and by our own."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import FIXTURES, alirod, refusal, short

import alirod_gnc
from alirod_gnc.dynamics.flight import BuiltinFlight
from alirod_gnc.dynamics.frames import rtn_axes
from alirod_gnc.dynamics.inertial_frames import direction_of, from_gcrf, of_date, rotated
from alirod_gnc.dynamics.time import Epoch
from alirod_gnc.formats import scenario, sightings
from alirod_gnc.formats.ccsds import oem
from alirod_gnc.formats.run import RunWriter
from alirod_gnc.formats.trajectory import BURN, STATE, columns
from alirod_gnc.runs import loop
from alirod_gnc.settings import derived

FILES = ["chaser.oem", "sightings.csv", "sightings.tdm", "target.oem"]
START = "2016-12-31T23:59:00"  # a leap second follows


def flown(folder, settings):
    folder.mkdir(exist_ok=True)
    (folder / "scenario.yaml").write_text(scenario.dump(settings))
    loop.fly(settings, RunWriter(folder)).save(folder / "summary.json")
    assert alirod("export", folder).status == 0
    return alirod_gnc.open_run(folder), folder / "export"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    settings = short(mission__start_utc=START, truth__model="j2", navigation__model="j2")
    return flown(tmp_path_factory.mktemp("run"), settings)


def test_the_two_ephemerides_differ_by_the_true_relative_state(exported):
    run, out = exported
    times = run.trajectory["time_s"]
    chaser, target = (oem.read(out / f"{name}.oem") for name in ("chaser", "target"))
    assert chaser.start == target.start == Epoch.parse(START)
    to_run = of_date(target.start)
    assert rotated(to_run, target.states([0.0]))[0] == pytest.approx(derived.target_state(run.settings), abs=1e-5)

    frame = derived.true_gravity(run.settings).frame(rotated(to_run, target.states(times)).T)
    relative = np.column_stack(frame.state(rotated(to_run, chaser.states(times) - target.states(times)).T))
    assert relative == pytest.approx(columns(run.trajectory, STATE), abs=1e-5)


def test_each_burn_begins_a_segment_and_has_its_row_in_the_table(exported):
    run, out = exported
    made = np.flatnonzero(run.trajectory["delta_v"][:-1] > 1e-5)
    chaser, table = oem.read(out / "chaser.oem"), sightings.read(out / "sightings.csv")
    times, jumps = chaser.burns()
    assert times.tolist() == run.trajectory["time_s"][made].tolist()
    in_rtn = table.burns[np.isin(table.burn_times, times)]
    assert in_rtn == pytest.approx(rotated(rtn_axes(chaser.states(times)), jumps), abs=1e-8)
    assert in_rtn == pytest.approx(columns(run.trajectory, BURN)[made][:, [2, 0, 1]], abs=1e-5)


def test_brahe_opens_the_ephemerides(exported):
    reader = pytest.importorskip("brahe.ccsds").OEM
    for path in (exported[1] / "chaser.oem", exported[1] / "target.oem"):
        counts = [segment.num_states for segment in reader.from_file(str(path)).segments]
        assert counts == [len(segment.times) for segment in oem.read(path).segments]


def test_an_independent_reader_finds_the_target_along_the_sightings(exported):
    ccsds_ndm = pytest.importorskip("ccsds_ndm")
    run, out = exported
    positions = {}
    for name in ("chaser", "target"):
        segments = ccsds_ndm.from_file(str(out / f"{name}.oem")).segments
        positions[name] = {s.epoch: np.array([s.x, s.y, s.z]) for part in segments for s in part.data.state_vector}
    observations = ccsds_ndm.from_file(str(out / "sightings.tdm")).segments[0].data.observations
    measured = direction_of(*np.radians([o.value for o in observations]).reshape(-1, 2).T)
    true = np.array([positions["target"][o.epoch] - positions["chaser"][o.epoch] for o in observations[::2]])
    errors = np.linalg.norm(measured - true / np.linalg.norm(true, axis=1, keepdims=True), axis=1)
    assert len(errors) == len(run.sightings["time_s"])
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(run.settings.camera.sigma, rel=0.3)

    for name in ("sightings.tdm", "sightings.csv"):
        ours = sightings.read(out / name)
        assert rotated(from_gcrf("EME2000", ours.start), ours.directions) == pytest.approx(measured, abs=1e-11)


@pytest.mark.parametrize("name", ["sightings.csv", "sightings.tdm"])
def test_the_estimate_takes_the_files_back(exported, name):
    run, out = exported
    settings = alirod_gnc.load(overrides={"chaser.ephemeris": out / "chaser.oem"})
    answer = alirod_gnc.estimate(out / name, settings)
    true_range = np.linalg.norm(run.settings.chaser.initial_state[:3])
    assert answer["accepted"]
    assert abs(answer["range_m"] - true_range) < 4 * answer["range_sigma_m"] < 0.04 * true_range


def test_a_run_in_memory_gives_the_same_files(exported):
    run, out = exported
    files = alirod_gnc.export(alirod_gnc.fly(run.settings), "files")
    assert sorted(path.name for path in files) == FILES
    assert Path("files/sightings.csv").read_text() == (out / "sightings.csv").read_text()


def test_long_steps_are_filled_with_true_states():
    run, out = flown(Path("run"), alirod_gnc.load("vbar", {"mission.timeout": 1300}))
    first = oem.read(out / "chaser.oem").segments[0]
    assert np.diff(first.times).max() <= 30 < np.diff(run.trajectory["time_s"]).max()
    settings = run.settings
    flight = BuiltinFlight(
        derived.true_gravity(settings), None, derived.target_state(settings), derived.initial_state(settings)
    )
    flight.coast(first.times[5])
    target = rotated(of_date(Epoch.parse("2026-03-20T12:00:00")).T, flight.target)
    assert np.linalg.norm(first.states[5, :3] - target[:3]) == pytest.approx(np.linalg.norm(flight.state[:3]), abs=0.01)


def test_a_version_1_run_is_exported_as_far_as_it_holds_the_data():
    assert alirod("export", FIXTURES / "v1/run", "out:=whole").err == ""
    assert sorted(path.name for path in Path("whole").iterdir()) == FILES

    shutil.copytree(FIXTURES / "v1/run", "sim", ignore=shutil.ignore_patterns("bag"))
    status, _, err = alirod("export", "sim", "out:=part")
    assert (status, err) == (0, "There are no files of sightings, because the run holds none.\n")
    for name in ("chaser.oem", "target.oem"):
        part, whole = (oem.read(Path(folder, name)).segments[-1].states for folder in ("part", "whole"))
        assert part == pytest.approx(whole, abs=1e-5)


def test_code_that_the_run_names_is_not_imported(exported):
    shutil.copytree(exported[1].parent, "run")
    Path("run/mine.py").write_text("open('imported', 'w').close()\nclass Mine: ...\n")
    stored = Path("run/scenario.yaml")
    stored.write_text(stored.read_text().replace(' sensor: "builtin"', ' sensor: "mine.py:Mine"'))
    assert "Mine" in alirod_gnc.open_run("run").settings.sensor
    assert alirod("export", "run", "out:=files").status == 0
    assert not Path("imported").exists()


def test_what_is_no_run_is_refused_and_nothing_is_overwritten(exported):
    assert "not empty" in refusal("export", exported[1].parent)
    assert "not the folder of one run" in refusal("export", FIXTURES / "v1/campaign", "out:=files")
    assert "no such folder" in refusal("export", "nowhere", "out:=files")
    assert "seed: export takes only" in refusal("export", exported[1].parent, "seed:=1")
    assert not Path("files").exists()
