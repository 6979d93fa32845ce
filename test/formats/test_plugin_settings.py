"""The user's own `plugin.NAME` settings."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import refusal

import alirod_gnc
from alirod_gnc.formats import scenario

TYPED = [
    ("3", 3),
    ("1e-4", 1e-4),
    ("2.", 2.0),
    ("-inf", -math.inf),
    ("True", True),
    ("007", "007"),
    ("'1.10'", "1.10"),
    ("lens é: #2", "lens é: #2"),
    ("", ""),
    ("[1, 2.5, x, '4']", (1, 2.5, "x", "4")),
    ("[[1, 0], [0, 1]]", ((1, 0), (0, 1))),
    (np.array([0.1, 0.2]), (0.1, 0.2)),
]


@pytest.mark.parametrize(("given", "expected"), TYPED)
def test_a_value_has_the_type_that_it_looks_like_and_keeps_it_when_stored(given, expected):
    settings = alirod_gnc.load("vbar", {"plugin.lens.value": given})
    Path("stored.yaml").write_text(scenario.dump(settings), encoding="utf-8")
    for copy in (settings, alirod_gnc.load("stored.yaml"), pickle.loads(pickle.dumps(settings))):
        assert repr(copy.plugin["lens.value"]) == repr(expected)
        assert hash(copy) == hash(settings)


def test_a_misspelt_name_is_answered_with_the_one_that_is_set():
    with pytest.raises(KeyError, match="did you mean sigma"):
        alirod_gnc.load("vbar", {"plugin.sigma": 1}).plugin["sigam"]


@pytest.mark.parametrize(
    ("word", "expected"),
    [("plugin.a b:=1", "only letters"), ("plugin.a:=[1,", "expected a list"), ("plugin.a:=[&x [1], *x]", "aliases")],
)
def test_a_bad_name_or_list_is_refused(word, expected):
    assert expected in refusal("sim", word)


def test_use_sim_time_is_accepted_and_changes_nothing():
    assert scenario.from_words(["use_sim_time:=true"]) == {}
    assert alirod_gnc.load("vbar", {"use_sim_time": True}) == alirod_gnc.load("vbar")
