"""The `alirod` command of the working tree, and that of the last release installed beside it."""

import compileall
import os
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import psutil

RELEASE = "00b3345"
ROOT = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "alirod_gnc")

_SAME_VERSIONS = ("numpy", "scipy", "osqp")  # so that a ratio compares our code, and not theirs
_OF_THIS_PYTHON = ("PYTHONPATH", "LD_LIBRARY_PATH", "AMENT_PREFIX_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")


class Installation(NamedTuple):
    command: list[str]
    environment: dict[str, str]

    def start(self, words, folder, **options):
        """It runs in `folder`, where it cannot import the checkout by accident."""
        return psutil.Popen([*self.command, *words], env=self.environment, cwd=folder, **options)


def working_tree():
    compileall.compile_dir(ROOT / "alirod_gnc", quiet=1)  # as pip does for the release
    return Installation([sys.executable, "-m", "alirod_gnc.cli"], dict(os.environ))


def last_release():
    """The first call installs it from this repository's history, which takes a few minutes."""
    folder = CACHE / f"release-{RELEASE}-python{sys.version_info.major}.{sys.version_info.minor}"
    environment = {name: value for name, value in os.environ.items() if name not in _OF_THIS_PYTHON}
    pins, installed = [f"{name}=={version(name)}" for name in _SAME_VERSIONS], folder / "installed.txt"
    if not installed.exists() or installed.read_text().split() != pins:
        print(f"Installing release {RELEASE} in {folder}", flush=True)
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        with tempfile.TemporaryDirectory() as scratch:
            archive = Path(scratch, "release.tar")
            subprocess.run(["git", "-C", ROOT, "archive", "--output", archive, RELEASE], check=True)
            pip = [folder / "bin/python", "-m", "pip", "install", "--quiet"]
            subprocess.run([*pip, archive, *pins], env=environment, check=True)
        installed.write_text("\n".join(pins))
    return Installation([str(folder / "bin/alirod")], environment)
