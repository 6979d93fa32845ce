import itertools
import os

from alirod_gnc.process import use_one_thread

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
use_one_thread()

import pytest

_DOMAINS = itertools.count(7 * os.getpid())


@pytest.fixture(autouse=True)
def own_domain_and_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(10 + next(_DOMAINS) % 80))
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "ros_log"))
    monkeypatch.chdir(tmp_path)
