"""The real `ros2 launch`, given a user's launch file that includes ours."""

import shutil
from pathlib import Path

import pytest
from ros_support import Peer, Process
from support import FIXTURES, SHORT, alirod, summary_in

import alirod_gnc

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="ros2cli, launch and launch_ros are not installed")

OURS = "$(find-pkg-share alirod_gnc)/launch"
PYTHON_PARENT = f"""
from launch import LaunchDescription
from launch.actions import *
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import *
from launch_ros.substitutions import FindPackageShare

def ours(**arguments):
    path = [FindPackageShare("alirod_gnc"), "/launch/rendezvous.launch.py"]
    return IncludeLaunchDescription(path, launch_arguments={{"scenario": "{SHORT}", **arguments}}.items())

def generate_launch_description():
    return LaunchDescription(ACTIONS)
"""
CAMERA = """
from alirod_gnc.plugins import Component, LineOfSight, Truth

class Perfect(Component):
    reads, writes = (Truth,), (LineOfSight,)

    def __init__(self, settings):
        super().__init__()
        self.sigma = settings.plugin["sigma"]

    def receive(self, truth):
        return [LineOfSight(truth.stamp, "lvlh", tuple(-c for c in truth.state[:3]), self.sigma)]
"""


def python_parent(actions, *words):
    """It has the name of our own file, as users' files often do."""
    Path("rendezvous.launch.py").write_text(PYTHON_PARENT.replace("ACTIONS", actions))
    return Process("ros2", "launch", "./rendezvous.launch.py", *words)


def flown(folder):
    return alirod_gnc.load(f"{folder}/scenario.yaml")


def test_our_share_of_the_parents_parameters_applies_and_the_rest_is_left_alone():
    Path("all.yaml").write_text(
        "/**: {ros__parameters: {robot: r2, camera.fps: 30, seed: 1, ekf.max_latency: 50.0}}\n"
        "/lab/ekf: {ros__parameters: {ekf.variance_scale: 2.0}}\n"
        "/ekf: {ros__parameters: {ekf.variance_scale: 3.0}}\n"
        "/lab/rviz: {ros__parameters: {seed: 9}}\n"
    )
    actions = """[
        PushRosNamespace("lab"),
        SetParametersFromFile("all.yaml"),
        SetParameter("seed", 2),
        SetParameter("camera.latency", 1.0),
        SetParameter("camera.outages", [5000.0, 5001.0]),
        SetParameter("camera.sgima", 1.0),
        SetParameter("wheel_radius", 0.3),
        SetParameter("use_sim_time", True),
        SetParameter("start_type_description_service", False),
        SetParameter("qos_overrides./lab/mode.publisher.depth", 5),
        ours(out="out", namespace="lab", **{"camera.latency": "2"}),
    ]"""
    with Peer() as peer, python_parent(actions, "colour:=blue", "camera.fps:=30") as flight:
        peer.until(lambda: peer.node.count_publishers("/lab/mode") or flight.process.poll() is not None)
        assert peer.node.count_publishers("/lab/mode") == 1, flight.output
        assert flight.finish() == 0
    assert "left alone; did you mean camera.sigma?" in flight.output
    settings = flown("out")
    assert (settings.seed, settings.camera.latency, settings.camera.outages) == (2, 2, (5000, 5001))
    assert (settings.ekf.variance_scale, settings.ekf.max_latency) == (2, 50)
    assert summary_in("out")["outcome"] == "arrived"


def test_two_chasers_share_the_parents_domain_and_leave_it_running():
    wait = "until [ -e a/summary.json -a -e b/summary.json ]; do sleep 0.2; done; sleep 2; touch outlived"
    actions = f"""[
        ExecuteProcess(cmd=["sh", "-c", "{wait}"]),
        GroupAction([PushRosNamespace("sat1"), ours(out="a", seed="1", shutdown="false")]),
        GroupAction([PushRosNamespace("sat2"), ours(out="b", shutdown="false")]),
    ]"""
    with Peer() as peer, python_parent(actions) as flight:
        for topic in "/sat1/mode", "/sat2/mode":
            peer.until(lambda topic=topic: peer.node.count_publishers(topic))
        assert flight.finish() == 0
    assert Path("outlived").exists()
    alirod("sim", f"scenario:={SHORT}", "seed:=1", "out:=sim")
    assert Path("a/trajectory.csv").read_bytes() == Path("sim/trajectory.csv").read_bytes()
    assert summary_in("b")["outcome"] == "arrived"


def test_one_includes_arguments_reach_neither_the_next_nor_the_parent():
    actions = """[
        DeclareLaunchArgument("seed", default_value="7"),
        ours(out="a", namespace="a", seed="1", shutdown="false", **{"camera.latency": "2"}),
        ours(out="b", namespace="b"),
        DeclareLaunchArgument("record", default_value="mine"),
        LogInfo(msg=["afterwards ", LaunchConfiguration("seed"), " ", LaunchConfiguration("record")]),
    ]"""
    with python_parent(actions) as flight:
        flight.until("afterwards 7 mine")
    assert [(flown(run).seed, flown(run).camera.latency) for run in "ab"] == [(1, 2), (7, 0)]


def test_an_xml_parent_can_name_a_class_and_the_missions_end_ends_it():
    Path("mine.py").write_text(CAMERA)
    given = {"scenario": SHORT, "out": "out", "sensor": "mine.py:Perfect", "plugin.sigma": 1e-4}
    arguments = "".join(f'<arg name="{name}" value="{value}"/>' for name, value in given.items())
    Path("mine.launch.xml").write_text(
        '<launch><arg name="colour" default="red"/><executable cmd="sleep 1000"/><set_parameter name="seed" value="3"/>'
        f'<include file="{OURS}/rendezvous.launch.py">{arguments}</include></launch>'
    )
    with Process("ros2", "launch", "mine.launch.xml", "colour:=blue") as flight:
        assert flight.finish() == 0
    alirod("sim", f"scenario:={SHORT}", "seed:=3", "sensor:=mine.py:Perfect", "plugin.sigma:=1e-4", "out:=sim")
    assert Path("out/trajectory.csv").read_bytes() == Path("sim/trajectory.csv").read_bytes()


def test_a_yaml_parent_can_include_a_replay_and_set_what_it_does_not_read():
    Path("mine.launch.yaml").write_text(
        "launch:\n"
        "- set_parameter: {name: mpc.horizon, value: '5'}\n"
        "- include:\n"
        f"    file: {OURS}/replay.launch.py\n"
        f"    arg: [{{name: bag, value: {FIXTURES}/v1/run/bag}}, {{name: out, value: out}}]\n"
    )
    with Process("ros2", "launch", "mine.launch.yaml") as flight:
        assert flight.finish() == 0
    assert summary_in("out")["replay_compared_epochs"] > 0


def test_a_misspelt_setting_ends_the_parent_with_its_cause():
    with python_parent('[ours(**{"camera.sgima": "1"})]') as flight:
        assert flight.finish() == 1
    assert "did you mean camera.sigma?" in flight.output
