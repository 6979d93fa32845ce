import json
from pathlib import Path

import numpy as np
from support import AHEAD, BURNS, SIGMA, alirod, sighted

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
