import csv
import re
from pathlib import Path

import matplotlib
import pytest
from support import SHORT, alirod, refusal, short

import alirod_gnc
from alirod_gnc.cli.main import COMMANDS


def test_a_report_stands_alone_with_its_verdict_first():
    alirod("sim", f"scenario:={SHORT}", "camera.frame_id:=<script>", "out:=out")
    page = Path("out/report.html").read_text()
    assert page.index("<h1>Arrived</h1>") < page.index('class="plot"')
    assert "<script>" not in page
    assert not re.search(r'(src|href)="[^#]', page)
    Path("out/report.html").unlink()
    assert alirod("report", "out").status == 0
    assert Path("out/report.html").read_text() == page


def test_a_failed_runs_report_says_why():
    assert alirod("sim", f"scenario:={SHORT}", "camera.dropout_probability:=1", "out:=out").status == 1
    assert re.search(
        r"<h1>No handover</h1>\s*<p>at the sighting limit, there is no sighting", Path("out/report.html").read_text()
    )


def test_what_is_no_result_is_refused():
    assert "no such folder" in refusal("report", "nowhere")
    Path("summary.json").write_text("{")
    assert "summary.json, line 1: not valid JSON" in refusal("report", ".")


def test_the_python_interface_plots_a_flight():
    matplotlib.use("agg")
    figure = alirod_gnc.plot(alirod_gnc.fly(short()))
    assert [axes.get_xlabel() for axes in figure.axes] == ["x, along-track (m)"] * 2 + ["time (s)"] * 2


def test_the_studies_rank_the_papers_strategies_as_it_does():
    assert alirod("experiments", "out:=out", "runs:=3").status == 0
    assert {path.stem for path in Path("out").glob("*.png")} == {path.stem for path in Path("out").glob("*.csv")}
    with Path("out/distance.csv").open() as file:
        rmae = {
            row["series"]: float(row["rmae_percent"]) for row in csv.DictReader(file) if row["distance_m"] == "6000.0"
        }
    assert rmae["greedy_y"] < min(5, rmae["dither"]) <= rmae["dither"] < rmae["station_keeping"]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name):
    status, out, _ = alirod(name, "--help")
    assert (status, out.split()[:3]) == (0, ["usage:", "alirod", name])
