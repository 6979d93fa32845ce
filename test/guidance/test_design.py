import shlex

import numpy as np
import pytest
from support import BURNS, ROOT, alirod, refusal, sighted, slopes

import alirod_gnc
from alirod_gnc.guidance.design.expected_error import ExpectedError
from alirod_gnc.guidance.design.greedy import GreedyY
from alirod_gnc.guidance.design.information import Information
from alirod_gnc.runs.design import problem_for
from alirod_gnc.settings.design import DesignOptions

PROBLEM = problem_for(alirod_gnc.load(), DesignOptions(horizon=5))
INFORMATION = Information(PROBLEM.motion, PROBLEM.sigma, 1.0, 100.0)


def worst_lambda_max(burns):
    values, gradients = INFORMATION.lambda_max(burns)
    return values[-1], gradients[-1]


def test_greedy_ys_cost_is_the_papers_sum():
    total, w = 0.0, PROBLEM.weights
    for start, states in zip(PROBLEM.motion.free[:, 0], PROBLEM.motion.states(BURNS)):
        y = sighted(start, model="cw").directions
        total += sum(w.gamma / 30 / (np.sum((y[k] - y[h]) ** 2) + w.epsilon) for k, h in np.ndindex(6, 6) if k != h)
        total += w.rho / 5 * np.sum(((states - start) / 1e3) ** 2 * w.state)
    assert GreedyY(PROBLEM.motion, w).cost(BURNS) == pytest.approx(total / 5, rel=1e-6)


@pytest.mark.parametrize(
    "cost",
    [
        GreedyY(PROBLEM.motion, PROBLEM.weights),
        ExpectedError(
            PROBLEM.motion,
            type(PROBLEM.weights)(0, 0.01, 0.01, 1, (1,) * 6),
            1e-10,
            np.random.default_rng(0).normal(0, 7e-5, (3, 5, 6, 3)),
        ),
        worst_lambda_max,
    ],
)
def test_gradients_match_finite_differences(cost):
    at = BURNS + 0.005
    expected = slopes(lambda burns: cost(burns)[0], at, 1e-6)
    assert cost(at)[1].ravel() == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


def test_information_beats_greedy_y_on_its_own_budget_and_excursion():
    greedy = alirod_gnc.design("greedy_y", horizon=5, starts=30)
    ours = alirod_gnc.design("information", horizon=5, starts=30, budget=greedy.delta_v, excursion=greedy.excursion)
    assert ours.delta_v <= greedy.delta_v + 1e-9
    assert ours.excursion <= 1.01 * greedy.excursion
    assert ours.forecast.sigmas[-1] < greedy.forecast.sigmas[-1]


@pytest.mark.parametrize("method", ["greedy_y", "expected_error", "information", "station_keeping", "dither"])
def test_every_method_keeps_to_a_box_or_a_set_on_any_orbit(method):
    settings = alirod_gnc.load("eccentric", {"excitation.interval": 400})
    common = {"horizon": 4, "starts": 4, "noise_draws": 2, "initial_states": [[-3000, 50, 20, 0, 0, 0]]}
    boxed = alirod_gnc.design(method, settings, lower=[0, -0.02, -0.03], upper=[0, 0.02, 0.01], **common).burns
    assert (boxed >= [0, -0.02, -0.03]).all()
    assert (boxed <= [0, 0.02, 0.01]).all()
    choices = [[0, 0.02, 0.02], [0, -0.02, 0.01]]
    first, *rest = alirod_gnc.design(method, settings, burn_set=choices, **common).burns.tolist()
    assert first == [0, 0, 0]
    assert all(burn in choices for burn in rest)


def test_a_sequence_that_will_never_do_is_warned_of():
    assert "never meets the handover threshold" in alirod("design", "out:=s.yaml", "method:=dither", "horizon:=6").out
    assert "never overwritten" in refusal("design", "out:=s.yaml")


@pytest.mark.parametrize(("name", "scenario"), [("greedy_y", "paper"), ("information", "vbar")])
def test_the_command_in_a_shipped_sequence_makes_one_that_hands_over_as_forecast(name, scenario):
    header = (ROOT / f"config/sequences/{name}.yaml").read_text().splitlines()[0]
    words = shlex.split(header.removeprefix("# Made by: alirod "))
    printed = alirod(*words).out
    changes = {"sequence": f"config/sequences/{name}.yaml", "mission.timeout": 3601, "excitation.step": 600}
    flown = alirod_gnc.fly(alirod_gnc.load(scenario, changes))
    assert f"t = {flown.summary.handover_time_s:g} s" in printed


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("method:=greedy", "did you mean greedy_y"),
        ("budgt:=1", "did you mean budget"),
        ("horizon:=2", "at least 3"),
        ("upper:=[1,1,1,1,1,1]", "expected 3 numbers"),
        ("initial_states:=[0,0,0,0,0,0]", "state 1"),
    ],
)
def test_bad_options_are_refused(word, expected):
    assert expected in refusal("design", "out:=s.yaml", word)
