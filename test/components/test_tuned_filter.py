"""Whole missions through what navigation was not told of."""

from pathlib import Path

import pytest

import alirod_gnc
from alirod_gnc.runs import loop

PARTS = Path(__file__).parents[2] / "benchmarks/foreign_parts.py"


def fly(changes):
    return loop.fly(alirod_gnc.load("vbar", {"seed": 1000, **changes}))


@pytest.mark.parametrize("changes", [{}, {"navigation.model": "j2", "chaser.ballistic_coefficient": 0.04}])
def test_contact_is_made_under_j2_and_drag_that_nobody_declared(changes):
    summary = fly({"truth.model": "j2_drag", **changes})
    assert summary.arrived
    assert summary.nees_mean < 12


@pytest.mark.parametrize("seed", [1001, 1002, 1003])
def test_the_allowance_for_drag_does_not_hide_a_bright_spot(seed):
    summary = fly({"sensor": f"{PARTS}:Spot", "seed": seed})
    assert summary.reason.startswith("navigation cannot support contact")
