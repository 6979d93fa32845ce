"""The filter bank far out: J2 and drag, a sighting a minute, eclipses, and a range that is known to 15 %."""

import math

import numpy as np
import pytest
from support import TARGET, slopes

from alirod_gnc.dynamics import cw, own_orbit
from alirod_gnc.dynamics.bodies import EARTH
from alirod_gnc.dynamics.drag import Drag
from alirod_gnc.dynamics.gravity import Mirrored, gravity_model
from alirod_gnc.dynamics.propagation import linearised_coast, propagate
from alirod_gnc.dynamics.rotations import across, unit
from alirod_gnc.navigation import forces
from alirod_gnc.navigation.bank import Assumptions, FilterBank
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.hidden_motion import HiddenMotion
from alirod_gnc.navigation.hypotheses import Allowances
from alirod_gnc.navigation.mirror import in_target_frame, mirrored_belief
from alirod_gnc.navigation.state import DRAG, SIZE
from alirod_gnc.sensing.camera import attitude_for

GRAVITY, SIGMA, STEP = gravity_model("j2", EARTH), 1e-4, 60.0
DENSITY, BALLISTIC = 3e-12, (0.010, 0.025)


def start(distance):
    """On the target's orbit but for a small ellipse."""
    target = propagate(GRAVITY, TARGET, (0.0,) * 6, 1.0)[0]
    ahead = propagate(GRAVITY, target, (0.0,) * 6, distance / 7660)[0]
    state = GRAVITY.frame(target).state(np.subtract(ahead, target).tolist())
    return target, tuple(np.add(state, distance / 1e5 * np.array([0, 300, 300, -0.68, 0, 0])).tolist())


def watch(seed, distance, knows_own_orbit, steps):
    """The NEES at each step, and the last bank."""
    random, (target, state) = np.random.default_rng(seed), start(distance)
    orbit, seen = own_orbit.to_own_frame(GRAVITY, target, state) if knows_own_orbit else (target, state)
    allowed = forces.Forces(forces.usual_drag(EARTH, orbit), forces.mean_pressure(EARTH, orbit))
    assumptions = Assumptions(Allowances(0.0, 0.0), 0.01, 0.0, allowed)
    kalman = FilterBank(Mirrored(GRAVITY) if knows_own_orbit else GRAVITY, assumptions, 40.0, True)

    mean, covariance = np.zeros(SIZE), np.zeros((SIZE, SIZE))
    shape = np.diag([1e-4 * distance] * 3 + [2e-7 * distance] * 3)
    mean[:6] = (seen + shape @ random.normal(size=6)) / (1 + 0.15 * random.normal())
    covariance[:6, :6] = shape @ shape + 0.15**2 * np.outer(mean[:6], mean[:6])
    bank, nees = kalman.start(Belief(mean, covariance), orbit), []
    for step in range(steps):
        bank, predicted = kalman.predict(bank, orbit, STEP)
        target, state = propagate(GRAVITY, target, state, STEP, Drag(EARTH, DENSITY, 60e3, *BALLISTIC))
        orbit, seen = own_orbit.to_own_frame(GRAVITY, target, state) if knows_own_orbit else (target, state)
        bank = kalman.in_frame_of(bank, orbit, predicted)
        if (step + 20 * seed) % 93 >= 35:
            sight = unit([-part for part in seen[:3]])
            direction = unit(sight + SIGMA * random.normal(size=2) @ across(sight))
            bank, _ = kalman.update(bank, direction, SIGMA**2, attitude_for(sight, (1.0, 0.0, 0.0, 0.0)))
        belief = kalman.estimate(bank)
        estimate, covariance = in_target_frame(GRAVITY, orbit, belief)[1] if knows_own_orbit else belief
        nees.append((estimate - state) @ np.linalg.solve(covariance, estimate - state))
    return nees, bank


