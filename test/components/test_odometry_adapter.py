"""`dynamics:=odometry` without ROS: the adapter against a simulator of the tests' own."""

import math

import numpy as np
import pytest
from simulator_support import Simulator, fly, wrenches_in
from support import refusal, short
from transforms3d.quaternions import quat2mat

from alirod_gnc.components.simulator.adapter import OdometryAdapter
from alirod_gnc.components.simulator.odometry import Pairing, Wrench
from alirod_gnc.components.values import CHASER_LVLH, SECOND, Command, TargetTruth, Telemetry, Truth

BURN = (0.02, -0.03, 0.01)


def settings(**changes):
    return short(dynamics="odometry", mission__goal="hold", **changes)


def adapter_for(**changes):
    return OdometryAdapter(settings(**changes).seen_by("dynamics"))


def next_epoch(adapter, simulator, command, late=0):
    """Obey a command at the first epoch. Returns the second, and the wrenches, each taken up so many steps late."""
    *_, telemetry = adapter.hear(simulator.pair())
    wrenches = wrenches_in(adapter.receive(command._replace(stamp=telemetry.stamp)))
    while True:
        simulator.advance(wrenches[max(len(wrenches) - 1 - late, 0)])
        outputs = adapter.hear(simulator.pair())
        wrenches += wrenches_in(outputs)
        if type(outputs[-1]) is Telemetry:
            return outputs[-2], outputs[-1], wrenches


def lvlh_of(state):
    up, normal = state[:3], np.cross(state[:3], state[3:6])
    return np.array([axis / np.linalg.norm(axis) for axis in (np.cross(normal, up), normal, up)])


def test_two_spacecraft_on_one_circular_orbit_stand_still_in_lvlh():
    truth, telemetry = adapter_for().hear((simulator := Simulator()).pair())
    assert truth.state == pytest.approx((100, 0, -(100**2) / 2 / 6.79e6, 0, 0, 0), abs=1e-6)
    assert quat2mat(truth.attitude) == pytest.approx(np.diag([-1, 1, -1]), abs=1e-4)
    assert telemetry.target == pytest.approx(simulator.target[:6], abs=1e-8)


def test_a_chaser_that_knows_its_own_orbit_is_told_that_with_an_error():
    _, telemetry = adapter_for(chaser__knows="own_orbit").hear((simulator := Simulator()).pair())
    assert telemetry.frame == CHASER_LVLH
    assert 0.1 < math.dist(telemetry.target[:3], simulator.chaser[:3]) < 20


def test_a_target_with_a_shape_has_the_simulators_attitude():
    target, *_ = adapter_for(target__shape="cubesat").hear(Simulator().pair())
    assert type(target) is TargetTruth
    assert quat2mat(target.attitude) == pytest.approx(np.diag([-1, 1, -1]), abs=1e-9)


@pytest.mark.parametrize(("rate", "limit"), [(1, 0), (3, 0), (100, 0), (1, 0.012), (10, 0.012)])
def test_a_burn_is_given_whole_and_within_the_limit_at_any_rate(rate, limit):
    simulator = Simulator(rate)
    axes, adapter = lvlh_of(simulator.target), adapter_for(thruster__max_acceleration=limit)
    truth, telemetry, wrenches = next_epoch(adapter, simulator, Command(0, BURN, 6.0, (-1, 0.5, 0)))
    assert telemetry.stamp == 6 * SECOND
    assert axes @ simulator.delta_v == pytest.approx(BURN, abs=4e-4)
    assert telemetry.burns[0].delta_v == pytest.approx(BURN, abs=1e-4)
    assert truth.burns[0].delta_v == pytest.approx(BURN, abs=1e-4)
    duration = math.hypot(*BURN) / limit if limit else 2.0
    assert telemetry.burns[0].stamp / SECOND == pytest.approx(1 / rate + duration / 2, abs=0.03)
    assert max(math.hypot(*each.force) for each in wrenches) == pytest.approx(150 * math.hypot(*BURN) / duration)
    assert np.abs([each.torque for each in wrenches]).max() <= 0.2 + 1e-12
    assert [each.stamp for each in wrenches] == [round(k * SECOND / rate) for k in range(6 * rate)]


