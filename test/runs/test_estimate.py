import json
import re
from pathlib import Path

import numpy as np
import pytest
from sgp4.api import Satrec
from sgp4.io import fix_checksum
from support import AHEAD, BURNS, SIGMA, alirod, refusal, sighted

import alirod_gnc
from alirod_gnc.campaigns.trials import with_noise

SEEN = with_noise(sighted(), SIGMA, np.random.default_rng(0))
HEADER = ["time_s", "los_x", "los_y", "los_z", "dvx", "dvy", "dvz"]
ROWS = [
    [repr(float(v)) for v in (t, *los)] + [repr(float(v)) if burn.any() else "" for v in burn]
    for t, los, burn in zip(SEEN.times, SEEN.directions, [*BURNS, np.zeros(3)])
]


def text(header=HEADER, rows=ROWS, separator=","):
    return "".join(separator.join(row) + "\n" for row in [header, *rows])


def estimate(data, *words):
    Path("s.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    status, out, _ = alirod("estimate", "s.csv", *words)
    return status, json.loads(out)


def test_it_finds_the_state_within_its_covariance():
    status, answer = estimate(text())
    error = answer["state"] - AHEAD
    assert (status, answer["accepted"]) == (0, True)
    assert error @ np.linalg.solve(answer["covariance"], error) < 25
    assert np.abs(error).max() < 80


def test_data_that_do_not_fix_the_range_are_not_accepted():
    status, answer = estimate(text(HEADER[:4], [row[:4] for row in ROWS]))
    assert (status, answer["accepted"], answer["reason"]) == (1, False, "no burn has revealed the range")


def table(seen, first_time=0.0):
    burns = [*seen.burns, np.zeros(3)]
    rows = np.column_stack([first_time + seen.times, seen.directions, burns]).tolist()
    return text(rows=[list(map(repr, row)) for row in rows])


ELEMENT_SET = (
    "1 90002U 26999B   26100.50000000  .00000000  00000-0  20000-3 0  9990",
    "2 90002  63.0000 120.0000 0150000  80.0000 200.0000 14.80000000  1000",
)
EPOCH_UNIX = 1775822400.0  # day 100.5 of 2026


@pytest.mark.parametrize(("age", "clock"), [(3 * 86400.0, 0.0), (9 * 86400.0, 0.0), (7500.0, EPOCH_UNIX)])
def test_sgp4_carries_an_element_set_to_the_sightings(age, clock):
    Path("t.tle").write_text("\n".join(map(fix_checksum, ELEMENT_SET)))
    _, position, velocity = Satrec.twoline2rv(*ELEMENT_SET).sgp4_tsince(age / 60)
    target = tuple(1e3 * value for value in (*position, *velocity))
    seen = with_noise(sighted(model="j2", target=target), SIGMA, np.random.default_rng(1))
    status, answer = estimate(table(seen, clock + age), "target.tle:=t.tle")
    error = answer["state"] - AHEAD
    assert (status, answer["model"], answer["orbit_time_s"]) == (0, "j2", pytest.approx(clock, abs=1e-3))
    assert error @ np.linalg.solve(answer["covariance"], error) < 25
    assert np.linalg.norm(answer["target_inertial_state"][:3]) == pytest.approx(np.linalg.norm(target[:3]), abs=0.1)


def test_unix_times_start_at_an_orbit_with_no_date_and_must_be_near_one_with_a_date():
    answer = estimate(table(SEEN, EPOCH_UNIX))[1]
    assert (answer["state"], answer["orbit_time_s"]) == (estimate(text())[1]["state"], EPOCH_UNIX)
    Path("s.csv").write_text(table(SEEN, EPOCH_UNIX))
    assert "more than 100 orbits" in refusal("estimate", "s.csv", "mission.start_utc:=2025-01-01")


def test_it_picks_the_dynamics_unless_they_are_given_even_as_the_default():
    seen = with_noise(sighted(model="j2", burns=np.tile(BURNS, (4, 1))), SIGMA, np.random.default_rng(2))
    Path("s.csv").write_text(table(seen))
    picked = alirod_gnc.estimate("s.csv")
    forced = alirod_gnc.estimate("s.csv", alirod_gnc.load(overrides={"navigation.model": "two_body"}))
    assert (picked["model"], picked["accepted"]) == ("j2", True)
    assert (forced["model"], forced["accepted"]) == ("two_body", False)


def test_the_report_lists_an_outlier_by_its_line():
    seen = with_noise(sighted(burns=np.tile(BURNS, (2, 1))), SIGMA, np.random.default_rng(3))
    seen.directions[4, 1] += 0.01  # rad, or 2063″
    assert estimate(table(seen), "out:=answer")[1]["outlier_times_s"] == [2400]
    assert re.search(r"<td>6</td>\s*<td>2400</td>.*?<td>2[01]\d\d</td>", Path("answer/report.html").read_text(), re.S)
