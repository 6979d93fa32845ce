"""Workers on this machine. Unlike the standard pools, this one goes on when a worker dies."""

import contextlib
import multiprocessing
import signal
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from alirod_gnc.campaigns import worker
from alirod_gnc.campaigns.tables import Result
from alirod_gnc.settings.mission import Settings


class _Job(NamedTuple):
    number: int
    settings: Settings
    attempt: int


class LocalPool:
    def __init__(self, workers: int) -> None:
        self.capacity = workers
        self._processes: dict[Any, Any] = {}  # by our end of the pipe
        self._jobs: dict[Any, _Job] = {}
        resource_tracker.ensure_running()  # it would undo the signal mask below

    def submit(self, number: int, settings: Settings, attempt: int = 1) -> None:
        idle = [pipe for pipe in self._processes if pipe not in self._jobs]
        pipe = idle[0] if idle else self._start()
        self._jobs[pipe] = _Job(number, settings, attempt)
        with contextlib.suppress(OSError):  # `collect` will find that it has died
            pipe.send(settings)

    def collect(self, timeout: float) -> list[tuple[int, Result]]:
        """A run whose worker is lost is flown once more before it counts as failed."""
        results = []
        ready: list[Any] = wait(list(self._jobs), timeout)
        for pipe in ready:
            number, settings, attempt = self._jobs.pop(pipe)
            try:
                results.append((number, pipe.recv()))
            except (EOFError, OSError):
                status = self._end(pipe)
                if attempt == 1:
                    self.submit(number, settings, 2)
                else:
                    results.append((number, worker.failed(settings.seed, f"its worker died twice (status {status})")))
        return results

    def close(self) -> None:
        for pipe in list(self._processes):
            self._end(pipe)

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        self._processes[ours] = context.Process(target=_serve, args=(theirs,), daemon=True)
        # The child inherits the mask, so Ctrl-C is the parent's alone from the child's first instruction.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        self._processes[ours].start()
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        theirs.close()
        return ours

    def _end(self, pipe: Any) -> int:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return process.exitcode


def _serve(pipe: Any) -> None:
    with contextlib.suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(worker.fly(pipe.recv()))