@pytest.mark.parametrize(("lockstep", "late", "tolerance"), [(True, 0, 1e-3), (False, 1, 0.02)])
def test_telemetry_lists_what_was_asked_and_truth_what_weak_thrusters_gave(lockstep, late, tolerance):
    adapter = adapter_for(lockstep=lockstep, mission__step=4)
    truth, telemetry, _ = next_epoch(adapter, Simulator(10, mass=150 / 0.85), Command(0, BURN, 2.0), late)
    asked, given = (np.array(value.burns[0].delta_v) for value in (telemetry, truth))
    assert given == pytest.approx(0.85 * asked, rel=tolerance)


def test_a_garbled_pair_is_answered_and_costs_the_account_nothing():
    class Garbling(Simulator):
        def odometry(self, stamp, state):
            return super().odometry(stamp, state * np.nan if self.count == 2 else state)

    adapter = adapter_for()
    _, telemetry, wrenches = next_epoch(adapter, Garbling(2), Command(0, BURN, 4.0))
    assert len(wrenches) == 8
    assert telemetry.burns[0].delta_v == pytest.approx(BURN, abs=1e-4)
    assert adapter.health.counts == {"bad_odometry": 1}


def test_a_single_thruster_turns_before_it_burns():
    simulator = Simulator(2)
    adapter = adapter_for(thruster__layout="single", chaser__attitude="rigid")
    truth, _, wrenches = next_epoch(adapter, simulator, Command(0, BURN, 200.0))
    assert {(force[0] > 0, *force[1:]) for _, force, _ in wrenches if any(force)} == {(True, 0, 0)}
    assert truth.burns[0].delta_v == pytest.approx(BURN, abs=1e-4)


def test_the_camera_is_turned_to_the_commanded_pointing():
    truth, _, _ = next_epoch(adapter_for(), Simulator(2), Command(0, coast=150.0, pointing=(0.0, 0.6, 0.8)))
    assert quat2mat(truth.attitude)[:, 0] == pytest.approx((0.0, 0.6, 0.8), abs=1e-4)


def test_an_epochs_answer_waits_for_its_command_and_is_repeated_after_it():
    adapter, pair = adapter_for(), Simulator(start=10**18).pair()
    assert [type(value) for value in adapter.hear(pair)] == [Truth, Telemetry]
    assert adapter.hear(pair) == []
    assert adapter.receive(Command(pair.stamp, coast=5.0)) == adapter.hear(pair) == [Wrench(pair.stamp)]
    assert adapter.receive(Command(pair.stamp, coast=5.0)) == ()


