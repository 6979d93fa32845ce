"""`alirod view`: a stored run in 3D."""

import time
from collections.abc import Iterator
from pathlib import Path

from alirod_gnc.cli.words import path_and_arguments
from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.formats.summary import Summary
from alirod_gnc.mission import itinerary
from alirod_gnc.process import Stop
from alirod_gnc.reports.view import stored
from alirod_gnc.reports.view.bodies import Bodies
from alirod_gnc.reports.view.browser import Browser
from alirod_gnc.reports.view.live import outcome_text
from alirod_gnc.reports.view.samples import Sample, Sampler
from alirod_gnc.reports.view.track import Track
from alirod_gnc.runs import view_extra
from alirod_gnc.settings.mission import Settings

_NO_CORRELATIONS = "This run stored no correlations, so its ellipsoid is drawn along the axes."


def help_lines() -> list[str]:
    return [
        "DIR is the folder that `run`, `sim` or `replay` left. The view is served on 127.0.0.1 until Ctrl-C.",
        "To watch a run as it flies, give `view:=true` to `run`, `sim` or `replay`.",
    ]


def main(words: list[str]) -> int:
    folder = _folder_of_a_run(words)
    view_extra.check_installed()
    settings = scenario.load(folder / "scenario.yaml")
    track, status = load(folder, settings)

    from alirod_gnc.reports.view.page import FRAME_INTERVAL, Page  # viser is optional, and slow to import

    stop = Stop()
    page = Page(track, itinerary.corridors(settings), folder.resolve().name, live=False, bodies=Bodies.of(settings))
    try:
        page.set_status(status)
        print(f"The view is at {page.address} (Ctrl-C closes it)", flush=True)
        Browser(page.address)
        while not stop():
            page.refresh()
            time.sleep(FRAME_INTERVAL)
    finally:
        page.close()
    return 0


def load(folder: Path, settings: Settings) -> tuple[Track, str]:
    """The run's track, and what to say above it."""
    has_summary, has_covariances = (folder / "summary.json").exists(), (folder / stored.COVARIANCE_FILE).exists()
    summary = Summary.load(folder / "summary.json") if has_summary else None
    status = outcome_text(summary) if summary else "The run left no summary."
    # The bag has more than the tables if they are of format version 1, or if the recorder was killed.
    tables_are_whole = has_covariances and summary is not None and summary.steps > 0
    from_bag = (folder / "bag").is_dir() and not tables_are_whole

    track = Track()
    if from_bag or (folder / "trajectory.csv").exists():
        for sample in _samples_in_bag(folder / "bag", settings) if from_bag else stored.samples_in(folder):
            track.add(sample)
    if not len(track.rows):
        raise InputError(f"{folder}: the run has no epoch to show. {status}")
    if not (from_bag or has_covariances) and (track.rows["covariance"] > 0).any():
        status += f" {_NO_CORRELATIONS}"
    return track, status


def _folder_of_a_run(words: list[str]) -> Path:
    folder, arguments = path_and_arguments(words, "run's folder")
    if arguments:
        raise InputError(f"command line: {next(iter(arguments))}: view takes only the run's folder")
    if not folder.exists():
        raise InputError(f"{folder}: there is no such folder")
    if (folder / "campaign.yaml").exists():
        raise InputError(f"{folder}: this is a campaign. To watch one of its runs, fly that run with view:=true")
    if not (folder / "scenario.yaml").exists():
        advice = "To watch a bag: alirod replay BAG view:=true"
        raise InputError(f"{folder}: this is not the folder that `run`, `sim` or `replay` left. {advice}")
    return folder


def _samples_in_bag(path: Path, settings: Settings) -> Iterator[Sample]:
    from alirod_gnc.formats.bag.reader import Bag  # these load the ROS messages, which the tables do not need
    from alirod_gnc.nodes.ros.messages import values_in

    sampler = Sampler(settings)
    for value in values_in(Bag(path, settings.namespace)):
        yield from sampler.add(value)
