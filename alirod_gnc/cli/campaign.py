"""alirod campaign"""

import contextlib
import os
import shlex
from pathlib import Path

from alirod_gnc.errors import InputError
from alirod_gnc.process import Stop
from alirod_gnc.results.progress import say
from alirod_gnc.runs.campaign import definition
from alirod_gnc.runs.campaign.cluster import ClusterError, DaskPool
from alirod_gnc.runs.campaign.conduct import conduct
from alirod_gnc.runs.campaign.local import LocalPool
from alirod_gnc.settings import campaign, scenario


def main(words: list[str]) -> int:
    arguments = scenario.from_words(words)
    if resume := scenario.take(arguments, "resume"):
        if extra := sorted(arguments.keys() - {"workers", "scheduler"}):
            raise InputError(
                f"command line: {extra[0]}: a resumed campaign keeps its own; give only workers or scheduler"
            )
    elif file := scenario.take(arguments, "campaign"):
        arguments = campaign.read(Path(file).expanduser()) | arguments
    options, arguments = scenario.split(arguments, campaign.CampaignOptions)
    out = scenario.take(arguments, "out")
    plan, files = (
        (definition.stored(Path(resume).expanduser()), {}) if resume else definition.define(arguments, options.runs)
    )

    cores = len(os.sched_getaffinity(0))
    pool = DaskPool(options.scheduler) if options.scheduler else LocalPool(options.workers or cores)
    with contextlib.closing(pool):
        folder = Path(resume).expanduser() if resume else definition.store(files, out)
        try:
            conduct(plan, folder, pool, Stop())
        except ClusterError as error:
            say(f"alirod: error: {error}")

    from alirod_gnc.runs.campaign import review  # it imports the plotting library

    findings = review.review(folder)
    print(review.describe(folder, findings))
    if findings.overall.count < plan.total:
        print(f"  To go on: alirod campaign {shlex.quote(f'resume:={folder}')}")
    return 0 if findings.passed else 1
