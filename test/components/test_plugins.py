"""Users' classes in one process: what they are given, what they may return, and how their failures are told."""

import math
import pickle
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from plugin_support import EXAMPLES, written
from support import SHORT, alirod, refusal, short, summary_in

import alirod_gnc
from alirod_gnc.components.plugin.adapters import build
from alirod_gnc.plugins import SECOND, Command, LineOfSight, Mode, Range
from alirod_gnc.runs import loop

SUBCLASSES = "\n".join(
    f"""
class My{part}({part}):
    pass

class Overriding{part}({part}):
    def receive(self, value):
        return super().receive(value)
"""
    for part in ("Dynamics", "Camera", "RangeSensor", "Irod", "Ekf", "ModeManager", "Guidance")
)
MUTE = """
class Mine(Component):
    def receive(self, value): ...
"""
PLACES = {
    "dynamics": "Dynamics",
    "sensor": "Camera",
    "nodes__range_sensor": "RangeSensor",
    "nodes__irod": "Irod",
    "nodes__ekf": "Ekf",
    "nodes__mode_manager": "ModeManager",
    "nodes__guidance": "Guidance",
}


def table(run):
    return {name: repr(column.tolist()) for name, column in run.trajectory.items()}


def early_nees(**settings):
    """Of the filter's first epochs, which depend on all that came before."""
    return float(loop.fly(short(mission__timeout=150, **settings)).nees_mean)


def camera(answer):
    """A camera class whose `receive` returns this expression."""
    return written(f"""
        class Mine(Component):
            def receive(self, truth):
                stamp, toward = truth.stamp, -np.array(truth.state[:3])
                return {answer}
        """)


@pytest.mark.parametrize("prefix", ["My", "Overriding"])
def test_subclasses_that_change_nothing_give_the_built_in_numbers(prefix):
    faults = {"camera__latency": 3, "camera__dropout_probability": 0.1, "range_sensor__max_range": 50}
    classes = {setting: written(SUBCLASSES, prefix + part) for setting, part in PLACES.items()}
    assert table(alirod_gnc.fly(short(**faults, **classes))) == table(alirod_gnc.fly(short(**faults)))


@pytest.mark.parametrize(
    "settings",
    [
        {"sensor": f"{EXAMPLES}/noisy_camera.py:NoisyCamera", "plugin__sigma": 5e-5},
        {"nodes__ekf": f"{EXAMPLES}/cw_filter.py:CwFilter"},
        {"nodes__guidance": f"{EXAMPLES}/glideslope.py:Glideslope", "plugin__time_constant": 60},
    ],
    ids=["camera", "filter", "controller"],
)
def test_each_example_arrives(settings):
    summary = loop.fly(short(**settings))
    assert (summary.outcome, summary.constraint_violations) == ("arrived", 0), summary.reason


@pytest.mark.parametrize(
    "answer",
    [
        "LineOfSight(stamp, LVLH, toward, 1e-4) if stamp % (4 * SECOND) == 0 else None",
        "[LineOfSight(stamp - 3e6, LVLH, toward, np.float32(1e-4), np.True_)]",
        "(LineOfSight(np.int64(stamp + 3_000_000), LVLH, list(toward), 1e-4) for _ in 'x')",
        "[LineOfSight(stamp, LVLH, toward.reshape(3, 1), 1e-4, latency=3 * SECOND)]",
    ],
    ids=["skips epochs", "stamps early", "stamps late", "states a latency"],
)
def test_a_casual_camera_arrives(answer):
    summary = loop.fly(short(sensor=camera(answer)))
    assert summary.arrived, summary.reason


@pytest.mark.parametrize(
    ("answer", "cause", "shown"),
    [
        ("1 / 0", "raised ZeroDivisionError: division by zero (mine.py, line 7)", "1 / 0"),
        ("sys.exit(3)", "called sys.exit(3)", "sys.exit(3)"),
        ("time.sleep(1e6)", "did not return within the patience of 1 s (mine.py, line 7)", "time.sleep(1e6)"),
        ("self.settings.plugin['gain']", "plugin.gain is not set; give it as plugin.gain:=VALUE", "['gain']"),
        ("toward", "returned the wrong type: ndarray, where it writes LineOfSight", ""),
        ("[truth]", "returned the wrong type: Truth", ""),
        ("LineOfSight(stamp, LVLH, toward * np.nan, 1e-4)", "NaN or infinity in LineOfSight.direction", ""),
        ("LineOfSight(stamp, LVLH, toward[:2], 1e-4)", "LineOfSight.direction: expected 3 numbers, not 2", ""),
        ("LineOfSight(stamp, LVLH, toward, None)", "LineOfSight.sigma: expected numbers, not None", ""),
    ],
)
def test_a_class_that_fails_is_named_and_the_results_so_far_are_kept(answer, cause, shown, monkeypatch):
    monkeypatch.setattr("alirod_gnc.reports.run.write_from_folder", lambda folder: True)  # plotting is slow
    name = camera(f"LineOfSight(stamp, LVLH, toward, 1e-4) if stamp < 60 * SECOND else {answer}")
    status, _, err = alirod("sim", f"scenario:={SHORT}", f"sensor:={name}", "patience:=1", "out:=out")
    summary = summary_in("out")
    assert (status, summary["outcome"]) == (1, "failed")
    assert summary["reason"].startswith(f"at 60 s, the sensor class {name} ")
    assert cause in summary["reason"]
    assert alirod_gnc.open_run("out").trajectory["time_s"].tolist() == [0, 20, 40]
    assert shown in err
    assert "components/plugin/" not in err  # the traceback is the class's own


