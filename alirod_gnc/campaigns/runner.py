"""Flying the runs of a campaign that its folder still lacks."""

import contextlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from alirod_gnc.campaigns import worker
from alirod_gnc.campaigns.dask_pool import DaskPool
from alirod_gnc.campaigns.local_pool import LocalPool
from alirod_gnc.campaigns.plan import Plan, as_arguments
from alirod_gnc.campaigns.tables import Result, TableWriter
from alirod_gnc.errors import InputError

_LEAD = 16  # runs for each worker that may finish ahead of an earlier one, and wait for their turn in the table


def fly_missing_runs(plan: Plan, folder: Path, pool: LocalPool | DaskPool, stop: Callable[[], Any]) -> None:
    with contextlib.closing(TableWriter(folder, plan.varied)) as table, _bar(table.count, plan.total) as bar:
        finished: dict[int, Result] = {}  # by the run's index, until it is that run's turn in the table
        submitted, flying = table.count, 0
        while table.count < plan.total and not stop():
            furthest = min(plan.total, table.count + _LEAD * pool.capacity)
            while submitted < furthest and flying < pool.capacity:
                overrides = plan.overrides(submitted)
                try:
                    pool.submit(submitted, plan.settings(overrides, "drawn"))
                    flying += 1
                except InputError as error:
                    finished[submitted] = worker.failed(overrides["seed"], f"its settings are impossible: {error}")
                submitted += 1
            if flying:
                results = pool.collect(timeout=0.2)
                finished.update(results)
                flying -= len(results)
            while table.count in finished:
                overrides = plan.overrides(table.count)
                table.add(finished.pop(table.count), overrides, as_arguments(overrides))
                bar.update()


def _bar(done: int, total: int) -> tqdm:
    return tqdm(initial=done, total=total, unit="run", mininterval=0.2 if sys.stderr.isatty() else 10)
