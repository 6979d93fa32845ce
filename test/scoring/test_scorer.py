"""The verdict and the safety figures, on flights that are made up here."""

import numpy as np
import pytest
from support import TARGET

import alirod_gnc
from alirod_gnc.components.values import Mode, Phase, Reason, Telemetry, Truth
from alirod_gnc.dynamics.flight import BuiltinFlight
from alirod_gnc.dynamics.gravity import MODELS
from alirod_gnc.scoring.safety import SafetyScore
from alirod_gnc.scoring.scorer import Scorer

LEVEL = (1.0, 0.0, 0.0, 0.0)


def arrival_at(state, goal):
    scorer = Scorer(alirod_gnc.load("vbar", {"mission.goal": goal, "approach.hold_tolerance": 0.1}))
    scorer.add(Truth(0, state, LEVEL))
    scorer.add(Telemetry(0, TARGET, LEVEL))
    scorer.add(Mode(0, 0, Phase.ARRIVED, Reason.NOMINAL, "arrived"))
    return scorer.finish()


def test_a_hold_is_measured_from_the_hold_point():
    summary = arrival_at((63.0, 4.0, 0.0, 0.001, 0.0, 0.0), "hold")
    assert (summary.outcome, summary.final_position_error_m, summary.contact_speed_m_s) == ("arrived", 5.0, None)


@pytest.mark.parametrize(
    ("state", "goal"),
    [
        ((66.5, 0, 0, 0, 0, 0), "hold"),
        ((60, 0, 0, 0, 0.011, 0), "hold"),
        ((0, 0, 0, 0, 0, 0), "hold"),
        ((60, 0, 0, 0, 0, 0), "contact"),
    ],
)
def test_an_arrival_that_truth_denies_is_a_failure(state, goal):
    summary = arrival_at(state, goal)
    assert (summary.outcome, summary.reason[:27]) == ("failed", "navigation reported arrival")


def test_a_pass_through_the_sphere_between_two_long_steps_is_seen():
    """The closest approach is checked against the plant's own path, sampled every 10 ms."""
    flight = BuiltinFlight(MODELS["two_body"], None, TARGET, (-39.5, 30.0, 0.0, 0.0, -2.0, 0.1))
    samples = [(*flight.target, *flight.state)]
    for _ in range(3000):
        flight.coast(0.01)
        samples.append((*flight.target, *flight.state))
    samples = np.array(samples)
    score = SafetyScore(alirod_gnc.load("vbar", {"mission.max_step": 10.0}))
    score.add(np.arange(4) * 10.0, samples[::1000, :6], samples[::1000, 6:], np.zeros((4, 3)), np.zeros(4))
    assert np.linalg.norm(samples[::1000, 6:9], axis=1).min() > 40
    assert score.violations == 1
    assert score.closest_approach == pytest.approx(np.linalg.norm(samples[:, 6:9], axis=1).min(), abs=2e-3)