def test_an_endless_loop_is_ended_outside_the_main_thread_too():
    name = written("""
        class Mine(Ekf):
            def receive(self, value):
                while True:
                    pass
        """)
    with ThreadPoolExecutor() as pool:  # as Dask flies it
        summary = pool.submit(loop.fly, short(nodes__ekf=name, patience=0.3)).result()
    assert f"the ekf class {name} did not return" in summary.reason
    deadline = time.monotonic() + 60
    while any(frame.f_code.co_filename in name for frame in sys._current_frames().values()):
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("sensor", "it returned no LineOfSight in the whole run"),
        ("nodes__irod", "no IrodSolution came for the epoch at 0 s"),
        ("nodes__ekf", "no Estimate came for the epoch at"),
        ("nodes__mode_manager", "no Mode came for the epoch at 0 s"),
        ("nodes__guidance", "no Command came for the epoch at 0 s"),
    ],
)
def test_a_class_that_never_answers_is_named(setting, expected):
    name = written(MUTE)
    summary = loop.fly(short(**{setting: name}))
    assert summary.outcome == "failed"
    assert f"class {name} never answered: {expected}" in summary.reason


def test_a_class_that_fails_in_its_constructor_fails_the_run():
    name = written("""
        class Mine(Camera):
            def __init__(self, settings):
                raise RuntimeError("no lens")
        """)
    summary = loop.fly(short(sensor=name))
    assert (summary.outcome, summary.steps) == ("failed", 0)
    assert summary.reason.startswith(f"in __init__, the sensor class {name} raised RuntimeError: no lens")


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("sensor:=nowhere.py:Mine", "cannot read the file: No such file"),
        ("sensor:=mine.py:Mien", "mine.py has no Mien; did you mean Mine?"),
        ("sensor:=no_such.module:Mine", "Python finds no module no_such.module"),
        ("sensor:=mine.py", "or a class as FILE.py:Class or package.module:Class"),
        ("sensor:=pathlib:Path", "is not a subclass of alirod_gnc.plugins.Component"),
        ("sensor:=alirod_gnc.plugins:Ekf", "but the camera node writes LineOfSight"),
        ("nodes.ekf:=mine.py:Mine", "reads Truth, but the ekf node may read only Telemetry"),
        ("nodes.range_sensor:=mine.py:Mine", "unless range_sensor.max_range is above 0"),
        ("dynamics:=mine.py:Plant", "has no method observe(self)"),
        ("nodes.guidance:=external", "an external node needs ROS"),
    ],
)
def test_a_class_that_cannot_fly_is_refused_before_anything_is_written(word, expected):
    written("""
        class Mine(Component):
            reads = (Truth,)
            def receive(self, truth): ...

        class Plant(Component):
            def receive(self, command): ...
        """)
    assert expected in refusal("sim", word, "out:=out")
    assert not Path("out").exists()


@pytest.mark.parametrize("line", ["import no_such_library", "def broken(:"])
def test_a_file_that_fails_at_import_shows_its_traceback(line):
    status, _, err = alirod("sim", f"sensor:={written(line)}")
    assert status == 2
    assert line in err
    assert "while it was imported, the sensor class" in err.splitlines()[-1]


def test_a_plant_from_scratch_opens_the_first_epoch_with_observe():
    name = written("""
        class Mine(Component):
            def __init__(self, settings):
                self.inner = Dynamics(settings)

            def observe(self):
                return reversed(self.inner.observe())

            def receive(self, command):
                return self.inner.receive(command)
        """)
    assert early_nees(dynamics=name) == early_nees()


@pytest.mark.parametrize(("automatic", "end"), [(False, 20), (True, 200)])
def test_the_mission_times_out_under_a_mode_manager_that_never_ends_it(automatic, end):
    name = written("""
        class Mine(Component):
            def receive(self, solution):
                return Mode(solution.stamp, 0, 0, 0, "still looking")
        """)
    summary = loop.fly(short(nodes__mode_manager=name, mission__timeout=20, mission__automatic_timeout=automatic))
    assert (summary.outcome, summary.end_time_s) == ("timeout", end)


