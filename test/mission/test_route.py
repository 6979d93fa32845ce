"""Which manoeuvres lead from where the chaser is to a goal."""

import math

import pytest
from leg_support import Flown, N, aboard, estimate, order

from alirod_gnc.components.values import Manoeuvre, Phase
from alirod_gnc.mission import itinerary, route
from alirod_gnc.mission.pilots.looking import with_a_look


def way(start, previous, axis=(1.0, 0.0, 0.0), changes=None, **leg):
    shared = aboard(mission__legs="[it]", **{f"leg__it__{key}": value for key, value in leg.items()}, **changes or {})
    (goal,) = itinerary.goals(shared.settings)
    return route.to_goal(shared, goal, estimate(0, start), order(Manoeuvre[previous], axis=axis), 0.0).orders


@pytest.mark.parametrize(
    ("start", "previous", "leg", "expected"),
    [
        ((4850, 0, 0), "ACQUIRE", {"type": "contact"}, "TRANSFER GATE CONTACT"),
        ((30000, 0, 0), "ACQUIRE", {"type": "contact"}, "SPIRAL TRANSFER GATE CONTACT"),
        ((30000, 0, 0), "ACQUIRE", {"type": "hold", "point": [8000, 0, 0]}, "TRANSFER HOLD"),
        ((4850, 0, 0), "ACQUIRE", {"type": "orbit"}, "ORBIT"),
        ((60, 0, 0), "HOLD", {"type": "orbit"}, "TRANSFER ORBIT"),
        ((60, 0, 0), "HOLD", {"type": "contact"}, "GATE CONTACT"),
        ((60, 0, 0), "HOLD", {"type": "hold", "point": [20, 0, 0]}, "GATE CORRIDOR HOLD"),
        ((20, 0, 0), "HOLD", {"type": "contact"}, "GATE CONTACT"),
        ((20, 0, 0), "HOLD", {"type": "contact", "axis": [0, 0, -1]}, "CORRIDOR TRANSFER GATE CONTACT"),
        ((0.003, 0, 0), "CONTACT", {"type": "hold", "point": [5, 0, 0]}, "CORRIDOR HOLD"),
        ((0.003, 0, 0), "CONTACT", {"type": "depart", "range": 1000}, "CORRIDOR DEPART"),
        ((15000, 0, 0), "DEPART", {"type": "fly_around", "range": 80}, "SPIRAL TRANSFER FLY_AROUND"),
        ((200, 0, 0), "HOLD", {"type": "drift", "duration": 100}, "DRIFT"),
    ],
)
def test_the_route(start, previous, leg, expected):
    assert " ".join(each.manoeuvre.name for each in way(start, previous, **leg)) == expected


def test_a_corridor_is_left_by_its_own_axis():
    out, *_, contact = way((0, 0, -20), "HOLD", axis=(0.0, 0.0, -1.0), type="contact")
    assert (out.point, out.axis, contact.axis) == ((0, 0, -60), (0, 0, -1), (1, 0, 0))


def test_a_fly_around_is_joined_at_its_nearest_point():
    transfer, _ = way((30, 100, -40), "HOLD", type="fly_around", range=100)
    assert transfer.point == pytest.approx((60, 0, -80))


@pytest.mark.parametrize(
    ("state", "previous", "changes", "expected"),
    [
        ((900, 0, -200, -0.3, 0, 0), "TRANSFER", {}, (898.5, 0, -200)),
        ((30, 1, 1, -0.06, 0, 0), "CONTACT", {}, (29.94, 0, 0)),
        ((0, 45, 0), "TRANSFER", {}, (0, 50, 0)),
        ((300, 0, -400), "TRANSFER", {"mpc__max_acceleration": 2e-3}, (500, 0, 0)),
    ],
    ids=["where it is", "on the corridor's axis", "clear of the sphere", "on the V-bar if it is too weak to stay"],
)
def test_the_nearest_safe_place_is(state, previous, changes, expected):
    stop = route.to_a_stop(aboard(**changes), estimate(0, state), order(Manoeuvre[previous])).orders[-1]
    assert stop.manoeuvre is Manoeuvre.HOLD
    assert stop.point == pytest.approx(expected, abs=0.01)


def test_the_way_to_contact_stops_for_a_look_unless_the_target_is_declared_a_point():
    def seconds_near_the_stop(**changes):
        contact = with_a_look(aboard(**changes).settings, order(Manoeuvre.CONTACT, duration=400.0), 8.0, N)
        flown = Flown((8.0, 0, 0), contact, sigma=1e-4, **changes)
        assert flown.mode.phase is Phase.ARRIVED
        return 10 * (abs(flown.ranges - 1.5 * 0.3 / math.tan(math.radians(10))) < 0.1).sum()

    assert seconds_near_the_stop() >= 400
    assert seconds_near_the_stop(navigation__target_size=0) < 50
