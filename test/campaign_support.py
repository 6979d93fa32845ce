"""Campaign folders with made-up results, so that a test of their statistics need not fly."""

import contextlib
from pathlib import Path

import numpy as np

from alirod_gnc import Summary
from alirod_gnc.campaigns import definition
from alirod_gnc.campaigns.plan import as_arguments
from alirod_gnc.campaigns.tables import Result, TableWriter
from alirod_gnc.formats import scenario

TRACK = np.linspace([0, 4000, 0, 0], [9000, 1, 0, 50], 100)


def arrived(**figures):
    usual = {"delta_v_m_s": 1.0, "end_time_s": 9000.0, "nees_mean": 6.0, "constraint_violations": 0}
    return {"outcome": "arrived", "contact_speed_m_s": 0.005} | usual | figures


def stopped(**figures):
    """A run that gave up early, and so spent little."""
    return {"outcome": "no_handover", "delta_v_m_s": 0.2, "end_time_s": 500.0, "constraint_violations": 0} | figures


def made_up(name, results, *words, points=1):
    """The folder of a finished campaign with these arguments, whose runs gave these summaries."""
    plan, files = definition.define(scenario.from_words(words), len(results) // points)
    folder = definition.store(files, name)
    with contextlib.closing(TableWriter(folder, plan.varied)) as table:
        for index, figures in enumerate(results):
            overrides = plan.overrides(index)
            table.add(Result(Summary(seed=overrides["seed"], **figures), TRACK), overrides, as_arguments(overrides))
    return Path(folder)
