import json
from pathlib import Path

import numpy as np
import pytest
from support import AHEAD, BURNS, SIGMA, alirod, refusal, sighted

from alirod_gnc.campaigns.trials import with_noise
from alirod_gnc.formats import sightings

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


@pytest.mark.parametrize(
    "data",
    [
        text().replace("\n", "\r\n").encode("utf-8-sig"),
        text(separator="\t").encode("utf-16"),
        text(rows=[["[s]", "-", "-", "-", "m/s", "m/s", "m/s"], ["# the first pass"], *ROWS]),
        text(["frame", *HEADER], [[f"#{k}", *row] for k, row in enumerate(ROWS)]),
        text(separator=";").replace(".", ",").replace("1200,0", "1.200,0"),
        "Pass 7, time_s in seconds\n\n"
        + text([" Time (s)", "LOS X", "Los_Y ", "los-z", "dVx (m/s)", "DVY", "dvz"])
        + ",,,\n",
        text(["note", *HEADER[::-1]], [['"a, b"', *row[::-1]] for row in ROWS[::-1]]),
        text(rows=[row[:4] for row in ROWS] + [[row[0], "", "", "", *row[4:]] for row in ROWS]),
        "# " + text(rows=[[cell or "0" for cell in row] for row in ROWS], separator="   "),
    ],
)
def test_files_as_people_save_them_give_the_same_answer(data):
    assert estimate(data) == estimate(text())


@pytest.mark.parametrize(("unit", "scale"), [("deg", 180 / np.pi), ("rad", 1)])
def test_angles_give_the_same_answer_as_vectors(unit, scale):
    x, y, z = SEEN.directions.T
    angles = (scale * np.array([np.arctan2(y, x), np.arcsin(z)]).T).tolist()
    rows = [[row[0], *map(repr, pair), *row[4:]] for row, pair in zip(ROWS, angles)]
    answer = estimate(text(["time_s", f"azimuth_{unit}", f"elevation_{unit}", *HEADER[4:]], rows))[1]
    assert answer["state"] == pytest.approx(estimate(text())[1]["state"], abs=1e-3)


def test_data_that_do_not_fix_the_range_are_not_accepted():
    status, answer = estimate(text(HEADER[:4], [row[:4] for row in ROWS]))
    assert (status, answer["accepted"], answer["reason"]) == (1, False, "no burn has revealed the range")


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (text().replace(ROWS[2][2], "n/a"), "line 4, column los_y: expected a number"),
        (text().replace("1200.0", "#N/A"), "line 4, column time_s: expected a number"),
        (text().replace(ROWS[2][2], "NaN"), "line 4, column los_y: expected a finite"),
        (text().replace(ROWS[2][2], ""), "line 4, column los_y: the cell is empty"),
        (text(rows=[*ROWS, ROWS[0]]), "line 8, column time_s: an earlier line"),
        (text(rows=[*ROWS, ["4000", "0", "0", "0"]]), "line 8, column los_x: the vector is zero"),
        (text().replace(".", ","), "line 2, column 8: there are more cells"),
        (text().replace("dvy", "dvu"), "line 1, column dvy: it is missing"),
        (text().replace("dvy", "los_x"), "line 1, column los_x: it is there twice"),
        (text().replace("time_s", "t"), "column time_s: no header names it"),
        ("time_s;los_x;los_y;los_z\n1,200;1;0;0\n", "line 2, column time_s: '1,200' is ambiguous"),
        (text(rows=[]), "no row below the header"),
        ("\0\1\2\3binary", "not a text file"),
    ],
)
def test_what_is_broken_gets_its_line_and_column(data, expected):
    Path("s.csv").write_text(data)
    assert expected in refusal("estimate", "s.csv")


def test_a_file_over_the_limit_is_refused_unread():
    with Path("s.csv").open("wb") as file:
        file.truncate(sightings.MAX_BYTES + 1)
    assert "larger than the limit" in refusal("estimate", "s.csv")