@pytest.mark.parametrize("knows_own_orbit", [False, True])
def test_it_is_consistent_from_100_km_through_eclipses(knows_own_orbit):
    assert 1.5 < np.mean([watch(seed, 1e5, knows_own_orbit, 250)[0] for seed in range(8)]) < 12


def test_it_finds_a_differential_drag_that_it_was_not_told_of():
    mean, variances = watch(0, 1e3, True, 500)[1].centre()
    radius = math.hypot(*TARGET[:3])
    density = DENSITY * math.exp((EARTH.radius + 400e3 - radius) / 60e3)
    drag = -0.5 * density * EARTH.mu / radius * (BALLISTIC[1] - BALLISTIC[0])
    assert mean[DRAG] == pytest.approx(drag, rel=0.25)
    assert math.sqrt(variances[DRAG]) < 0.2 * abs(drag)


def test_the_prior_of_drag_is_that_of_the_altitude_and_nothing_in_geo():
    def circular(altitude):
        return (EARTH.radius + altitude, 0.0, 0.0, 0.0, math.sqrt(EARTH.mu / (EARTH.radius + altitude)), 0.0)

    assert forces.usual_drag(EARTH, circular(400e3)) == pytest.approx(0.5 * 6.9e-12 * 7669**2 * 0.01, rel=1e-3)
    assert forces.usual_drag(EARTH, circular(35786e3)) == 0


def test_mirrored_gravity_flies_the_same_two_orbits_about_the_chasers():
    target, state = start(1e5)
    own, mirrored = propagate(Mirrored(GRAVITY), *own_orbit.to_own_frame(GRAVITY, target, state), 6000.0)
    expected = propagate(GRAVITY, target, state, 6000.0)[1]
    assert own_orbit.to_target_frame(GRAVITY, own, mirrored)[1] == pytest.approx(expected, abs=1e-3)


def test_a_belief_comes_back_from_the_mirrored_frame_as_it_went():
    target, state = start(3e4)
    own, belief = (
        own_orbit.own_of(GRAVITY, target, state),
        Belief(np.array(state), np.diag([9, 4, 1, 1e-4, 1e-4, 1e-4])),
    )
    found_target, (mean, covariance) = in_target_frame(GRAVITY, own, mirrored_belief(GRAVITY, own, belief))
    assert (found_target, mean) == (pytest.approx(target, abs=1e-3), pytest.approx(state, abs=1e-3))
    assert covariance == pytest.approx(belief.covariance, abs=1e-7)


def test_a_long_coasts_derivatives_match_finite_differences_and_clohessy_wiltshire():
    offset = GRAVITY.frame(TARGET).offset(start(1e5)[1])
    differences = slopes(lambda x: linearised_coast(GRAVITY, TARGET, x.tolist(), 2000.0).offset, offset, 1.0)
    assert linearised_coast(GRAVITY, TARGET, offset, 2000.0).transition == pytest.approx(differences, 1e-4, 1e-7)

    circular = gravity_model("cw", EARTH)
    target, n = circular.reference(TARGET), EARTH.mean_motion(TARGET)
    coast = linearised_coast(circular, target, (0.0,) * 6, 2000.0)
    to_lvlh = circular.frame(coast.target).matrix()
    assert to_lvlh @ coast.by_drag[:, 0] == pytest.approx(cw.thrust_response(n, 2000.0)[:, 0], rel=1e-3, abs=1e-3)
    expected = cw.process_noise(n, 2000.0, np.repeat([0.0, 1.0], 3))
    assert to_lvlh @ coast.noise @ to_lvlh.T == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_the_hidden_motions_neither_drift_nor_change_in_size():
    n = 1.1e-3
    covariance, transition = HiddenMotion(1e-4, n).covariance(0.3, 2e3, 1e9), cw.transition(n, 20_000.0)
    assert transition @ covariance @ transition.T == pytest.approx(covariance, abs=1e-9)
    assert covariance[1, 1] == pytest.approx(0.3**2 + 0.2**2, rel=1e-3)
