import json
import re

import matplotlib
import pytest
from support import ROOT, alirod

from alirod_gnc.cli.help import manual
from alirod_gnc.formats.run_tables import LOGS
from alirod_gnc.formats.summary import KEYS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_parameter_page_is_that_of_the_settings():
    assert (ROOT / "docs/parameters.md").read_text() == manual() + "\n"


def test_every_summary_key_is_explained():
    text = (ROOT / "docs/outputs.md").read_text()
    assert [key for key in KEYS if f"`{key}`" not in text] == []


@pytest.mark.parametrize("log", LOGS)
def test_every_table_of_a_run_is_explained(log):
    section = (ROOT / "docs/outputs.md").read_text().partition("## The other tables")[2]
    assert f"`{log}.csv`" in section
    assert [column for column in LOGS[log] if f"`{column}`" not in section] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_python_example_flies():
    matplotlib.use("agg")
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1], names)
    assert names["run"].summary.arrived


def test_the_example_sightings_give_their_range():
    assert json.loads(alirod("estimate", ROOT / "examples/sightings.csv").out)["state"][0] == pytest.approx(
        4850, abs=80
    )
