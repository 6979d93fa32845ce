from functools import reduce

import numpy as np

from alirod_gnc.navigation.gap_watch import GapWatch


def share_raised(excess):
    """Of 1000 missions of ten gaps, whose first innovations have this many times the predicted variance."""
    missions = excess * np.random.default_rng(0).chisquare(2, (1000, 10))
    ends = [
        reduce(lambda watch, nis: watch if watch.is_raised else watch.after(nis, 1e-3), each, GapWatch())
        for each in missions
    ]
    return np.mean([watch.is_raised for watch in ends])


def test_errors_that_come_with_every_gap_add_up_and_chance_seldom_does():
    assert share_raised(1.0) < 0.01
    assert share_raised(5.0) > 0.85
