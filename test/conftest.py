import fcntl
import itertools
import os

from alirod_gnc.process import use_one_thread

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
use_one_thread()

import pytest

# Each of up to eight pytest workers cycles through ten ROS domains of its own.
_FIRST = 10 + 10 * (int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw")) % 8)
_DOMAINS = itertools.cycle(range(_FIRST, _FIRST + 10))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_protocol(item):
    """A test marked `alone` runs against the wall clock, so the other workers wait for it."""
    with open(__file__) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX if item.get_closest_marker("alone") else fcntl.LOCK_SH)
        yield
        fcntl.flock(lock, fcntl.LOCK_UN)


@pytest.fixture(autouse=True)
def own_domain_and_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(next(_DOMAINS)))
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "ros_log"))
    monkeypatch.chdir(tmp_path)
