"""What can be checked of the launch files without the launch system."""

import re

import pytest
from support import FIXTURES, ROOT

from alirod_gnc.formats import scenario
from alirod_gnc.runs import graph


@pytest.mark.parametrize(
    ("file", "make_graph", "word"),
    [
        ("rendezvous", graph.mission, "range_sensor.max_range:=100"),
        ("replay", graph.replay, f"bag:={FIXTURES}/v1/run/bag"),
    ],
    ids=["rendezvous", "replay"],
)
def test_a_launch_file_lists_every_node_of_its_graph(file, make_graph, word):
    listed = re.findall(r'run\.node\("(\w+)"\)', (ROOT / f"launch/{file}.launch.py").read_text())
    run = make_graph(scenario.from_words([word]))
    run.claim.close()
    assert listed == [process.name for process in run.processes]
