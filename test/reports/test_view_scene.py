"""What the 3D view draws, apart from any browser."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import FIXTURES, refusal, short

from alirod_gnc.cli.view import load
from alirod_gnc.components.values import Estimate, Mode, Truth
from alirod_gnc.formats import scenario, trajectory
from alirod_gnc.formats.run import RunWriter
from alirod_gnc.reports.view import panel, scene, stored, wireframes
from alirod_gnc.reports.view.samples import Sample, Sampler
from alirod_gnc.reports.view.track import Track
from alirod_gnc.runs import loop
from alirod_gnc.settings import derived

VERSION_1 = FIXTURES / "v1/run"


def track_of(samples, **options):
    track = Track(**options)
    for sample in samples:
        track.add(sample)
    return track


def sampled(values, settings):
    sampler = Sampler(settings)
    return track_of(sample for value in values for sample in sampler.add(value)).rows


def assert_same_flight(rows, table):
    np.testing.assert_array_equal(rows["time"], table["time_s"])
    assert list(rows["mode"]) == list(table["mode"])
    for field, names in (("truth", trajectory.STATE), ("estimate", trajectory.ESTIMATE), ("burn", trajectory.BURN)):
        np.testing.assert_allclose(rows[field], trajectory.columns(table, names), rtol=1e-14)
    variances = trajectory.columns(table, trajectory.SIGMA[:3]) ** 2
    np.testing.assert_allclose(rows["covariance"][:, [0, 3, 5]], variances, rtol=1e-12)


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    """The short mission's settings, its messages and its folder. The camera is mounted askew."""
    folder, values = tmp_path_factory.mktemp("flight"), []
    settings = short(camera__mounting_rpy_deg=[10, 20, 30])
    loop.fly(settings, RunWriter(folder), values.append)
    return settings, values, folder


def test_the_live_samples_are_the_rows_of_the_trajectory(flight):
    settings, values, folder = flight
    rows = sampled(values, settings)
    assert_same_flight(rows, trajectory.read(folder / "trajectory.csv"))
    burns = [burn for value in values if isinstance(value, Truth) for burn in value.burns]
    assert rows["delta_v"][-1] == pytest.approx(sum(math.hypot(*burn.delta_v) for burn in burns))


def test_a_stored_run_shows_what_the_live_view_showed(flight):
    settings, values, folder = flight
    live, later = sampled(values, settings), track_of(stored.samples_in(folder)).rows
    assert list(later["detail"]) == list(live["detail"])
    for field in ("truth", "estimate", "covariance", "line_of_sight", "burn"):
        np.testing.assert_allclose(later[field], live[field], rtol=1e-9, atol=1e-15)


def test_the_line_of_sight_ends_at_the_target_to_within_the_camera_noise(flight):
    settings, values, _ = flight
    rows = sampled(values, settings)[:20]
    [(start, end)] = scene.overlays(rows, scene.window(rows))["line_of_sight"]
    np.testing.assert_array_equal(start, rows[-1]["truth"][:3])
    assert 0 < math.hypot(*end) < 5 * settings.camera.sigma * math.hypot(*start)


def test_truth_may_run_ahead_of_navigation_as_in_a_replay(flight):
    settings, values, folder = flight
    navigation_last = sorted(values, key=lambda value: isinstance(value, Estimate | Mode))
    assert_same_flight(sampled(navigation_last, settings), trajectory.read(folder / "trajectory.csv"))


def test_a_new_timeline_starts_the_track_again(flight):
    settings, values, _ = flight
    again = [value._replace(timeline=1) if isinstance(value, Mode) else value for value in values[:100]]
    np.testing.assert_array_equal(sampled(values + again, settings)["truth"], sampled(values[:100], settings)["truth"])


def test_a_full_track_keeps_every_scale_every_mode_and_the_whole_delta_v():
    ranges = np.concatenate([np.linspace(5e4, 1e4, 9000), np.geomspace(1e4, 1e-2, 1000)])
    track = track_of(
        (
            Sample(float(k), "hold" if k == 4321 else "transfer", truth=(x, 0, 0, 0, 0, 0), burn=(1e-3, 0, 0))
            for k, x in enumerate(ranges)
        ),
        capacity=400,
    )
    rows = track.rows
    assert len(rows) <= 400
    assert (rows["time"][0], rows["time"][-1]) == (0, 9999)
    assert list(rows["time"][rows["mode"] == "hold"]) == [4321]
    assert (rows["truth"][:-1, 0] / rows["truth"][1:, 0]).max() < 1.5
    np.testing.assert_allclose(rows["delta_v"], 1e-3 * rows["time"])
    assert rows["burn"][:, 0].sum() == pytest.approx(10)


