"""What is made of a flight in which the chaser knows its own orbit and its burns take time."""

import math
from pathlib import Path

import numpy as np
import pytest
from support import short

from alirod_gnc.components.camera import Camera
from alirod_gnc.components.dynamics import Dynamics
from alirod_gnc.components.values import Command, LineOfSight, Mode, Phase, Reason, Truth
from alirod_gnc.formats import sightings
from alirod_gnc.formats.ccsds import oem
from alirod_gnc.formats.run import Run
from alirod_gnc.formats.trajectory import STATE, columns
from alirod_gnc.reports import gaps, separation
from alirod_gnc.reports.view.samples import Sampler
from alirod_gnc.runs.export import export
from alirod_gnc.scoring.scorer import Scorer
from alirod_gnc.scoring.wiring.check import WiringCheck

TURN = 2e-6  # rad: the GNSS error of velocity, over the orbital speed, turns the LVLH frame by about half of this
FLOWN = {
    "chaser__knows": "own_orbit",
    "chaser__initial_state": [1e5, 300, -736, 0, 0, 0],
    "thruster__max_acceleration": 1e-4,
    "camera__sun": True,
    "camera__sigma": 1e-8,
}


def messages(settings, epochs=100):
    plant, camera = Dynamics(settings), Camera(settings)
    epoch = plant.observe()
    for k in range(epochs):
        yield from epoch
        yield from (sighting for value in epoch for sighting in camera.receive(value))
        yield Mode(plant.stamp, 0, Phase.IROD, Reason.NOMINAL, "")
        command = Command(plant.stamp, (0.0, 0.0, 0.009 * (k % 3 == 0)), 60.0, (-1.0, 0.001 * k, 0.0))
        yield command
        epoch = plant.receive(command)


def run_of(settings):
    parts = []
    scorer = Scorer(settings, parts.append)
    for value in messages(settings):
        scorer.add(value)
    return Run.from_parts(settings, scorer.finish(), parts)


@pytest.fixture(scope="module")
def run():
    return run_of(short(**FLOWN))


def test_the_tables_are_those_of_the_target_whichever_orbit_is_known(run):
    plain = run_of(short(**FLOWN | {"chaser__knows": "target_orbit"}))
    assert columns(run.target, STATE) == pytest.approx(columns(plain.target, STATE), abs=15)
    rows = np.searchsorted(run.trajectory["time_s"], run.sightings["time_s"])
    positions = run.path()[rows, :3]
    seen = columns(run.sightings, ["los_x", "los_y", "los_z"])
    assert seen == pytest.approx(-positions / np.linalg.norm(positions, axis=1, keepdims=True), abs=TURN)


def test_the_view_draws_the_line_of_sight_through_the_target():
    settings = short(**FLOWN | {"camera__sun": False})
    sampler = Sampler(settings)
    *_, sample = (sample for value in messages(settings, 2) for sample in sampler.add(value))
    assert sample.line_of_sight == pytest.approx(-np.array(sample.truth[:3]) / math.hypot(*sample.truth[:3]), abs=TURN)


def test_the_exported_sightings_join_the_two_orbits_and_a_burn_is_at_its_middle(run):
    export(run, "files")
    chaser, target = (oem.read(Path(f"files/{name}.oem")) for name in ("chaser", "target"))
    seen = sightings.read(Path("files/sightings.csv"))
    shift = seen.start - chaser.start
    lines = (target.states(seen.times + shift) - chaser.states(seen.times + shift))[:, :3]
    assert seen.directions == pytest.approx(lines / np.linalg.norm(lines, axis=1, keepdims=True), abs=TURN)
    assert (seen.burn_times + shift)[:2] == pytest.approx([30, 75])
    assert chaser.burns()[0][:2] == pytest.approx([30, 75])
    assert seen.burns[:2] == pytest.approx(np.array([[0.006, 0, 0], [0.003, 0, 0]]), abs=1e-7)


def test_the_report_shades_the_epochs_without_a_sighting_and_takes_out_the_orbits_curve(run):
    times = run.trajectory["time_s"]
    spells = [spell for shading in gaps.shadings(run) for spell in shading.spells]
    shaded = np.any([(start <= times) & (times <= end) for start, end in spells], axis=0)
    assert shaded.any()
    assert shaded.tolist() == np.isin(times, run.sightings["time_s"], invert=True).tolist()
    assert separation.chart(run).plots[0].series[1].y[0] == pytest.approx(0, abs=2)


def wiring_verdict(settings, stream):
    check = WiringCheck(settings)
    for value in stream:
        check.add(value)
    return check.mistake


def in_the_targets_frame(stream):
    """A sensor that gives the direction in the target's LVLH, which the chaser does not know."""
    for value in stream:
        if type(value) is Truth:
            position = value.state[:3]
        if type(value) is LineOfSight:
            value = LineOfSight(value.stamp, "lvlh", tuple(-c for c in position), 1e-4)
        yield value


def test_the_wiring_checks_accept_our_own_plant_and_name_the_other_orbit_or_frame():
    users = {"dynamics": "external", "sensor": "external"}
    stream = list(messages(short(**FLOWN | {"camera__sun": False}), 30))
    assert wiring_verdict(short(**FLOWN, **users), stream) is None
    assert "needs chaser.knows:=own_orbit" in wiring_verdict(short(**users), stream)
    assert "not the frame that chaser.knows gives" in wiring_verdict(
        short(**FLOWN, **users), in_the_targets_frame(stream)
    )
