"""A campaign does not say that all is well when it is not."""

import csv
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from campaign_support import arrived, made_up, stopped
from scipy.stats import binom
from support import FIXTURES, SHORT, alirod, refusal

from alirod_gnc.campaigns import definition
from alirod_gnc.campaigns.statistics import least_share, runs_needed
from alirod_gnc.formats import scenario

# Two made-up satellites, without their checksums
CATALOGUE = """\
ALPHA
1 90001U 26001A   26100.50000000  .00000000  00000-0  00000-0 0  999
2 90001  51.6000 100.0000 0001000  90.0000  10.0000 15.50000000    1
BRAVO
1 90002U 26001B   26100.50000000  .00000000  00000-0  00000-0 0  999
2 90002  97.4000 100.0000 0001000  90.0000  10.0000 15.20000000    1
"""


def verdict(results, *words, **options):
    return alirod("campaign", f"resume:={made_up('c', results, *words, **options)}")


@pytest.mark.parametrize(
    ("results", "words", "status"),
    [
        ([stopped()] * 2, [], 1),
        ([stopped()] * 2, ["require.delta_v_m_s.max:=3"], 1),
        ([stopped()] * 2, ["require.constraint_violations.max:=0"], 1),
        ([stopped()] * 2, ["require.arrived:=0"], 0),
        ([stopped()] * 2, ["require.arrived:=0", "require.constraint_violations.max:=0"], 0),
        ([arrived(), stopped()], [], 0),
        ([arrived(), stopped()], ["require.delta_v_m_s.max:=3"], 1),
        ([arrived(), stopped()], ["require.delta_v_m_s.max:=3", "require.arrived:=0.5"], 0),
        ([arrived(), stopped(delta_v_m_s=4.0)], ["require.delta_v_m_s.max:=3", "require.arrived:=0.5"], 1),
        ([arrived(), stopped()], ["require.contact_speed_m_s.max:=0.01", "require.arrived:=0.5"], 1),
        ([arrived(), stopped()], ["require.nees_mean.mean:=10"], 1),
        ([arrived(), stopped()], ["require.nees_mean.min:=1"], 1),
        ([arrived(), stopped()], ["require.constraint_violations.max:=0"], 0),
        ([arrived()] * 99 + [stopped()], ["require.delta_v_m_s.p95:=3"], 0),
        ([arrived()] * 90 + [stopped()] * 10, ["require.delta_v_m_s.p95:=3"], 1),
    ],
)
def test_runs_that_did_not_arrive_pass_no_limit_by_their_absence(results, words, status):
    result = verdict(results, *words)
    assert result.status == status
    assert ("REQUIREMENTS MET" in result.out) == (bool(words) and status == 0)
    assert (ElementTree.parse("c/junit.xml").find(".//failure") is not None) == bool(status)


@pytest.mark.parametrize(
    ("safety", "word", "status"),
    [
        ([True, True], "require.safe:=true", 0),
        ([True, False], "require.safe:=1", 1),
        ([True, None], "require.safe:=1", 1),
        ([True, False], "require.safe:=50%", 0),
        ([True, False], "require.arrived:=1", 0),
    ],
)
def test_a_share_of_safe_runs_can_be_required_and_an_unsafe_one_is_always_named(safety, word, status):
    result = verdict([arrived(safe=safe) for safe in safety], word)
    assert result.status == status
    assert ("1 NOT SAFE" in result.out.splitlines()[0]) == ("Run 1, arrived and not" in result.out) == (False in safety)


@pytest.mark.parametrize(("warnings", "status"), [([], 0), (["Something is amiss."], 1)])
def test_a_strict_campaign_fails_on_a_warning(warnings, status):
    assert verdict([arrived(), arrived(warnings=warnings)], "strict:=true").status == status


def test_three_runs_meet_a_share_of_99_percent_but_say_how_little_that_shows():
    result = verdict([arrived()] * 3, "require.arrived:=0.99")
    assert result.status == 0
    assert "3 of 3 show only 36.84 %" in result.out  # 0.05^(1/3)
    assert "takes 299 runs" in result.out
    assert '<header class="warned">' in Path("c/report.html").read_text()


@pytest.mark.parametrize(("runs", "failures", "status"), [(298, 0, 1), (299, 0, 0), (472, 1, 1), (473, 1, 0)])
def test_a_share_at_a_confidence_takes_the_runs_of_the_binomial_tables(runs, failures, status):
    results = [arrived()] * (runs - failures) + [stopped()] * failures
    result = verdict(results, "require.arrived:=99 %", "require.confidence:=0.95")
    assert result.status == status
    assert ("runs:=298 cannot meet" in result.err) == (runs == 298)


