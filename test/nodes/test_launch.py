"""The real `ros2 launch`, given one of our launch files."""

import shutil
import signal
from pathlib import Path

import pytest
from ros_support import Process
from support import FIXTURES, SHORT, alirod, summary_in

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="ros2cli, launch and launch_ros are not installed")


def launch(*words, file="rendezvous"):
    return Process("ros2", "launch", "alirod_gnc", f"{file}.launch.py", "out:=out", *words)


def test_it_flies_in_a_namespace_and_echo_shows_the_covariance():
    echo = [
        "ros2",
        "topic",
        "echo",
        "--no-daemon",
        "/lab/irod_solution",
        "alirod_gnc/msg/IrodSolution",
        "--field",
        "covariance",
    ]
    with Process(*echo, "--qos-durability", "transient_local", "--qos-reliability", "reliable") as listener:
        with launch(f"scenario:={SHORT}", "namespace:=lab") as flight:
            assert flight.finish() == 0
        assert "e-0" in listener.output
    alirod("sim", f"scenario:={SHORT}", "out:=sim")
    assert Path("out/trajectory.csv").read_bytes() == Path("sim/trajectory.csv").read_bytes()


@pytest.mark.parametrize(
    ("word", "expected"),
    [("camera.sgima:=1", "did you mean camera.sigma?"), ("sede:=1", "did you mean seed?"), ("shutdown:=2", "true or")],
)
def test_bad_settings_give_status_2(word, expected):
    with launch(word) as flight:
        assert flight.finish() == 2
        assert expected in flight.output


@pytest.mark.parametrize("outcome", ["interrupted", "failed"])
def test_ctrl_c_or_a_dead_node_ends_it_cleanly(outcome):
    with launch(f"scenario:={SHORT}", "real_time_factor:=30") as flight:
        flight.until("handed over")
        if outcome == "failed":
            flight.node("camera").kill()
        else:
            flight.signal_group(signal.SIGINT)
        assert flight.finish() == 1
    assert summary_in("out")["outcome"] == outcome
    assert summary_in("out")["steps"] > 4


def test_the_launch_options_and_use_sim_time_are_accepted():
    Path("prefix.sh").write_text(
        'basename "$2" >> prefixed\n"$@" &\ntrap "kill $!" INT\nwait\n'
    )  # it forks, as gdb does
    options = ["--launch-prefix", "sh prefix.sh", "--launch-prefix-filter", "ekf|irod"]
    with launch(f"scenario:={SHORT}", "use_sim_time:=true", "shutdown:=false", *options) as flight:
        assert flight.finish() == 0, flight.output
    assert sorted(Path("prefixed").read_text().split()) == ["ekf", "irod"]


def test_replay_launches():
    with launch(f"bag:={FIXTURES}/v1/run/bag", file="replay") as flight:
        flight.finish()
    assert summary_in("out")["replay_compared_epochs"] > 0
