"""Each monitor alone, and the watch on the target that they share."""

import pytest
from leg_support import aboard, estimate, mode, order

from alirod_gnc.components.values import Manoeuvre, Phase, Reason, Update
from alirod_gnc.mission.monitors.accuracy import AccuracyMonitor
from alirod_gnc.mission.monitors.collision import CollisionMonitor
from alirod_gnc.mission.monitors.divergence import DivergenceMonitor
from alirod_gnc.mission.monitors.lost_target import LostTargetMonitor

SURE, IN_DOUBT = 1e-3, 0.3  # m


@pytest.mark.parametrize(
    ("sigmas", "sideways", "expected"),
    [
        ([IN_DOUBT] * 8 + [SURE] + [IN_DOUBT] * 8, 0.0, None),
        ([SURE] + [IN_DOUBT] * 20, 0.0, 130),
        ([SURE] + [IN_DOUBT] * 20, 0.3, 10),
    ],
    ids=["a doubt that passes", "a doubt that lasts", "a doubt near the cone's wall"],
)
def test_a_chaser_two_metres_out_backs_away_after(sigmas, sideways, expected):
    monitor, contact = AccuracyMonitor(aboard()), order(Manoeuvre.CONTACT)
    alarms = [
        10 * k
        for k, sigma in enumerate(sigmas)
        if monitor.alarm(mode(10 * k, Phase.FINAL_APPROACH), estimate(10 * k, (2, sideways, 0), sigma), contact)
    ]
    assert next(iter(alarms), None) == expected


@pytest.mark.parametrize(
    ("state", "phase", "expected"),
    [
        ((0, 0, -20), Phase.HOLD, None),
        ((0, 0, -20, 0, 0, 0.3), Phase.FINAL_APPROACH, "broke the speed limit"),
        ((20, 0, 0), Phase.HOLD, "left the corridor"),
        ((0, 0, -39), Phase.TRANSFER, "entered the keep-out sphere"),
    ],
)
def test_the_sphere_is_open_only_through_the_orders_own_corridor(state, phase, expected):
    alarm = CollisionMonitor(aboard()).alarm(mode(0, phase), estimate(0, state), order(Manoeuvre.HOLD, axis=(0, 0, -1)))
    assert alarm is None if expected is None else expected in alarm.detail


@pytest.mark.parametrize(("distance", "phase", "timeout"), [(500, Phase.TRANSFER, 600), (20, Phase.HOLD, 30)])
def test_the_target_is_lost_sooner_inside_the_sphere(distance, phase, timeout):
    shared = aboard()
    monitor, alarms = LostTargetMonitor(shared), []
    for time in range(0, 700, 10):
        shared.sight.follow(now := estimate(time, (distance, 0, 0), seen=0))
        alarms += [time] if monitor.alarm(mode(time, phase), now, order(Manoeuvre.HOLD)) else []
    assert alarms[0] == timeout + 10


@pytest.mark.parametrize(("step", "expected"), [(10, 160), (100, 300)])
def test_a_search_waits_for_both_three_misses_and_its_patience(step, expected):
    sight, searching = aboard(camera__field_of_view_deg=10).sight, []
    for time in range(0, 400, step):
        sight.follow(estimate(time, (500, 0, 0), seen=0))
        searching += [time] if sight.calls_for_search else []
    assert searching[0] == expected


def test_a_diverged_filter_starts_again_only_far_out_and_only_once():
    def phases(distance):
        monitor, now = DivergenceMonitor(aboard()), estimate(0, (distance, 0, 0))._replace(diverged=True)
        alarms = [monitor.alarm(mode(0), now, order(Manoeuvre.TRANSFER)) for _ in range(2)]
        assert {alarm.reason for alarm in alarms} == {Reason.FILTER_DIVERGED}
        return [alarm.phase for alarm in alarms]

    assert phases(1000) == [Phase.IROD, Phase.RETREAT]
    assert phases(100) == [Phase.RETREAT, Phase.RETREAT]


@pytest.mark.parametrize(
    ("state", "sigma", "is_alarmed"),
    [
        ((61, 0, 0, -0.3, 0, 0), 2.0, False),
        ((61, 0, 0, -1.4, 0, 0), 2.0, True),  # it takes 19.6 m to stop at 0.05 m/s²
        ((61, 0, 0, -0.3, 0, 0), 11.0, True),
        ((0, 50, 0, 1.2, 0, 0), 2.0, False),
        ((0, 0, 55), (30, 0.1, 0.1), False),
    ],
    ids=["an arrival", "too fast to stop", "a range in doubt", "passing by", "a doubt that is not toward the sphere"],
)
def test_a_collision_is_foreseen_while_there_is_still_time_to_stop(state, sigma, is_alarmed):
    alarm = CollisionMonitor(aboard()).alarm(mode(0), estimate(0, state, sigma), order(Manoeuvre.TRANSFER))
    assert (alarm is not None) == is_alarmed


@pytest.mark.parametrize(("miss", "is_alarmed"), [(1e-3, False), (0.2, True)])
def test_sightings_that_contradict_the_estimate_tell_how_near_the_sphere_may_be(miss, is_alarmed):
    shared = aboard()
    for time in range(0, 50, 10):
        now = estimate(time, (60, 0, 0), seen=0)._replace(status=Update.REJECTED, innovation=(0.0, miss, 0.0))
        shared.sight.follow(now)
    assert (CollisionMonitor(shared).alarm(mode(40), now, order(Manoeuvre.TRANSFER)) is not None) == is_alarmed


def test_the_pauses_of_a_slow_camera_are_learned_and_an_outage_is_not():
    def most_missing(sightings, after):
        sight, missing = aboard().sight, []
        for time in range(0, max(sightings), 10):
            sight.follow(estimate(time, (500, 0, 0), seen=max(each for each in sightings if each <= time)))
            missing += [sight.missing] * (time > after)
        return max(missing)

    assert most_missing(range(0, 1300, 120), after=240) == 0
    assert most_missing([0, 10, 20, 500, 510, 1000], after=510) > 450
