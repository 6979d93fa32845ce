"""`alirod estimate` when the observer thrusts for many minutes, as by electric propulsion."""

import math

import numpy as np
import passes
import pytest
from passes import BURNS, estimated, write_pass

START, END = 4210.0, 5410.0
DIRECTION = np.array([0.0, 0.6, 0.8])


def fly(acceleration, listed=(), burns=BURNS, spacing=60.0):
    """The true range of the pass that this writes."""
    thrust = START, END, tuple(acceleration * DIRECTION)
    listed = sorted([*burns, *listed], key=lambda burn: burn[0])
    observer, target = write_pass(-20e3, burns=burns, listed=listed, segmented=False, thrust=thrust, spacing=spacing)
    return math.dist(observer[:3], target[:3])


def every_minute(acceleration, stamp=30.0):
    return [(time + stamp, 60 * acceleration * DIRECTION) for time in np.arange(START, END, 60.0)]


def assert_within_sigma(true_range, burns):
    answer = estimated()
    assert answer["accepted"], answer["reason"]
    assert abs(answer["range_m"] - true_range) < 3 * answer["range_sigma_m"]
    assert (answer["burns"], answer["warnings"]) == (burns, [])


@pytest.fixture
def lumpy_earth(monkeypatch):
    """Waves of 0.1 mm/s² in the field that both spacecraft feel, about as the Earth has beyond J2."""
    smooth, waves = passes._rates, np.random.default_rng(1).normal(size=(6, 3)) / 2.5e6

    def rates(time, state, *forces):
        return smooth(time, state, *forces) + np.concatenate([np.zeros(3), 150 * np.sin(waves @ state[:3]) @ waves])

    monkeypatch.setattr(passes, "_rates", rates)
    monkeypatch.setattr(passes, "orbit", passes.orbit.__wrapped__)


@pytest.mark.parametrize(("acceleration", "spacing"), [(2e-5, 10.0), (2e-4, 60.0), (1e-3, 300.0)])
def test_thrust_that_only_the_ephemeris_shows_fixes_the_range(acceleration, spacing):
    burns = BURNS if acceleration < 1e-4 else ()
    assert_within_sigma(fly(acceleration, burns=burns, spacing=spacing), len(burns) + 1)


def test_thrust_that_is_listed_as_one_impulse_is_taken_from_the_ephemeris():
    assert_within_sigma(fly(2e-4, [((START + END) / 2, 2e-4 * (END - START) * DIRECTION)]), 3)


@pytest.mark.usefixtures("lumpy_earth")
def test_thrust_that_the_field_hides_is_refused_until_it_is_listed():
    fly(2e-5, spacing=10.0)
    answer = estimated()
    assert (answer["accepted"], answer["status"]) == (False, "poor_fit")
    assert "weak thrust" in answer["reason"]
    assert_within_sigma(fly(2e-5, every_minute(2e-5, stamp=0.0), spacing=10.0), 3)
