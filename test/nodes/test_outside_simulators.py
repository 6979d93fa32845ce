"""The adapters for DISCOWER's bridge and NASA's 42, against the real programs where those are installed.

The bridge listens on every interface, so both run in a network namespace of their own.
"""

import importlib.util
import os
import shlex
import subprocess
import sys

import pytest
from ros_support import Process
from support import ALIROD, ROOT, SHORT, summary_in

ISOLATED = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]


def flown_in_isolation(flight, *beside):
    """The exit status of `alirod`, with these Python programs running beside it."""
    if subprocess.run(shlex.join([*ISOLATED, "ip", "link"]), shell=True, capture_output=True).returncode:
        pytest.skip("cannot make a network namespace with unshare and ip")
    lines = ["set -e", "ip link set lo up"]
    for index, words in enumerate(beside):
        lines += [f"{shlex.join([sys.executable, *map(str, words)])} >beside-{index}.txt 2>&1 &", 'others="$others $!"']
    lines += ["trap 'kill -9 $others' EXIT"] if beside else []
    lines += [shlex.join([*ALIROD, *flight, "out:=out"])]
    with Process(*ISOLATED, "sh", "-c", "\n".join(lines)) as process:
        return process.finish()


def test_nasas_42_flies_from_5_km_to_the_hold_point():
    if not (folder := os.environ.get("ALIROD_42")):
        pytest.skip("NASA's 42 is not installed: set ALIROD_42 to the folder of its program")
    plant = [f"dynamics:={ROOT}/examples/nasa_42/plant.py:FortyTwo", f"plugin.folder:={folder}"]
    assert flown_in_isolation(["sim", *plant, "chaser.initial_state:=[5000,0,0,0,0,0]", "mission.goal:=hold"]) == 0
    assert summary_in("out")["nees_mean"] < 12


@pytest.mark.alone
def test_discowers_bridge_flies_to_the_hold_point():
    if missing := [name for name in ("Basilisk", "bsk_msgs", "bsk_ros2_bridge") if not importlib.util.find_spec(name)]:
        pytest.skip(f"DISCOWER's bridge is not installed: Python finds no {' or '.join(missing)}")
    bridge = ["-m", "bsk_ros2_bridge.bsk_ros2_bridge", "--ros-args", "-p", "publish_clock:=false"]
    examples = [ROOT / "examples/discower/translator.py"], [ROOT / "examples/discower/scenario.py", 10, 100]
    flight = ["run", f"scenario:={SHORT}", "dynamics:=odometry", "lockstep:=false", "mission.goal:=hold"]
    assert flown_in_isolation(flight, bridge, *examples) == 0
    assert summary_in("out")["nees_mean"] < 12
