"""Workers on this machine.

A process pool that loses a worker fails all its jobs, so each worker is a pool of its own. A death then costs one run,
and it is known which.
"""

import gc
import multiprocessing
import os
import signal
import threading
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import resource_tracker
from typing import Any, NamedTuple

from alirod_gnc.campaigns import worker
from alirod_gnc.campaigns.tables import Result
from alirod_gnc.components.parts import BUILT_IN, built_in
from alirod_gnc.runs.forking import has_one_thread
from alirod_gnc.settings.mission import Settings


class _Worker(NamedTuple):
    pool: ProcessPoolExecutor
    process: Any


class _Job(NamedTuple):
    number: int
    settings: Settings
    attempt: int
    worker: _Worker


class LocalPool:
    def __init__(self, workers: int) -> None:
        self.capacity = workers
        self._idle: list[_Worker] = []
        self._jobs: dict[Future, _Job] = {}
        # A fork saves each worker a second of imports, but the threads of a user's library would not survive it.
        self._start_method = "fork" if has_one_thread() else "spawn"

    def submit(self, number: int, settings: Settings, attempt: int = 1) -> None:
        chosen = self._idle.pop() if self._idle else self._start(settings)
        try:
            self._jobs[chosen.pool.submit(worker.fly, settings)] = _Job(number, settings, attempt, chosen)
        except BrokenProcessPool as error:  # it died while it was idle
            lost: Future = Future()
            lost.set_exception(error)
            self._jobs[lost] = _Job(number, settings, attempt, chosen)

    def collect(self, timeout: float) -> list[tuple[int, Result]]:
        """A run whose worker is lost is flown once more before it counts as failed."""
        results = []
        for future in wait(self._jobs, timeout, FIRST_COMPLETED).done:
            number, settings, attempt, flown_by = self._jobs.pop(future)
            if future.exception() is None:
                results.append((number, future.result()))
                self._idle.append(flown_by)
                continue
            status = _end(flown_by)
            if attempt == 1:
                self.submit(number, settings, 2)
            else:
                results.append((number, worker.failed(settings.seed, f"its worker died twice (status {status})")))
        return results

    def close(self) -> None:
        for each in [*self._idle, *(job.worker for job in self._jobs.values())]:
            _end(each)

    def _start(self, settings: Settings) -> _Worker:
        if self._start_method == "fork":
            for node in BUILT_IN.keys() & settings.nodes_in_use():
                built_in(node)
        else:
            resource_tracker.ensure_running()  # it would undo the signal mask below
        pool = ProcessPoolExecutor(1, multiprocessing.get_context(self._start_method), _prepare_worker)
        others = set(multiprocessing.active_children())
        # The child inherits the mask, so Ctrl-C is the parent's alone from the child's first instruction.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        pool.submit(os.getpid)  # the first job starts the process
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return _Worker(pool, next(iter(set(multiprocessing.active_children()) - others), None))


def _end(ending: _Worker) -> int | None:
    """Returns its exit status."""
    if ending.process is not None:
        ending.process.kill()
    ending.pool.shutdown(cancel_futures=True)
    return ending.process and ending.process.exitcode


def _prepare_worker() -> None:
    gc.freeze()  # the garbage collector need not visit the libraries again in every run
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """A pool's worker would wait for ever for the next job of a parent that was killed."""
    parent: Any = multiprocessing.parent_process()
    parent.join()
    os._exit(1)
