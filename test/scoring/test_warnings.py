import pytest

import alirod_gnc
from alirod_gnc.scoring.warnings import warnings_for

CLEAN = {"outcome": "arrived", "nees_mean": 7.0, "constraint_violations": 0, "passive_safety_margin_m": 50.0}


def warnings(**figures):
    return warnings_for(alirod_gnc.Summary(**CLEAN | figures), alirod_gnc.Settings())


def test_a_clean_run_has_no_warning():
    assert warnings() == warnings(nees_mean=1.2) == warnings(nees_mean=None) == []


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ({"nees_mean": 600.0}, "mean NEES is 600 where 6 is right, so its errors are about 10.0 times"),
        ({"nees_mean": 0.01}, "covariance is far too large"),
        ({"constraint_violations": 161}, "violations at 161"),
        ({"passive_safety_margin_m": 2.8}, "drifted to 2.8 m"),
        ({"lost_messages": 3}, "lost 3"),
        ({"missed_deadlines": 18}, "deadline at 18"),
    ],
)
def test_each_fault_has_one_warning_that_says_what_to_try(figures, expected):
    (warning,) = warnings(**figures)
    assert expected in warning
    assert "try" in warning.lower() or "Check" in warning
