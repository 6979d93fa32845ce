"""alirod report"""

from pathlib import Path

from alirod_gnc.cli.words import path_and_arguments
from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario, trajectory
from alirod_gnc.formats.run import Run
from alirod_gnc.formats.summary import Summary
from alirod_gnc.reports import run


def help_lines() -> list[str]:
    return ["It writes report.html in that folder. A bag is scored as it stands, under any settings that are given."]


def main(words: list[str]) -> int:
    path, arguments = path_and_arguments(words, "folder")
    if not path.exists():
        raise InputError(f"{path}: there is no such folder")
    is_campaign = (path / "campaign.yaml").exists()
    if not is_campaign and not _is_scored(path):
        print(_of_bag(path, arguments))
    elif arguments:
        raise InputError(f"command line: {next(iter(arguments))}: only the report of a bag takes settings")
    elif is_campaign:
        from alirod_gnc.campaigns.findings import evaluate
        from alirod_gnc.reports import campaign

        print(campaign.write(path, evaluate(path)))
    else:
        print(run.write_from_folder(path))
    return 0


def _is_scored(folder: Path) -> bool:
    """A recorder that was killed leaves a bag, and at most the supervisor's empty summary."""
    summary, bag = folder / "summary.json", folder / "bag"
    cut_short = bag.is_dir() and not (bag / "metadata.yaml").exists()
    return summary.exists() and not (cut_short and Summary.load(summary).steps == 0)


def _of_bag(path: Path, arguments: scenario.Layer) -> Path:
    """Score the recording as it stands. This recovers a run whose recorder was killed."""
    from alirod_gnc.formats.bag.reader import Bag
    from alirod_gnc.nodes.ros.messages import values_in
    from alirod_gnc.scoring.stream import StreamScorer

    bag = Bag(path, scenario.take(arguments, "namespace") or "")
    settings = scenario.resolve(scenario.gather(arguments, bag.recorded_settings()))
    parts: list[trajectory.Trajectory] = []

    def new_sink() -> trajectory.Sink:
        parts.clear()
        return parts.append

    stream = StreamScorer(settings, new_sink)
    for value in values_in(bag):
        stream.scorer.now = 0.0  # how long the run took is not in the bag
        stream.add(value)
    reason = "the recording ends here" if bag.whole else "the recording was cut short"
    summary = stream.scorer.finish("interrupted", reason)
    print(summary.verdict())
    target = (path if path.is_dir() else path.parent) / "report.html"
    return run.write(target, Run.from_parts(settings, summary, parts))
