"""A node in C++, built against whatever installation the tests run in."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ros_support import Process, run
from support import ROOT, summary_in

from alirod_gnc.installation import installed


def test_the_cpp_camera_builds_against_the_installation_and_arrives():
    cmake = shutil.which("cmake", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    if cmake is None:
        pytest.skip("cmake is not installed")
    prefix = installed("include/alirod_gnc").parents[1]
    for words in (["-S", ROOT / "examples/cpp_camera", "-B", ".", f"-DCMAKE_PREFIX_PATH={prefix}"], ["--build", "."]):
        built = subprocess.run([cmake, *words], capture_output=True, text=True)
        assert built.returncode == 0, built.stdout + built.stderr
    # Python has put the libraries of ROS from PyPI on its own path. A user's shell has not.
    environment = dict(os.environ)
    if Path(sys.prefix) == prefix:
        environment.pop("LD_LIBRARY_PATH", None)
    with Process("./cpp_camera", env=environment) as camera, run("sensor:=external") as flight:
        assert flight.finish() == 0
        camera.process.terminate()
        assert camera.finish() == 0
    assert summary_in("out")["nees_mean"] < 12
