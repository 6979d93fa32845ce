"""`alirod run`: the mission as ROS nodes."""

from alirod_gnc.cli.help import flight_help
from alirod_gnc.formats import scenario
from alirod_gnc.process import Stop
from alirod_gnc.runs import graph
from alirod_gnc.runs.supervisor import supervise


def help_lines() -> list[str]:
    return flight_help()


def main(words: list[str]) -> int:
    return supervise(graph.mission(scenario.from_words(words)), Stop())
