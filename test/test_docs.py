import json
import os
import re
import subprocess
import sys
from pathlib import Path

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


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_commands_run_as_typed(page):
    """The README's two `make` commands are run by .ci/run."""
    Path("examples").symlink_to(ROOT / "examples")
    environment = {**os.environ, "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    commands = [line for block in blocks for line in block.splitlines() if not line.startswith("make ")]
    assert len(commands) > 5
    for command in commands:
        done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True, timeout=600)
        assert (done.returncode, "Traceback" in done.stderr) == (0, False), f"{command}\n{done.stdout}{done.stderr}"


def test_the_python_example_flies():
    matplotlib.use("agg")
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1], names)
    assert names["run"].summary.arrived


def test_the_example_sightings_give_their_range():
    assert json.loads(alirod("estimate", ROOT / "examples/sightings.csv").out)["state"][0] == pytest.approx(
        4850, abs=80
    )