def test_the_ellipsoid_lies_at_three_sigma_in_every_direction():
    root = np.random.default_rng(1).normal(size=(3, 3)) * [100, 1, 0.1]
    covariance, centre = root @ root.T, np.array([5e4, -20, 3])
    offsets = wireframes.ellipsoid(centre, covariance, 3).reshape(-1, 3) - centre
    np.testing.assert_allclose(np.linalg.norm(np.linalg.solve(root, offsets.T), axis=0), 3, rtol=1e-6)


def test_the_cone_is_the_wall_that_the_scorer_checks_and_ends_on_the_sphere():
    corridor = derived.corridor(short(safety__axis=[1, 2, -2]))
    points = wireframes.cone(corridor).reshape(-1, 3)
    np.testing.assert_allclose(corridor.cone_clearance(points.T), 0, atol=1e-9)
    assert np.linalg.norm(points, axis=1).max() == pytest.approx(corridor.radius)


def test_lines_are_cut_off_at_the_edge_of_a_ball():
    through, outside = [(-5e4, 3, 0), (5e4, 3, 0)], [(6, 0, 0), (9, 0, 0)]
    np.testing.assert_allclose(wireframes.within(np.array([through, outside]), 5), [[(-4, 3, 0), (4, 3, 0)]])


@pytest.mark.parametrize("distance, text", [(5e4, "50 km"), (999.9, "1 km"), (100, "100 m"), (0.01, "1 cm")])
def test_both_spacecraft_fill_the_window_at_any_range(distance, text):
    wild = (1e300, 0, 0, 0, 0, 0)
    rows = track_of([Sample(0, "hold", truth=(0.6 * distance, 0, -0.8 * distance, 0, 0, 0), estimate=wild)]).rows
    shown = scene.window(rows)
    assert shown.radius == pytest.approx(distance / 2)
    assert 2 <= shown.radius / shown.grid_spacing <= 5
    assert f">{text}<" in panel.readout(rows[-1], shown)


def test_a_users_words_stay_text():
    rows = track_of([Sample(0, "<i>mode", "<script>")]).rows
    html = panel.readout(rows[-1], scene.window(rows)) + panel.heading("<script>", "<i>")
    assert "<script>" not in html
    assert "<i>" not in html


def test_a_version_1_run_opens_from_its_bag_or_from_its_table():
    settings, table = scenario.load(VERSION_1 / "scenario.yaml"), trajectory.read(VERSION_1 / "trajectory.csv")
    track, status = load(VERSION_1, settings)
    assert_same_flight(track.rows, table)
    assert track.rows["covariance"][-1, 1] != 0
    assert "correlations" not in status

    shutil.copytree(VERSION_1, "run", ignore=shutil.ignore_patterns("bag"))
    track, status = load(Path("run"), settings)
    assert_same_flight(track.rows, table)
    assert "stored no correlations" in status


def test_a_killed_run_opens_and_a_damaged_table_is_named():
    shutil.copytree(VERSION_1, "run", ignore=shutil.ignore_patterns("bag", "summary.json"))
    path = Path("run/trajectory.csv")
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:11]) + lines[11][:30])
    track, status = load(Path("run"), short())
    assert len(track.rows) == 10
    assert status.startswith("The run left no summary.")

    pytest.importorskip("viser")
    path.write_text("".join([*lines[:5], "1,2\n", *lines[5:]]))
    assert "trajectory.csv, line 6" in refusal("view", "run")


def test_what_is_not_a_run_is_refused():
    assert "no such folder" in refusal("view", "nowhere")
    assert "this is a campaign" in refusal("view", FIXTURES / "v1/campaign")
    assert "alirod replay BAG view:=true" in refusal("view", VERSION_1 / "bag")
    assert "seed: view takes only" in refusal("view", VERSION_1, "seed:=1")


def test_half_of_a_dashed_line_is_drawn():
    dashes = wireframes.dashed(wireframes.polyline(np.array([(0, 0, 0), (3, 0, 0), (3, 0, 0), (3, 4, 0.0)])), 0.1)
    assert np.linalg.norm(dashes[:, 1] - dashes[:, 0], axis=1).sum() == pytest.approx(3.5, abs=0.1)
    assert len(wireframes.dashed(wireframes.NOTHING, 0.1)) == 0