def test_the_bound_is_the_share_at_which_so_many_successes_are_just_unlikely():
    assert binom.sf(17 - 1, 20, least_share(17, 20, 0.9)) == pytest.approx(0.1)
    assert [runs_needed(0.9, 0.9), runs_needed(0.95, 0.95), runs_needed(0.999, 0.99)] == [22, 59, 4603]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["require.confidence:=0.95"], "give that too"),
        (["require.arrived:=0.9", "require.confidence:=95"], "at most 1"),
        (["require.arrived:=1", "require.confidence:=0.95"], "no number of runs"),
        (["require.warnings.max:=0"], "no such figure"),
        (["normal.plugin.gain:=1"], "give plugin.gain a value"),
        (["plugin.gain:=high", "uniform.plugin.gain:=[1,2]"], "only a real number"),
        (["sweep.sensor:=[builtin,external]"], "needs ROS"),
        (["sweep.sensor:=[builtin,absent.py:Camera]"], "absent.py"),
        (["sweep.target.name:=[ALPHA]"], "this needs target.tle"),
    ],
)
def test_what_cannot_be_met_or_varied_is_refused(words, expected):
    assert expected in refusal("campaign", *words)


def test_the_runs_warnings_are_counted():
    out = verdict([arrived(), arrived(nees_mean=500.0, constraint_violations=3)]).out
    assert "1 of 2 runs had an inconsistent filter" in out
    assert "1 of 2 runs had constraint violations" in out


def test_the_users_own_settings_are_swept_and_drawn():
    words = [
        "sweep.plugin.mode:=[fast,true]",
        "plugin.gain:=2",
        "normal.plugin.gain:=0.1",
        "uniform.plugin.at:=[[0,5],[1,6]]",
    ]
    plan = definition.stored(made_up("c", [arrived()] * 2, *words, points=2))
    first, second = (plan.settings(plan.overrides(k), "").plugin for k in (0, 1))
    assert (first["mode"], second["mode"], first["gain"]) == ("fast", True, second["gain"])
    assert 0 < abs(first["gain"] - 2) < 0.5
    assert 0 < first["at"][0] < 1 < 5 < first["at"][1] < 6


def test_a_sweep_of_names_takes_each_orbit_from_the_catalogue(monkeypatch):
    def with_checksum(line):
        return line + str(sum(int(c) if c.isdigit() else c == "-" for c in line) % 10) if line[1] == " " else line

    Path("sets.tle").write_text("\n".join(map(with_checksum, CATALOGUE.splitlines())))
    folder = made_up(
        "c", [arrived()] * 2, "target.tle:=sets.tle", "sweep.target.name:=[BRAVO,ALPHA]", points=2
    ).absolute()
    monkeypatch.chdir(folder)
    plan = definition.stored(folder)
    inclinations = [plan.settings(plan.overrides(k), "").target.inclination_deg for k in (0, 1)]
    assert inclinations == pytest.approx([97.4, 51.6], abs=0.3)
    with (folder / "runs.csv").open() as file:
        words = [f"scenario:={folder}", *list(csv.DictReader(file))[1]["arguments"].split()]
    assert scenario.resolve(scenario.gather(scenario.from_words(words))).target.inclination_deg == inclinations[1]


def test_a_flown_campaign_in_which_none_arrives_fails():
    result = alirod("campaign", f"scenario:={SHORT}", "mission.timeout:=30", "runs:=1", "require.delta_v_m_s.max:=3")
    assert (result.status, result.out[:36]) == (1, "REQUIREMENTS NOT MET: 0 of 1 arrived")


def test_a_version_1_campaign_resumes_in_its_own_columns():
    shutil.copytree(FIXTURES / "v1/campaign", "old")
    lines = Path("old/runs.csv").read_text().splitlines(keepends=True)
    Path("old/runs.csv").write_text("".join(lines[:2]))
    assert alirod("campaign", "resume:=old").status == 0
    with Path("old/runs.csv").open() as file:
        stored, resumed = list(csv.DictReader(lines))[1], list(csv.DictReader(file))[1]
    assert list(resumed) == list(stored)
    assert [resumed[key] for key in ("outcome", "steps", "arguments")] == [
        stored[key] for key in ("outcome", "steps", "arguments")
    ]
    assert float(resumed["delta_v_m_s"]) == pytest.approx(float(stored["delta_v_m_s"]), rel=0.01)
