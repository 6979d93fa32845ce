"""Flying the runs of a campaign that its folder still lacks."""

import contextlib
import shlex
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tqdm import tqdm

from alirod_gnc.campaigns import worker
from alirod_gnc.campaigns.dask_pool import DaskPool
from alirod_gnc.campaigns.local_pool import LocalPool
from alirod_gnc.campaigns.plan import Plan
from alirod_gnc.campaigns.tables import Result, TableWriter
from alirod_gnc.errors import InputError
from alirod_gnc.formats.parameter_file import literal

_LEAD = 16  # runs for each worker that may finish ahead of an earlier one, and wait for their turn in the table


def fly_missing_runs(plan: Plan, folder: Path, pool: LocalPool | DaskPool, stop: Callable[[], Any]) -> None:
    with contextlib.closing(TableWriter(folder, plan.varied)) as table, _bar(table.count, plan.total) as bar:
        finished: dict[int, Result] = {}
        submitted, flying = table.count, 0
        while table.count < plan.total and not stop():
            while submitted < min(plan.total, table.count + _LEAD * pool.capacity) and flying < pool.capacity:
                overrides = plan.overrides(submitted)
                try:
                    pool.submit(submitted, plan.settings(overrides, "drawn"))
                    flying += 1
                except InputError as error:
                    finished[submitted] = worker.failed(overrides["seed"], f"its settings are impossible: {error}")
                submitted += 1
            for number, result in pool.collect(0.2) if flying else ():
                finished[number], flying = result, flying - 1
            while table.count in finished:
                overrides = plan.overrides(table.count)
                table.add(finished.pop(table.count), overrides, as_arguments(overrides))
                bar.update()


def as_arguments(overrides: Mapping[str, Any]) -> str:
    """As they are typed into a shell."""
    texts = {name: v if isinstance(v, str) else literal(v).replace(" ", "") for name, v in overrides.items()}
    return shlex.join(f"{name}:={text}" for name, text in texts.items())


def _bar(done: int, total: int) -> tqdm:
    return tqdm(initial=done, total=total, unit="run", mininterval=0.2 if sys.stderr.isatty() else 10)
