"""The filter bank far out: J2 and drag, a sighting a minute, eclipses, and a range that is known to 15 %."""

import numpy as np
from support import TARGET

from alirod_gnc.dynamics import own_orbit
from alirod_gnc.dynamics.drag import Drag
from alirod_gnc.dynamics.gravity import MODELS, Mirrored
from alirod_gnc.dynamics.propagation import propagate
from alirod_gnc.dynamics.rotations import across, unit
from alirod_gnc.navigation import forces
from alirod_gnc.navigation.bank import FilterBank
from alirod_gnc.navigation.calibration import SIZE
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.hypotheses import Allowances
from alirod_gnc.navigation.lineup import Assumptions
from alirod_gnc.navigation.mirror import in_target_frame
from alirod_gnc.sensing.camera import attitude_for

GRAVITY, SIGMA, STEP = MODELS["j2"], 1e-4, 60.0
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
    allowed = forces.Forces(forces.usual_drag(orbit), forces.mean_pressure(orbit))
    assumptions = Assumptions(Allowances(0.0, 0.0), 0.01, 0.0, allowed)
    kalman = FilterBank(Mirrored(GRAVITY) if knows_own_orbit else GRAVITY, assumptions, 40.0, True)

    mean, covariance = np.zeros(SIZE), np.zeros((SIZE, SIZE))
    shape = np.diag([1e-4 * distance] * 3 + [2e-7 * distance] * 3)
    mean[:6] = (seen + shape @ random.normal(size=6)) / (1 + 0.15 * random.normal())
    covariance[:6, :6] = shape @ shape + 0.15**2 * np.outer(mean[:6], mean[:6])
    bank, nees = kalman.start(Belief(mean, covariance), orbit), []
    for step in range(steps):
        bank, predicted = kalman.predict(bank, orbit, STEP)
        target, state = propagate(GRAVITY, target, state, STEP, Drag(DENSITY, 60e3, *BALLISTIC))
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
