"""Users' classes as nodes: the same numbers as in one process, in a replay too, and the same failures."""

import shutil
from pathlib import Path

from plugin_support import EXAMPLES, written
from ros_support import Process, run
from support import ALIROD, short, summary_in

import alirod_gnc
from alirod_gnc.formats import scenario
from alirod_gnc.formats.run import RunWriter
from alirod_gnc.runs import graph, loop

CASUAL_CAMERA = """
    class Mine(Component):
        reads, writes = (Truth, Telemetry), (LineOfSight,)

        def __init__(self, settings):
            self.sigma, self.random = np.float32(settings.plugin["sigma"]), np.random.default_rng(settings.seed)

        def receive(self, value):
            if isinstance(value, Truth):
                self.position = np.array(value.state[:3])
            elif value.stamp < 100 * SECOND or value.stamp % (6 * SECOND):
                toward = -self.position / np.linalg.norm(self.position) + self.sigma * self.random.normal(size=3)
                return LineOfSight(value.stamp, LVLH, toward.astype(np.float32), self.sigma)
    """


def trajectory(folder):
    return Path(folder, "trajectory.csv").read_bytes()


def test_classes_give_the_same_numbers_on_ros_and_a_bag_never_imports_them(capsys):
    shutil.copy(EXAMPLES / "cw_filter.py", ".")
    with Path("cw_filter.py").open("a") as file:
        file.write(f"open({str(Path('imported').absolute())!r}, 'w').close()\n")
    classes = {
        "dynamics": written("class Mine(Dynamics): pass", file="plant.py"),
        "sensor": written(CASUAL_CAMERA),
        "nodes.ekf": "cw_filter.py:CwFilter",
        "nodes.guidance": f"{EXAMPLES}/glideslope.py:Glideslope",
        "plugin.sigma": 7e-5,
        "plugin.time_constant": 60,
        "seed": 5,
    }
    with run(*(f"{name}:={value}" for name, value in classes.items())) as flight:
        assert flight.finish() == 0, flight.output
    Path("sim").mkdir()
    loop.fly(short(**classes), RunWriter(Path("sim")))
    assert trajectory("out") == trajectory("sim")

    Path("imported").unlink()
    assert alirod_gnc.open_run("out").settings.plugin["sigma"] == 7e-5
    planned = graph.replay(scenario.from_words(["bag:=out"]))
    planned.claim.close()
    assert planned.settings.nodes.ekf == "builtin"
    assert "Ours runs instead" in capsys.readouterr().err
    assert not Path("imported").exists()

    with Process(*ALIROD, "replay", "out", "out:=theirs", "nodes.ekf:=cw_filter.py:CwFilter") as replay:
        assert replay.finish() == 0, replay.output
    assert trajectory("theirs") == trajectory("out")


def test_a_class_that_hangs_on_ros_is_named_with_the_line_that_it_is_on():
    name = written("""
        class Mine(Guidance):
            def receive(self, value):
                if value.stamp >= 60 * SECOND:
                    time.sleep(1e6)
                return super().receive(value)
        """)
    with run(f"nodes.guidance:={name}", "patience:=4") as flight:
        assert flight.finish() == 1
    assert "time.sleep(1e6)" in flight.output
    assert summary_in("out")["reason"].startswith(f"at 60 s, the guidance class {name} did not return within")
    assert summary_in("out")["steps"] == 4
    assert not list(Path("out").glob(".*"))
