"""alirod export"""

from dataclasses import replace
from pathlib import Path

from alirod_gnc.cli.help import argument
from alirod_gnc.cli.words import path_and_arguments
from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.formats.run import Run
from alirod_gnc.formats.trajectory import Sink, Trajectory
from alirod_gnc.runs.export import export
from alirod_gnc.runs.progress import say


def help_lines() -> list[str]:
    return [
        "DIR is the folder that `run`, `sim` or `replay` left. The files are in UTC and EME2000:",
        "",
        "  chaser.oem     The chaser's true orbit, with a new segment at each burn.",
        "  target.oem     The target's orbit.",
        "  sightings.tdm  The right ascension and declination that the camera measured.",
        "  sightings.csv  The same sightings, with the burns as they were commanded.",
        "",
        argument("out", "A new or empty folder for the files. By default it is DIR/export."),
    ]


def main(words: list[str]) -> int:
    folder, arguments = path_and_arguments(words, "run's folder")
    out = scenario.take(arguments, "out") or folder / "export"
    if arguments:
        raise InputError(f"command line: {next(iter(arguments))}: export takes only the run's folder and out")
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    if (folder / "campaign.yaml").exists() or not (folder / "scenario.yaml").exists():
        raise InputError(f"{folder}: this is not the folder of one run, as `run`, `sim` and `replay` leave it")
    run = Run.load(folder)
    if not len(run.target["time_s"]) and (folder / "bag").is_dir():
        run = _with_tables_from_bag(run, folder / "bag")
    files, omissions = export(run, out, source=folder)
    print("\n".join(map(str, files)))
    for sentence in omissions:
        say(sentence)
    return 0


def _with_tables_from_bag(run: Run, path: Path) -> Run:
    """A folder of format version 1 has its telemetry and its sightings only in its bag."""
    from alirod_gnc.formats.bag.reader import Bag  # these load the ROS messages, which a newer folder does not need
    from alirod_gnc.nodes.ros.messages import values_in
    from alirod_gnc.scoring.stream import StreamScorer

    timelines: list[list[Trajectory]] = []

    def new_sink() -> Sink:
        timelines.append([])
        return timelines[-1].append

    stream = StreamScorer(run.settings, new_sink)
    for value in values_in(Bag(path, run.settings.namespace)):
        stream.add(value)
    recorded = Run.from_parts(run.settings, stream.scorer.finish(), timelines[-1])
    return replace(run, target=recorded.target, sightings=recorded.sightings)