def test_an_automatic_timeout_gives_a_mode_manager_class_the_time_that_its_route_needs():
    name = written("class Mine(ModeManager): pass")
    assert loop.fly(short(nodes__mode_manager=name, mission__timeout=100, mission__automatic_timeout=True)).arrived


@pytest.mark.parametrize("setting", ["nodes__irod", "nodes__ekf", "nodes__mode_manager", "nodes__guidance"])
def test_a_class_aboard_is_told_neither_the_truth_nor_its_errors(setting):
    secrets = {"seed": 7, "camera__bias": 1e-3, "thruster__scale_error": 0.01, "truth__model": "j2"}
    name = written(MUTE)
    seen = build(setting.removeprefix("nodes__"), short(**secrets, **{setting: name}))._part.settings
    default = alirod_gnc.Settings()
    for group in ("seed", "camera", "thruster", "truth", "chaser", "target"):
        assert getattr(seen, group) == getattr(default, group)


def test_a_class_gets_its_inputs_in_one_order_however_they_arrive():
    name = written("""
        class Mine(Component):
            reads, seen = (Telemetry, LineOfSight, Range, IrodSolution, Estimate, Mode), []

            def receive(self, value):
                self.seen.append((type(value).__name__, value.stamp))
        """)
    flown = list(loop.messages(loop.assemble(short(range_sensor__max_range=50, mission__timeout=150))))
    orders = []
    for seed in range(3):
        part = build("guidance", short(nodes__guidance=name, range_sensor__max_range=50))
        topics = [[value for value in flown if type(value) is kind] for kind in part.reads]
        turns = np.random.default_rng(seed).permutation([k for k, values in enumerate(topics) for _ in values])
        for k in turns:
            part.receive(topics[k].pop(0))
        orders.append(part._part.seen)
    handover = next(value.stamp for value in flown if type(value) is Mode and value.handover)
    assert orders[0] == orders[1] == orders[2]
    assert len(orders[0]) == sum(type(value) in part.reads for value in flown)
    assert [kind for kind, stamp in orders[0] if stamp == handover] == [
        *("Telemetry", "LineOfSight", "Range", "IrodSolution", "Estimate", "Mode")
    ]


def test_a_controller_that_reads_no_mode_still_ends_the_mission_with_it():
    name = written("""
        class Mine(Component):
            reads = (IrodSolution, Estimate)

            def receive(self, value):
                return Command(value.stamp, (0, 1e-3, 0))
        """)
    flown = loop.messages(loop.assemble(short(nodes__guidance=name, mission__timeout=4)))
    commands = [(value.stamp / SECOND, value.coast, value.last) for value in flown if type(value) is Command]
    assert commands == [(0, 2, False), (2, 2, False), (4, 2, True)]


def test_a_class_that_changes_its_inputs_in_place_changes_nobody_elses():
    name = written("""
        class Mine(ModeManager):
            def receive(self, value):
                modes = super().receive(value)
                value.covariance[:] = 0
                return modes
        """)
    assert early_nees(nodes__mode_manager=name) == early_nees()


def test_a_range_is_rounded_as_its_message_rounds_it_and_a_skipped_epoch_is_infinite():
    name = written("""
        class Mine(Component):
            def receive(self, truth):
                return [Range(truth.stamp, 100.1, 1, 0, 200)] if truth.stamp else []
        """)
    stream = loop.messages(loop.assemble(short(nodes__range_sensor=name, range_sensor__max_range=200)))
    ranges = (value.distance for value in stream if type(value) is Range)
    assert [next(ranges), next(ranges)] == [math.inf, 100.09999847412109]


def test_a_file_is_found_beside_its_scenario_and_each_run_starts_it_afresh():
    for folder, sigma in (("first", 1e-4), ("second", 2e-4)):
        Path(folder).mkdir()
        Path(folder, "lens.py").write_text(f"SIGMA, CALLS = {sigma}, []")
        Path(folder, "s.yaml").write_text(SHORT.read_text() + "    sensor: mine.py:Mine\n")
        source = """
            import lens

            class Mine(Component):
                def receive(self, truth):
                    lens.CALLS.append(0)
                    return LineOfSight(truth.stamp, LVLH, (-1, 0, 0), lens.SIGMA * len(lens.CALLS))
            """
        written(source, file=f"{folder}/mine.py")
    sigmas = []
    for folder in ("first", "second", "first"):
        settings = pickle.loads(pickle.dumps(alirod_gnc.load(f"{folder}/s.yaml")))
        sigmas.append(next(v.sigma for v in loop.messages(loop.assemble(settings)) if type(v) is LineOfSight))
    assert sigmas == [1e-4, 2e-4, 1e-4]
