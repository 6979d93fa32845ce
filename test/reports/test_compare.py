import re
from pathlib import Path

import numpy as np
import pytest
from campaign_support import arrived, made_up, stopped
from report_support import charts_in, text_of, traces
from scipy import stats
from support import FIXTURES, alirod, refusal

from alirod_gnc.campaigns import differences

RANDOM = np.random.default_rng(0)
LUCK = RANDOM.uniform(1, 2, 20)  # what each seed costs, which hides a small difference unless runs are paired
SAVING = RANDOM.normal(0.02, 0.005, 20)


def campaign(name, delta_v, *words, **options):
    return made_up(name, [arrived(delta_v_m_s=size) for size in delta_v.tolist()], *words, **options)


def fuel_line(out):
    """The cells of the Δv row of the last table of differences."""
    return re.split(r"\s{3,}", [line for line in out.splitlines() if line.startswith("  Δv")][-1].strip())


def test_runs_are_overlaid_with_the_settings_that_differ(flown):
    result = alirod("compare", FIXTURES / "v1/run", flown, "out:=pages/both.html")
    assert result.status == 0
    assert re.search(r"camera.frame_id +camera_optical +<script>", result.out)
    assert "target.eccentricity" not in result.out
    assert {"run", "&lt;b&gt;run"} <= traces(charts_in("pages/both.html")["Range"][0]).keys()
    assert "<b>" not in Path("pages/both.html").read_text()


def test_campaigns_on_the_same_seeds_show_a_difference_that_their_scatter_would_hide():
    ours, mine = campaign("ours", LUCK), campaign("mine", LUCK - SAVING, "ekf.variance_scale:=2")
    out = alirod("compare", ours, mine, "out:=c.html").out
    low, high = stats.ttest_rel(LUCK - SAVING, LUCK).confidence_interval()
    assert fuel_line(out)[4:] == [f"{low:+.3g} to {high:+.3g}", "20", "better"]
    assert "mine is better in Δv." in text_of("c.html")
    assert "ekf.variance_scale" in out


def test_campaigns_on_other_seeds_are_not_paired():
    out = alirod("compare", campaign("ours", LUCK), campaign("mine", LUCK[:9] - SAVING[:9], "seed:=100")).out
    low, high = stats.ttest_ind(LUCK[:9] - SAVING[:9], LUCK, equal_var=False).confidence_interval()
    assert fuel_line(out)[4:] == [f"{low:+.3g} to {high:+.3g}", "9", "no clear difference"]
    assert "Unpaired" in out


def test_runs_are_paired_by_seed_at_like_points_of_the_sweeps():
    ours = campaign("ours", np.concatenate([LUCK, 2 * LUCK]), "sweep.camera.sigma:=[1e-4,2e-4]", points=2)
    mine = campaign("mine", 2 * LUCK[5:], "seed:=5", "sweep.camera.sigma:=[2e-4]")
    assert fuel_line(alirod("compare", ours, mine).out)[3:] == ["0", "0 to 0", "15", "the same"]


def test_giving_up_early_is_no_saving():
    mine = made_up("mine", [stopped()] * 15 + [arrived(delta_v_m_s=size) for size in LUCK[15:].tolist()])
    out = alirod("compare", campaign("ours", LUCK), mine).out
    assert "mine is worse in arrivals." in out
    assert fuel_line(out)[-2:] == ["5", "the same"]


@pytest.mark.parametrize("interval", [differences.paired_shares, differences.independent_shares])
def test_the_interval_of_a_difference_of_shares_holds_the_truth(interval):
    random, held = np.random.default_rng(1), 0
    for _ in range(1000):
        luck = random.random(40)
        second = np.where(random.random(40) < 0.5, luck, random.random(40))
        found = interval(luck < 0.95, second < 0.8)
        held += found.low <= -0.15 <= found.high
    assert held >= 930


def test_what_cannot_be_compared_is_refused(flown):
    assert "at least two" in refusal("compare", flown)
    assert "no such folder" in refusal("compare", flown, "nowhere")
    assert "neither a run nor a campaign" in refusal("compare", flown, ".")
    assert "is a campaign and" in refusal("compare", flown, FIXTURES / "v1/campaign")
    Path("kept.html").write_text("mine")
    assert "never overwritten" in refusal("compare", flown, flown, "out:=kept.html")
    assert not Path("runs").exists()
