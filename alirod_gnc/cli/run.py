"""alirod run"""

from alirod_gnc.process import Stop
from alirod_gnc.runs import graph
from alirod_gnc.runs.supervisor import supervise
from alirod_gnc.settings import scenario


def main(words: list[str]) -> int:
    stop = Stop()
    return supervise(graph.mission(scenario.from_words(words)), stop)
