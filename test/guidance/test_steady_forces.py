"""The spiral under drag and sunlight, flown on the plant's integrator with the true state and no navigation."""

import math
import re

import numpy as np
import pytest

import alirod_gnc
from alirod_gnc.dynamics.flight import BuiltinFlight
from alirod_gnc.dynamics.relative_elements import mean_relative_elements
from alirod_gnc.guidance.firings import Thrusters
from alirod_gnc.guidance.force_trend import ForceTrend
from alirod_gnc.guidance.relative_orbit import DAY, NO_DRAG, NO_PUSH, Drag, Push, RelativeOrbit
from alirod_gnc.guidance.safe_ellipse import PLANS_AN_ORBIT, SafeEllipse
from alirod_gnc.guidance.spiral import Spiral
from alirod_gnc.mission.force_limits import ForceLimits
from alirod_gnc.scoring.failures import least_range
from alirod_gnc.scoring.forces import Forces
from alirod_gnc.settings import derived

SPIRAL = Spiral(SafeEllipse(40.0, 3.0), Thrusters(math.inf, 0.0, 0.0), enforced=True)
PRIORS = {"very_low": (Drag(0.0, 1e-5), NO_PUSH), "mev": (NO_DRAG, Push((0.0, 0.0, 0.0), 1e-7, 1e-7))}


class Chase:
    def __init__(self, scenario):
        settings = alirod_gnc.load(scenario)
        self.forces, self.trend, self.time = Forces.of(settings), ForceTrend(*PRIORS[scenario]), 0.0
        gravity, drag, sunlight, _ = self.forces
        self.flight = BuiltinFlight(
            gravity, drag, derived.target_state(settings), derived.initial_state(settings), sunlight
        )

    def orbit(self):
        target, elements, _ = mean_relative_elements(self.forces.gravity, self.flight.target, self.flight.state)
        drag, push = self.trend.drag.for_the_coming(DAY), self.trend.push.for_the_coming_day()
        return RelativeOrbit(target, elements, np.eye(6), drag, push)

    def coast(self, until):
        if until > self.time:
            first = self.orbit()
            self.flight.coast(until - self.time)
            self.trend.add(first, self.orbit(), until - self.time)
            self.trend.close()
            self.time = until

    def fly_a_plan(self):
        orbit, start = self.orbit(), self.time
        for firing in SPIRAL.firings(orbit, lateness=60):
            self.coast(start + firing.start)
            self.flight.burn(firing.delta_v.tolist())
        self.coast(start + orbit.target.period / PLANS_AN_ORBIT)

    def true_miss(self):
        return least_range(self.forces.at(self.time), np.array(self.flight.target), np.array(self.flight.state), DAY)


def learned(scenario):
    chase = Chase(scenario)
    for _ in range(8):
        chase.coast(chase.time + chase.orbit().target.period / 4)
    return chase


def test_the_drag_is_learned():
    speed = 7726.0  # m/s, 300 km up. J2 keeps this orbit about 5 km lower than it starts, where the air is denser.
    assert learned("very_low").trend.drag.mean == pytest.approx(-0.5 * 3e-11 * speed**2 * 0.005, rel=0.2)


def test_the_push_of_sunlight_is_learned():
    """At the March equinox the Sun is along x. The target's coefficient is the larger, so the push is toward it."""
    assert learned("mev").trend.push.mean == pytest.approx([0.02 * 4.56e-6, 0, 0], abs=8e-9)


def test_a_burn_of_the_target_widens_the_doubt_and_is_not_taken_for_a_sure_force():
    chase = learned("very_low")
    sure, first = chase.trend.drag.sigma, chase.orbit()
    chase.flight.burn_target((0.2, 0.0, 0.0))
    chase.flight.coast(1400.0)
    chase.trend.add(first, chase.orbit(), 1400.0)
    assert chase.trend.drag.sigma > 10 * sure


@pytest.mark.parametrize(("scenario", "orbits", "reach"), [("very_low", 12, 600), ("mev", 7, 1100)])
def test_it_comes_to_a_small_ellipse_and_every_drift_that_it_calls_safe_is(scenario, orbits, reach):
    chase, reaches = Chase(scenario), []
    for _ in range(orbits * PLANS_AN_ORBIT):
        chase.fly_a_plan()
        orbit = chase.orbit()
        reaches.append(orbit.reach() if SPIRAL.safe.is_safe(orbit) else math.inf)
        assert reaches[-1] == math.inf or chase.true_miss() > 40
    assert min(reaches[-PLANS_AN_ORBIT:]) < reach
    assert max(reaches[-2 * PLANS_AN_ORBIT :]) < 2 * reach


def test_a_goal_that_the_force_rules_out_is_named_with_one_that_it_does_not():
    chase, limits = learned("very_low"), ForceLimits(SPIRAL)
    limits.follow(chase.orbit(), chase.trend)
    objection = limits.objection(300.0)
    assert re.search(r"differential drag of [45](\.\d)?e-06 m/s²", objection)
    assert limits.objection(float(re.search(r"orbit_range:=(\d+)", objection)[1])) is None
    assert limits.objection(math.inf) is None


def test_a_force_that_is_too_much_for_the_thrusters_is_named_and_not_fought():
    weak = Spiral(SPIRAL.safe, Thrusters(5e-6, 0.0, 0.0), enforced=True)
    chase, limits = learned("very_low"), ForceLimits(weak)
    limits.follow(chase.orbit(), chase.trend)
    assert "is too much for thrusters of 5e-06 m/s²" in limits.objection(math.inf)
    assert weak.firings(chase.orbit(), lateness=60) == []
