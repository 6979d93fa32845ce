"""`alirod replay`: navigation again over a bag."""

from alirod_gnc.cli.help import OUT, argument, settings_help
from alirod_gnc.cli.words import path_and_arguments
from alirod_gnc.formats import scenario
from alirod_gnc.process import Stop
from alirod_gnc.runs import graph
from alirod_gnc.runs.supervisor import supervise
from alirod_gnc.settings.declaration import Given


def help_lines() -> list[str]:
    classes = ("nodes.irod", "nodes.ekf", "nodes.mode_manager")
    own = ("real_time_factor", "namespace", "view")
    images = ("sensor", "nodes.tracker", "tracker.")
    settings = settings_help(*own, "navigation.", "irod.", "handover.", "ekf.", *classes, *images)
    note = "The recorded settings apply, under those given here. A plug-in class runs only if you name it."
    return [note, "", argument("scenario", "Gives the settings, for a bag that holds none."), OUT, *settings]


def main(words: list[str]) -> int:
    if any(word.startswith("bag:=") for word in words):  # as the launch file takes it
        arguments = scenario.from_words(words)
    else:
        bag, arguments = path_and_arguments(words, "bag")
        arguments["bag"] = Given(bag, "command line")
    return supervise(graph.replay(arguments), Stop())
