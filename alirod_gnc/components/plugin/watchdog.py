"""Calling a user's code with a time limit.

The code runs in a thread of its own, one call at a time. A signal would interrupt only the main thread, and Dask
flies its runs in others.
"""

import ctypes
import math
import sys
import threading
import traceback
import weakref
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from alirod_gnc.components.plugin import failure

T = TypeVar("T")
StopRequest = Callable[[], str | None]  # gives the reason, once the user has asked for the run to stop

_POLL = 0.5  # s between looks at the stop request, during a long call


class Watchdog:
    def __init__(self, stop: StopRequest | None = None) -> None:
        self._stop = stop
        self._calls: SimpleQueue[Callable[[], Any] | None] = SimpleQueue()
        self._results: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()
        self._thread = threading.Thread(target=_serve, args=(self._calls, self._results), name="plug-in", daemon=True)
        self._thread.start()
        weakref.finalize(self, self._calls.put, None).atexit = False

    def call(self, function: Callable[[], T], seconds: float) -> T:
        """Raises PluginError if the function raises or takes longer than this, and Interrupted on a stop request."""
        self._calls.put(function)
        try:
            result, error = self._result_within(seconds)
        except BaseException:
            self._abandon()
            raise
        if isinstance(error, failure.PluginError):
            raise error
        if error is not None:
            raise failure.raised(error)
        return result

    def _result_within(self, seconds: float) -> tuple[Any, BaseException | None]:
        """It counts its waits and reads no clock, so a process that was suspended is not taken to have hung."""
        waits = max(math.ceil(seconds / _POLL), 2)
        for _ in range(waits):
            try:
                return self._results.get(timeout=seconds / waits)
            except Empty:
                if self._stop is not None and (reason := self._stop()):
                    raise failure.Interrupted(reason) from None
        frame = sys._current_frames()[self._thread.ident or 0]
        raise failure.hung(seconds, traceback.extract_stack(frame))

    def _abandon(self) -> None:
        """Raise SystemExit in the thread, so that an endless loop does not slow the later runs of this process."""
        self._calls.put(None)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(self._thread.ident or 0), ctypes.py_object(SystemExit)
        )


def _serve(calls: SimpleQueue, results: SimpleQueue) -> None:
    while (function := calls.get()) is not None:
        try:
            results.put((function(), None))
        except BaseException as error:
            results.put((None, error))
        del function  # it refers to the watchdog's owner, which could otherwise never be collected
