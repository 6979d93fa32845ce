import csv
import shlex
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest
from scipy.stats import binomtest
from support import ALIROD, SHORT, alirod, refusal, short, summary_in

from alirod_gnc.campaigns import worker
from alirod_gnc.campaigns.statistics import confidence_interval
from alirod_gnc.runs import loop

WORDS = [
    "campaign",
    f"scenario:={SHORT}",
    "runs:=4",
    "normal.chaser.initial_state:=[5,2,2,0,0,0]",
    "uniform.target.eccentricity:=[0,0.02]",
    "sweep.thruster.noise:=[0,1e-2]",
]
FATAL = """
import os
from alirod_gnc.plugins import Camera

class Fatal(Camera):
    def __init__(self, settings):
        super().__init__(settings)
        if settings.seed == 1:
            os._exit(7)
"""


def rows(folder):
    with Path(folder, "runs.csv").open() as file:
        return [{key: value for key, value in row.items() if key != "wall_time_s"} for row in csv.DictReader(file)]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    assert alirod(*WORDS, "workers:=1", f"out:={folder}").status == 0
    return folder


def started(*words):
    """A campaign in another process, once it has written a row."""
    process = psutil.Popen(
        [*ALIROD, *WORDS, "out:=c", *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    while not (Path("c/runs.csv").exists() and rows("c")):
        assert process.poll() is None
        time.sleep(0.01)
    return process


def test_two_workers_give_the_same_rows_though_one_is_killed(reference):
    process = started("workers:=2")
    process.children()[-1].kill()
    process.communicate(timeout=120)
    assert (process.returncode, rows("c")) == (0, rows(reference))
    assert len({row["delta_v_m_s"] for row in rows("c")}) == 8


def test_a_run_that_kills_its_worker_fails_alone():
    Path("fatal.py").write_text(FATAL)
    words = [f"scenario:={SHORT}", "runs:=3", "mission.timeout:=30", "sensor:=fatal.py:Fatal", "workers:=2", "out:=c"]
    assert subprocess.run([*ALIROD, "campaign", *words], capture_output=True).returncode == 1
    assert [row["outcome"] for row in rows("c")] == ["timeout", "failed", "timeout"]
    assert rows("c")[1]["reason"] == "its worker died twice (status 7)"


def test_dask_gives_the_same_rows(reference):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert alirod(*WORDS, f"scheduler:={cluster.scheduler_address}", "out:=c").status == 0
    assert rows("c") == rows(reference)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_it_resumes_after_an_interruption(reference, number):
    process = started("workers:=1")
    children = process.children()
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, 1)[1])
    assert len(rows("c")) < 8
    with Path("c/runs.csv").open("a") as file:
        file.write("7,1,arri")
    assert alirod("campaign", "resume:=c").status == 0
    assert rows("c") == rows(reference)


def test_a_row_flies_again_alone(reference):
    row = rows(reference)[6]
    assert f"alirod run scenario:={reference}/scenario.yaml seed:=" in (reference / "report.html").read_text()
    alirod("sim", f"scenario:={reference}/scenario.yaml", *shlex.split(row["arguments"]), "out:=again")
    assert [repr(summary_in("again")[key]) for key in ("delta_v_m_s", "nees_mean")] == [
        row["delta_v_m_s"],
        row["nees_mean"],
    ]


def test_requirements_from_a_file_gate_the_exit_status_and_junit():
    stated = f"scenario: {SHORT}\nruns: 2\nsweep:\n  mission.timeout: [100, 9000]\n  camera.frame_id: ['=<b>']\n"
    Path("plan.yaml").write_text(stated + "require:\n  arrived: 99 %\n  delta_v_m_s: {max: 50}\n", encoding="utf-8-sig")
    assert alirod("campaign", "campaign:=plan.yaml", "out:=c").status == 1
    cases = ElementTree.parse("c/junit.xml").findall(".//testcase")
    assert [case.find("failure") is not None for case in cases] == [False, True, True, False, False]
    assert rows("c")[0]["camera.frame_id"] == "'=<b>"
    report = Path("c/report.html").read_text()
    assert "mission.timeout of 100 s passed" in report
    assert "<b>" not in report


def test_a_crash_is_a_failed_row(monkeypatch):
    monkeypatch.setattr(loop, "assemble", lambda *_: 1 / 0)
    assert worker.fly(short()).summary.reason == "the run crashed: ZeroDivisionError: division by zero"


@pytest.mark.parametrize("successes", [0, 7, 99, 100])
def test_the_confidence_interval_is_clopper_and_pearsons(successes):
    assert confidence_interval(successes, 100) == pytest.approx(tuple(binomtest(successes, 100).proportion_ci()))


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("normal.camera.sgima:=1", "did you mean camera.sigma"),
        ("normal.chaser.initial_state:=[1,2]", "expected 6 numbers"),
        ("uniform.camera.sigma:=[1e-3,1e-4]", "the low end comes first"),
        ("sweep.target.semi_major_axis:=[7e6,6e6]", "inside the Earth"),
        ("require.delta_v:=3", "no such figure"),
        ("require.arrived:=99", "at most 1"),
        ("runs:=0", "at least 1"),
    ],
)
def test_a_bad_campaign_is_refused_before_it_flies(word, expected):
    assert expected in refusal("campaign", word)
    assert not Path("runs").exists()
