"""The hull and the port are scored between the epochs, on paths whose answers are known."""

import math

import pytest
from support import short

from alirod_gnc.components.values import SECOND, LegOrder, Manoeuvre, TargetTruth, Truth
from alirod_gnc.dynamics.rotations import compose, from_rotation_vector
from alirod_gnc.formats.summary import Summary
from alirod_gnc.scoring.hull import HullScore
from alirod_gnc.shapes.catalogue import shape_named

SATELLITE = shape_named("satellite")  # its wings span y = ±4 at x = −0.6, and its port is at x = 1.45
FACING = (0.0, 0.0, 1.0, 0.0)


def judged(places, turns=None, attitude=FACING, manoeuvre=Manoeuvre.HOLD):
    """Epochs 10 s apart, with the target turned about x by `turns`."""
    score, stamps = HullScore(short(), SATELLITE), [10 * k * SECOND for k in range(len(places))]
    truths = [Truth(stamp, (*place, 0, 0, 0), attitude) for stamp, place in zip(stamps, places)]
    attitudes = [from_rotation_vector((turn, 0, 0)) for turn in turns or [0] * len(places)]
    bodies = [TargetTruth(stamp, (0, 0, 0), each) for stamp, each in zip(stamps, attitudes)]
    score.add(truths, bodies, [LegOrder(manoeuvre=manoeuvre, number=1)] * len(places))
    return score.judged(Summary(outcome="arrived", safe=True))


def test_the_least_clearance_lies_between_two_epochs():
    summary = judged([(-30, 6, 0), (20, 6, 0)])
    assert (summary.hull_clearance_m, summary.safe) == (pytest.approx(2, rel=0.02), True)


@pytest.mark.parametrize(
    ("places", "turns"), [([(-9, 3, 0), (9, 3, 0)], None), ([(-0.6, 0, 3)] * 2, [0.5, 2.6])], ids=["through", "swept"]
)
def test_a_wing_that_is_met_between_two_epochs_refutes_the_arrival(places, turns):
    summary = judged(places, turns)
    assert (summary.outcome, summary.safe) == ("failed", False)
    assert "touched the target's hull" in summary.reason


def test_the_probe_is_measured_as_it_crosses_the_ports_plane():
    rolled = compose(FACING, from_rotation_vector((math.radians(1.5), 0, 0)))
    summary = judged([(2.8, 0, 0), (2.6, 0.0, 0.03), (2.4, 0.0, 0.05)], attitude=rolled, manoeuvre=Manoeuvre.DOCK)
    figures = summary.docking_offset_m, summary.docking_angle_deg, summary.contact_speed_m_s, summary.hull_clearance_m
    assert figures == pytest.approx((0.045, 1.5, math.hypot(0.02, 0.002), 0.95))
    assert summary.safe


def test_a_probe_that_misses_the_port_touches_the_hull():
    summary = judged([(2.6, 0.5, 0), (2.4, 0.5, 0)], manoeuvre=Manoeuvre.DOCK)
    assert (summary.safe, summary.contact_speed_m_s) == (False, None)
