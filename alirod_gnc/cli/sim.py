"""alirod sim"""

from alirod_gnc.formats import run_folder, scenario
from alirod_gnc.formats.summary import Summary
from alirod_gnc.formats.trajectory import TrajectoryWriter
from alirod_gnc.process import Stop
from alirod_gnc.runs import conclusion, loop
from alirod_gnc.runs.graph import checked
from alirod_gnc.runs.progress import Progress, say


def main(words: list[str]) -> int:
    arguments, stop = scenario.from_words(words), Stop()
    out, label = scenario.take(arguments, "out"), scenario.label(arguments)
    settings = checked(scenario.gather(arguments))
    components = loop.assemble(settings)
    results = run_folder.create_for_run(out, label, settings)
    for component in components.values():
        component.health.listener = lambda cause, detail, health=component.health: (
            say(f"{'':10}  {detail}") if str(health.counts[cause]).rstrip("0") == "1" else None
        )  # the 1st, the 10th, the 100th…
    try:
        summary = loop.fly(settings, TrajectoryWriter(results / "trajectory.csv"), Progress().add, stop, components)
    except OSError as error:
        summary = Summary(reason=conclusion.cannot_write(results, error), seed=settings.seed)
    from alirod_gnc.reports.run import write_from_folder  # the plotting library is slow to import

    written = conclusion.conclude(results, summary, write_from_folder)
    return 0 if written and summary.arrived else 1
