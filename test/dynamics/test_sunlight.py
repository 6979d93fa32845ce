"""The pressure of sunlight, in the plants, in the filter's derivatives and in guidance's elements."""

import math

import numpy as np
import pytest

import alirod_gnc
from alirod_gnc.dynamics.bodies import BODIES, EARTH, Elements
from alirod_gnc.dynamics.flight import BuiltinFlight
from alirod_gnc.dynamics.gravity import gravity_model
from alirod_gnc.dynamics.propagation import linearised_coast
from alirod_gnc.dynamics.relative_elements import mean_relative_elements
from alirod_gnc.dynamics.sunlight import Sunlight, SunTrack
from alirod_gnc.dynamics.time import Epoch
from alirod_gnc.settings import derived

GRAVITY = gravity_model("two_body", EARTH)
GEOSTATIONARY = EARTH.inertial_state(Elements(42164.2e3, 0.0, 0.0, 0.0, 0.0, 1.0))
EQUINOX, SOLSTICE = (SunTrack(EARTH, Epoch.parse(f"2026-{day}T12:00:00")) for day in ("03-20", "06-21"))
AT_REST = (0.0,) * 6


def pushed(sun, duration):
    """The flight of a chaser with 0.02 m²/kg more than its target, and the push on it in inertial axes."""
    flight = BuiltinFlight(GRAVITY, None, GEOSTATIONARY, AT_REST, Sunlight(sun, 0.0, 0.02))
    flight.coast(duration)
    position = np.array(sun.position(duration / 2))
    distance = np.linalg.norm(position)
    return flight, -0.02 * 4.54e-6 * (1.496e11 / distance) ** 2 * position / distance


@pytest.mark.parametrize("body", BODIES)
def test_its_effect_through_a_shadow_is_basilisks(body):
    pytest.importorskip("Basilisk")
    from alirod_gnc.dynamics.basilisk import BasiliskFlight

    changes = {"mission.body": body, "truth.model": "j2", "target.inclination_deg": 10, "chaser.solar_coefficient": 0.5}
    settings = alirod_gnc.load(overrides=changes)
    given = derived.true_gravity(settings), None, derived.target_state(settings), derived.initial_state(settings)
    sunlight = derived.true_sunlight(settings)
    flights = BuiltinFlight(*given), BuiltinFlight(*given, sunlight), BasiliskFlight(*given, sunlight)
    for flight in flights:
        flight.coast(7000.0)
    dark, ours, theirs = (flight.state[:3] for flight in flights)
    assert math.dist(ours, theirs) < 0.005 * math.dist(ours, dark)


@pytest.mark.parametrize(("sun", "minutes"), [(EQUINOX, 69.4), (SOLSTICE, 0.0)])
def test_a_geostationary_eclipse_lasts_as_long_as_the_textbooks_say(sun, minutes):
    flight, dark = BuiltinFlight(GRAVITY, None, GEOSTATIONARY, AT_REST), 0.0
    for time in range(0, 86400, 720):
        dark += 12 * (1 - sun.lit_share(time, flight.target, 720.0))
        flight.coast(720.0)
    assert dark == pytest.approx(minutes, abs=1.5)


def test_the_filters_derivative_by_the_push_gives_the_plants_motion():
    flight, push = pushed(SOLSTICE, 20000.0)
    coast = linearised_coast(GRAVITY, GEOSTATIONARY, AT_REST, 20000.0, sunlit=1.0)
    assert coast.by_drag[:3, 1:] @ push == pytest.approx(GRAVITY.frame(flight.target).offset(flight.state)[:3], abs=0.1)


@pytest.mark.parametrize("duration", [20000.0, 60000.0, 100000.0])
def test_the_elements_move_as_the_plant_does(duration):
    flight, push = pushed(SOLSTICE, duration)
    first, _, _ = mean_relative_elements(GRAVITY, GEOSTATIONARY, AT_REST)
    _, elements, _ = mean_relative_elements(GRAVITY, flight.target, flight.state)
    assert first.push_effect(duration) @ push == pytest.approx(elements, abs=0.5)
