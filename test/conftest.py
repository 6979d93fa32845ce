import fcntl
import itertools
import os

from alirod_gnc.process import use_one_thread

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
use_one_thread()

import pytest

# Each of up to eight pytest workers cycles through five ROS domains of its own.
# Set ALIROD_TEST_DOMAIN to move the first of them, so that two test runs can share a machine.
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw")) % 8
_FIRST = int(os.environ.get("ALIROD_TEST_DOMAIN", "10")) + 5 * _WORKER
_DOMAINS = itertools.cycle(range(_FIRST, _FIRST + 5))


def pytest_collection_modifyitems(items):
    """The manual's commands are the longest tests. Were they last, one worker would run them while the rest idle."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")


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
