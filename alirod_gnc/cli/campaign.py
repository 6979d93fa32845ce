"""alirod campaign"""

import contextlib
import os
import shlex
from pathlib import Path

from alirod_gnc.campaigns import definition
from alirod_gnc.campaigns.dask_pool import ClusterError, DaskPool
from alirod_gnc.campaigns.findings import evaluate
from alirod_gnc.campaigns.local_pool import LocalPool
from alirod_gnc.campaigns.plan import CampaignOptions
from alirod_gnc.campaigns.plan import read as read_campaign
from alirod_gnc.campaigns.runner import fly_missing_runs
from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.process import Stop
from alirod_gnc.runs.progress import say


def main(words: list[str]) -> int:
    arguments = scenario.from_words(words)
    if resume := scenario.take(arguments, "resume"):
        if extra := sorted(arguments.keys() - {"workers", "scheduler"}):
            raise InputError(
                f"command line: {extra[0]}: a resumed campaign keeps its own; give only workers or scheduler"
            )
    elif file := scenario.take(arguments, "campaign"):
        arguments = read_campaign(Path(file).expanduser()) | arguments
    options, arguments = scenario.split(arguments, CampaignOptions)
    out = scenario.take(arguments, "out")
    plan, files = (
        (definition.stored(Path(resume).expanduser()), {}) if resume else definition.define(arguments, options.runs)
    )

    cores = len(os.sched_getaffinity(0))
    pool = DaskPool(options.scheduler) if options.scheduler else LocalPool(options.workers or cores)
    with contextlib.closing(pool):
        folder = Path(resume).expanduser() if resume else definition.store(files, out)
        try:
            fly_missing_runs(plan, folder, pool, Stop())
        except ClusterError as error:
            say(f"alirod: error: {error}")

    from alirod_gnc.reports import campaign as report  # it imports the plotting library

    findings = evaluate(folder)
    report.write(folder, findings)
    print(report.describe(folder, findings))
    if findings.overall.count < plan.total:
        print(f"  To go on: alirod campaign {shlex.quote(f'resume:={folder}')}")
    return 0 if findings.passed else 1