def test_a_simulator_that_does_not_wait_has_each_pair_answered_and_late_commands_counted():
    adapter, simulator, outputs = adapter_for(lockstep=False), Simulator(), []
    for second in range(9):
        outputs += adapter.hear(simulator.pair())
        outputs += adapter.receive(Command(0, coast=2.0)) if second == 3 else ()
        simulator.advance(Wrench(0))
    assert [wrench.stamp // SECOND for wrench in wrenches_in(outputs)] == list(range(9))
    epochs = [(each.stamp // SECOND, each.missed_deadlines) for each in outputs if type(each) is Telemetry]
    assert epochs == [(0, 0), (4, 0), (6, 1), (8, 2)]


def test_in_lockstep_a_late_burn_is_made_before_the_next_epoch():
    adapter, simulator, outputs = adapter_for(), Simulator(), []
    for second in range(20):
        outputs += adapter.hear(simulator.pair())
        outputs += adapter.receive(Command(0, BURN, 2.0)) if second == 9 else ()
        simulator.advance(adapter.answer or Wrench(0))
    _, second_epoch = (each for each in outputs if type(each) is Telemetry)
    assert second_epoch.burns[0].delta_v == pytest.approx(BURN, abs=1e-4)
    assert adapter.health.counts == {"runs_free": 1}


def test_the_last_command_ends_the_burn_and_the_torque():
    adapter, simulator = adapter_for(thruster__max_acceleration=1e-3), Simulator()
    _, telemetry, wrenches = next_epoch(adapter, simulator, Command(0, BURN, 3.0, (0, 1, 0)))
    assert any(wrenches[-1].force) and any(wrenches[-1].torque)
    assert adapter.receive(Command(telemetry.stamp, last=True)) == [Wrench(3 * SECOND)]
    simulator.advance(Wrench(0))
    assert adapter.hear(simulator.pair()) == [Wrench(4 * SECOND)]


def test_a_simulator_that_starts_again_opens_an_epoch_at_once():
    adapter = adapter_for()
    next_epoch(adapter, Simulator(), Command(0, BURN, 3.0))
    assert adapter.hear(Simulator().pair()) == adapter_for().hear(Simulator().pair())


def test_odometries_are_paired_whichever_comes_first_and_whichever_is_lost():
    pairing, odometry = Pairing(), Simulator().pair().chaser
    heard = [("chaser", 1), ("chaser", 2), ("target", 2), ("target", 3), ("chaser", 3), ("target", 1), ("chaser", 3)]
    pairs = [pairing.add(craft, odometry._replace(stamp=stamp)) for craft, stamp in [*heard, ("target", 3)]]
    assert [pair.stamp for pair in pairs if pair] == [2, 3, 3]


def test_a_simulator_whose_delay_varies_arrives_and_telemetry_lists_the_burns_that_it_made():
    delays, heard = iter(np.random.default_rng(1).integers(0, 4, 10**4)), []
    summary = fly(settings(lockstep=False), Simulator(), delays, heard.append)
    assert summary.arrived and summary.nees_mean < 12
    given, listed = (
        np.array([burn.delta_v for value in heard if type(value) is kind for burn in value.burns])
        for kind in (Truth, Telemetry)
    )
    assert len(given) > 20
    # At 1°/s, a force of 0.1 m/s² that acts for only half of a step is placed 0.25° wrong.
    assert np.abs(listed - given).max() < 1.5 * 0.1 * 0.5 * math.radians(0.25)


def test_burns_are_listed_rightly_though_most_pairs_are_lost_and_wrenches_come_seconds_late():
    rate = 2
    adapter, simulator, random = adapter_for(lockstep=False), Simulator(rate), np.random.default_rng(2)
    listed, held, coming = np.zeros(3), Wrench(0), []
    for count in range(100 * rate):
        is_heard = count < 2 or count / rate % 7 >= 4 or count / rate > 70
        for value in adapter.hear(simulator.pair()) if is_heard else ():
            if type(value) is Wrench:
                coming.append((count + random.uniform(0, 14) * rate, value._replace(torque=(0, 0, 0))))
            elif type(value) is Telemetry:
                listed += sum(lvlh_of(simulator.target).T @ burn.delta_v for burn in value.burns)
                adapter.receive(Command(value.stamp, tuple(random.normal(0, 0.05, 3) * (count < 50 * rate)), 2.0))
        held = max([held, *(wrench for due, wrench in coming if due <= count)], key=lambda wrench: wrench.stamp)
        coming = [(due, wrench) for due, wrench in coming if wrench.stamp > held.stamp]
        simulator.advance(held)
    assert np.linalg.norm(listed - simulator.delta_v) < 0.01 * np.linalg.norm(simulator.delta_v)


def test_one_process_refuses_it():
    assert "needs ROS: use `alirod run`" in refusal("sim", "dynamics:=odometry")
