"""The Moon and Mars, where any constant of the Earth that was left in the mathematics would show."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from alirod_gnc.dynamics.bodies import MARS, MOON, Elements
from alirod_gnc.dynamics.flight import BuiltinFlight
from alirod_gnc.dynamics.gravity import gravity_model
from alirod_gnc.dynamics.time import Epoch
from alirod_gnc.sensing.lighting import Faintness

LOW_ORBIT = MARS.inertial_state(Elements(3775e3, 0.005, math.radians(92.9), 1.0, 4.7, 0.5))
STATE = (4850.0, 120.0, -80.0, 0.1, -0.05, 0.02)


def test_it_flies_the_capture_orbit_that_jpl_gave_for_mars_global_surveyor():
    """From the mission's navigation status of 15 December 1997."""
    angles = map(math.radians, (93.259, -40.506, 148.568, 180))
    apoapsis = MARS.inertial_state(Elements(30531.953e3, 0.880473, *angles))
    flight = BuiltinFlight(gravity_model("two_body", MARS), None, apoapsis, STATE)
    for _ in range(1000):
        flight.coast(44.9928 * 3600 / 2000)
    assert MARS.period(apoapsis) / 3600 == pytest.approx(44.9928, abs=1e-4)
    assert math.hypot(*apoapsis[3:]) == pytest.approx(298.599, abs=0.2)
    assert math.hypot(*flight.target[3:]) == pytest.approx(4696.989, abs=2)


def test_an_orbit_like_its_mapping_orbit_follows_the_sun():
    flight, duration = BuiltinFlight(gravity_model("j2", MARS), None, LOW_ORBIT, STATE), 20 * MARS.period(LOW_ORBIT)
    flight.coast(duration)
    martian_year = 686.98 * 86400
    assert MARS.elements_of(flight.target).raan - 1.0 == pytest.approx(math.tau * duration / martian_year, rel=0.03)


@pytest.mark.parametrize("plant", ["builtin", "basilisk"])
def test_the_range_after_an_orbit_is_that_of_two_orbits_integrated_apart(plant):
    def rates(_, state):
        r, radius = state[:3], np.linalg.norm(state[:3])
        oblateness = 1.5 * MARS.j2 * (MARS.radius / radius) ** 2 * ([1, 1, 3] - 5 * (r[2] / radius) ** 2)
        return [*state[3:], *(-MARS.mu * r / radius**3 * (1 + oblateness))]

    gravity, kind = gravity_model("j2", MARS), BuiltinFlight
    if plant == "basilisk":
        pytest.importorskip("Basilisk")
        from alirod_gnc.dynamics.basilisk import BasiliskFlight as kind
    starts = LOW_ORBIT, np.add(LOW_ORBIT, gravity.frame(LOW_ORBIT).offset(STATE))
    target, chaser = (solve_ivp(rates, (0, 7000), s, "DOP853", rtol=1e-12, atol=1e-9).y[:3, -1] for s in starts)
    flight = kind(gravity, None, LOW_ORBIT, STATE)
    flight.coast(7000.0)
    assert flight.target[:3] == pytest.approx(target, abs=0.01)
    assert math.hypot(*flight.state[:3]) == pytest.approx(math.dist(target, chaser), abs=1e-3)


def test_a_low_lunar_orbit_regresses_at_the_textbook_rate():
    """Ω̇ = −1.5·n·J2·(R/a)²·cos i is 1.2° a day for an equatorial orbit 100 km up."""
    orbit = MOON.inertial_state(Elements(1838.1e3, 0.0, math.radians(30), 1.0, 0.0, 0.0))
    flight, duration = BuiltinFlight(gravity_model("j2", MOON), None, orbit, STATE), 12 * MOON.period(orbit)
    flight.coast(duration)
    daily = math.degrees(MOON.elements_of(flight.target).raan - 1.0) * 86400 / duration
    assert daily == pytest.approx(-1.2 * math.cos(math.radians(30)), rel=0.02)


def test_the_moons_pole_is_where_the_iau_puts_it_at_j2000():
    x, y, z = MOON.equator(Epoch.parse("2000-01-01T11:58:56"))[2]
    assert np.degrees([math.atan2(y, x) % math.tau, math.asin(z)]) == pytest.approx([266.858, 65.641], abs=0.02)


@pytest.mark.parametrize(("date", "declination"), [("2021-02-07", 0.0), ("2021-08-25", 25.19)])
def test_the_sun_keeps_to_the_seasons_of_mars(date, declination):
    """The northern spring of Mars Year 36 began on the first date, and its summer on the second."""
    epoch = Epoch.parse(f"{date}T12:00:00")
    sun = MARS.equator(epoch) @ MARS.sun_position(epoch)
    assert math.degrees(math.asin(sun[2] / np.linalg.norm(sun))) == pytest.approx(declination, abs=0.2)


def test_a_sphere_fades_where_the_asteroids_law_says():
    """One of 1329 km with a geometric albedo of 1 has magnitude 0 at 1 AU. A matt sphere's is ⅔ of its albedo."""
    au, faintness = 1.496e11, Faintness(1329e3 / 2, 1.5, limiting_magnitude=5.0)
    assert faintness.reach(au) == pytest.approx(10 * au, rel=0.02)
    assert faintness.least_elongation(faintness.reach(au) / math.sqrt(math.pi), au) == pytest.approx(
        math.pi / 2, abs=0.01
    )
    assert faintness.least_elongation(11 * au, au) > math.pi
