"""Faults and hazards before the handover, when the range is not yet known."""

import numpy as np
import pytest
from mission_support import mission

from alirod_gnc.components.values import SECOND, Anomaly, AnomalyKind, Command, Mode, Phase, Source, Truth
from alirod_gnc.dynamics import cw
from alirod_gnc.runs import loop


def until_the_handover(fault=None, **changes):
    """Every message, by its type."""
    if fault:
        changes |= {"mission.faults": "f", **{f"fault.f.{key}": value for key, value in fault.items()}}
    messages = {Anomaly: [], Truth: [], Command: [], Mode: []}
    for value in loop.messages(loop.assemble(mission(**changes))):
        messages.get(type(value), []).append(value)
        if type(value) is Mode and value.phase is not Phase.IROD:
            return messages
    raise AssertionError("the mission ended with no mode")


@pytest.mark.parametrize(
    ("fault", "kind", "words"),
    [
        ({"type": "target_burn", "at": 950, "vector": [0, 0.1, 0]}, AnomalyKind.VELOCITY_CHANGE, "change of velocity"),
        ({"type": "missed_burn", "at": 1199}, AnomalyKind.BURN_FAILED, "the burn at 1200 s did not fire"),
        ({"type": "boresight_jump", "at": 850, "vector": [2e-3, 0, 0]}, AnomalyKind.SENSOR_FAULT, "boresight"),
        (
            {"type": "false_target", "at": 850, "duration": 900, "vector": [0, 3e-3, 0]},
            AnomalyKind.SENSOR_FAULT,
            "false target",
        ),
    ],
    ids=lambda value: value["type"] if isinstance(value, dict) else "",
)
def test_a_fault_is_named_in_ten_minutes_and_does_not_spoil_the_handover(fault, kind, words):
    messages = until_the_handover(fault)
    anomaly, handover = messages[Anomaly][0], messages[Mode][-1].handover
    assert (anomaly.kind, words in anomaly.detail) == (kind, True)
    assert 0 < anomaly.stamp / SECOND - fault["at"] <= 600
    assert anomaly.began / SECOND == pytest.approx(fault["at"], abs=130)
    error = handover.mean[:6] - messages[Truth][-1].state
    assert error @ np.linalg.solve(handover.covariance[:6, :6], error) < 22.5  # χ²₆ at 99.9 %


@pytest.mark.parametrize(
    "changes",
    [
        {"camera.outlier_probability": 0.1},
        {"camera.stated_sigma_ratio": 0.2, "camera.correlation_time": 60},
        {"camera.spot_offset": 2.5, "camera.spot_period": 400},
        {"thruster.noise": 0.05, "thruster.misalignment_deg": 1},
    ],
    ids=["outliers", "understated noise", "a tumbling target", "rough thrusters"],
)
def test_what_is_only_imperfect_is_no_fault_and_no_hazard(changes):
    messages = until_the_handover(**changes)
    assert messages[Anomaly] == []
    assert Source.AVOIDANCE not in {command.source for command in messages[Command]}


def test_a_drift_that_would_hit_before_any_burn_has_shown_the_range_is_dodged():
    position, transition = np.array([1200.0, 100.0, -300.0]), cw.transition(1.128e-3, 590.0)
    velocity = -np.linalg.solve(transition[:3, 3:], transition[:3, :3] @ position)
    changes = {"chaser.initial_state": [*position, *velocity], "excitation.step": 5}
    messages = until_the_handover(**changes)
    assert min(np.linalg.norm(truth.state[:3]) for truth in messages[Truth]) > 40
    assert any(mode.detail.startswith("dodging") for mode in messages[Mode])
