"""What the chaser does after an alarm, and what it then claims."""

import numpy as np
import pytest
from leg_support import aboard, estimate, mode
from mission_support import fly, mission

from alirod_gnc.components.values import SECOND, Anomaly, AnomalyKind, Phase, Reason
from alirod_gnc.mission.recovery import Recovery

OUTAGES = {"camera__outages": [6900, 7000, 8000, 8100], "mission__goal": "contact"}
UNFIRED = Anomaly(95 * SECOND, 0, AnomalyKind.BURN_FAILED, "none", delta_v=(-0.1, 0.0, 0.0))


def ending(seen, burned, anomalies=(), diverged=False):
    """The last mode of a recovery with no retry, whose alarm is at 0 s and whose estimate is clear from 100 s on."""
    shared = aboard()
    shared.anomalies += anomalies
    recovery = Recovery(shared, mode(0).become(Phase.RETREAT, Reason.TARGET_LOST, "alarm"), False, False)
    for time in range(100, 1000, 10):
        now = estimate(time, (100, 0, 0), seen=min(time, seen))._replace(last_burn=burned * SECOND, diverged=diverged)
        shared.sight.follow(now)
        if (decided := recovery.decide(mode(time, Phase.RETREAT), now, is_clear=True)).phase is Phase.ABORTED:
            return decided
    return None


@pytest.mark.parametrize(
    ("case", "is_claimed"),
    [
        ({"seen": 1000, "burned": 90}, True),
        ({"seen": -600, "burned": -900}, True),
        ({"seen": -600, "burned": 90}, False),
        ({"seen": 1000, "burned": 90, "diverged": True}, False),
        ({"seen": 1000, "burned": 90, "anomalies": [UNFIRED]}, False),
    ],
    ids=["seen to work", "no burn was needed", "blind", "diverged", "a burn failed"],
)
def test_a_safe_drift_is_claimed_only_when_the_sightings_bear_it_out(case, is_claimed):
    assert ending(**case).detail.endswith("backed away to a safe drift") == is_claimed


@pytest.mark.parametrize(("retries", "outcome", "escapes"), [(2, "arrived", 2), (1, "aborted", 2), (0, "aborted", 1)])
def test_the_timeline_is_taken_up_again_as_often_as_it_may_be(retries, outcome, escapes):
    summary, rows = fly(mission(mission__retries=retries, **OUTAGES))
    retreats = np.flatnonzero((rows["mode"][1:] == "retreat") & (rows["mode"][:-1] != "retreat"))
    assert (summary.outcome, len(retreats), summary.safe, summary.refuted_claims) == (outcome, escapes, True, 0)
    assert [anomaly["kind"] for anomaly in summary.anomalies] == ["target_lost"] * escapes


def test_a_spiral_that_loses_its_target_makes_no_burn_and_then_goes_on():
    changes = {"chaser__initial_state": [1500, 0, 0, 0, 0, 0], "mission__goal": "orbit", "safety__passive": "enforced"}
    summary, rows = fly(mission(camera__outages=[12000, 14000], **changes))
    waiting = rows["mode"] == "retreat"
    assert (summary.outcome, summary.safe) == ("arrived", True)
    assert waiting.any() and not rows["delta_v"][waiting].any()


@pytest.mark.parametrize(("duration", "outcome"), [(0, "aborted"), (300, "arrived")], ids=["for good", "for a time"])
def test_thrusters_that_die_are_named_and_no_escape_is_claimed(duration, outcome):
    fault = {"fault__f__type": "thruster_dead", "fault__f__at": 6400, "fault__f__duration": duration}
    impatient = {"approach__duration": 4800, "approach__final_duration": 100, "approach__max_hold": 500}
    summary, _ = fly(mission(mission__goal="hold", mission__faults="f", **impatient, **fault))
    assert (summary.outcome, summary.refuted_claims, summary.anomalies[0]["kind"]) == (outcome, 0, "burn_failed")
    assert ("the thrusters may be dead" in summary.reason) == (outcome == "aborted")
