"""The slips of a simulator that gives odometry, each made on purpose in the tests' own."""

import numpy as np
import pytest
from simulator_support import Simulator, wrenches_in
from support import short
from transforms3d.axangles import axangle2mat
from transforms3d.quaternions import mat2quat, quat2mat

from alirod_gnc.components.simulator.adapter import OdometryAdapter
from alirod_gnc.components.values import Command, Telemetry
from alirod_gnc.scoring.wiring.check import WiringCheck, simulator_checks

SPIN = np.array([0, 0, 7.292115e-5])


def mistake_of(simulator, seconds=50):
    """In a flight that turns, and burns every 15 s."""
    settings = short(dynamics="odometry")
    adapter, wiring = OdometryAdapter(settings), WiringCheck(settings, simulator_checks(settings))
    while simulator.count * simulator.step < seconds and not wiring.mistake:
        outputs = adapter.hear(pair := simulator.pair())
        wiring.add(pair)
        wiring.add(adapter.step)
        if type(outputs[-1]) is Telemetry:
            outputs = adapter.receive(Command(pair.stamp, (0.02, -0.03, 0.01), 15.0, (-1.0, 0.5, 0.3)))
        simulator.advance(*wrenches_in(outputs))
    return wiring.mistake


def sending(slip, rate=1.0):
    class Miswired(Simulator):
        def odometry(self, stamp, state):
            return slip(super().odometry(stamp, state), state)

    return Miswired(rate)


def times(vector, factor):
    return tuple(factor * part for part in vector)


def earth_fixed(odometry, state):
    turn = axangle2mat((0, 0, 1), -SPIN[2] * odometry.stamp / 1e9 - 2.0)
    body = quat2mat(state[6:10])
    linear = body.T @ (state[3:6] - np.cross(SPIN, state[:3]))
    parts = turn @ state[:3], mat2quat(turn @ body), linear, state[10:] - body.T @ SPIN
    return type(odometry)(odometry.stamp, *(tuple(part.tolist()) for part in parts))


SLIPS = {
    "twist in the wrong frame: it is inertial": lambda o, s: o._replace(linear=tuple(s[3:6])),
    "angular velocity is inertial": lambda o, s: o._replace(angular=tuple(quat2mat(s[6:10]) @ s[10:])),
    "no angular velocity": lambda o, s: o._replace(angular=(0.0, 0.0, 0.0)),
    "degrees a second": lambda o, s: o._replace(angular=tuple(np.degrees(s[10:]))),
    "kilometres and km/s": lambda o, s: o._replace(position=times(o.position, 1e-3), linear=times(o.linear, 1e-3)),
    "position in kilometres": lambda o, s: o._replace(position=times(o.position, 1e-3)),
    "velocity in km/s": lambda o, s: o._replace(linear=times(o.linear, 1e-3)),
    "rotating frame, which is fixed to the Earth": earth_fixed,
    "rotating frame such as LVLH": lambda o, s: o._replace(position=(0.0, 0.0, 0.0), linear=(0.0, 0.0, 0.0)),
    "conjugated": lambda o, s: o._replace(orientation=(s[6], *-s[7:10])),
    "wrong order": lambda o, s: o._replace(orientation=(s[9], *s[6:9])),
    "not simulated time": lambda o, s: o._replace(stamp=1_800_000_000 * 10**9 + o.stamp // 20),
    "advance by 0 s": lambda o, s: o._replace(stamp=0),
    "no unit quaternion": lambda o, s: o._replace(orientation=(0.0, 0.0, 0.0, 0.0)),
    "not finite": lambda o, s: o._replace(linear=(np.nan, 0.0, 0.0)),
}


@pytest.mark.parametrize("rate", [1, 100])
@pytest.mark.parametrize("words", SLIPS)
def test_a_slip_in_the_odometry_is_named_within_seconds(words, rate):
    assert words in mistake_of(sending(SLIPS[words], rate), seconds=8)


@pytest.mark.parametrize("mass", [15.0, 100.0, 300.0, 1500.0])
def test_a_wrong_mass_is_named_with_the_right_one(mass):
    mistake = mistake_of(Simulator(mass=mass))
    assert "chaser.mass is 150 kg" in mistake
    assert f"as if the mass were {mass:g} kg" in mistake


def test_a_wrong_inertia_is_named():
    assert "chaser.inertia" in mistake_of(Simulator(inertia=(1.5, 2.0, 1.8)))


@pytest.mark.parametrize(
    ("words", "applied"),
    [
        ("takes the force to be inertial", lambda attitude, force: force),
        ("sign reversed", lambda attitude, force: -quat2mat(attitude) @ force),
        ("not applied", lambda attitude, force: 0 * force),
    ],
)
def test_a_slip_in_the_force_is_named(words, applied):
    simulator = Simulator()
    simulator.inertial_force = applied
    assert words in mistake_of(simulator)


def single_precision(odometry, _):
    return type(odometry)(odometry.stamp, *(tuple(np.float32(part).tolist()) for part in odometry[1:]))


@pytest.mark.parametrize(
    "simulator",
    [
        Simulator(),
        Simulator(mass=125.0),
        Simulator(mass=187.0),
        Simulator(inertia=(9, 40, 35)),
        sending(single_precision, 10),
    ],
)
def test_an_imperfect_simulator_is_left_alone(simulator):
    assert mistake_of(simulator) is None
