"""What can be checked of the launch files without the launch system."""

import re
from dataclasses import replace

from support import ROOT

import alirod_gnc
from alirod_gnc.runs import graph
from alirod_gnc.settings.readers import NODES


def listed_in(file):
    return re.findall(r'run\.node\("(\w+)"\)', (ROOT / f"launch/{file}.launch.py").read_text())


def test_the_missions_launch_file_lists_every_node_that_a_flight_can_have():
    assert listed_in("rendezvous") == ["recorder", *NODES]


def test_the_replays_launch_file_lists_every_node_that_a_replay_can_have():
    with_images = replace(alirod_gnc.load(), sensor="images")
    assert listed_in("replay") == ["player", *graph.replayed_nodes(with_images)]
