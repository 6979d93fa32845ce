"""A run's side of the live view.

The page is served by another process, `server.py`. The run only puts samples in a queue of bounded length, which a
thread writes to that process. So nothing that the server or a browser does can hold the run up. Only the operator's
buttons reach it.
"""

import contextlib
import pickle
import shlex
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from alirod_gnc.components.plugin.watchdog import StopRequest
from alirod_gnc.components.values import OperatorCommand, Value
from alirod_gnc.formats.summary import Summary
from alirod_gnc.guidance.corridor import Corridor
from alirod_gnc.mission import itinerary
from alirod_gnc.reports.view.bodies import POINTS, Bodies
from alirod_gnc.reports.view.samples import Sample, Sampler
from alirod_gnc.runs.progress import say
from alirod_gnc.settings.mission import Settings

# The server answers in lines that begin with one of these words.
SERVING, STAYING, FAILED, COMMAND = "serving", "staying", "failed", "command"

_MOST_QUEUED = 20000  # samples. If the server falls further behind, the oldest are dropped.
_SEND_INTERVAL = 0.05  # s
_CLOSING_TIMEOUT = 30.0  # s for the server to start, and for the browser that it opened to arrive


class Opening(NamedTuple):
    """The first thing sent to the server. Lists of samples follow, and then the run's outcome as text."""

    title: str
    corridors: list[Corridor]
    takes_commands: bool
    bodies: Bodies = POINTS


class Notice(NamedTuple):
    """A line for the top of the page. It travels among the samples."""

    text: str


def outcome_text(summary: Summary) -> str:
    outcome = summary.headline(summary.outcome.replace("_", " "))
    return f"Outcome: {outcome} ({summary.reason})." if summary.reason else f"Outcome: {outcome}."


class LiveView:
    """It does nothing unless the `view` setting is true."""

    def __init__(self, settings: Settings, folder: Path, takes_commands: bool = False) -> None:
        self._folder = folder
        self.on_command: Callable[[OperatorCommand], None] | None = None  # it is called from a thread of the view's
        self._server: Any = None
        if not settings.view:
            return
        self._sampler = Sampler(settings)
        self._queue: deque[Sample | Notice] = deque(maxlen=_MOST_QUEUED)
        self._outcome, self._ended, self._staying = "", threading.Event(), False
        self._address = ""
        command = [sys.executable, "-m", "alirod_gnc.reports.view.server"]
        pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
        try:
            self._server = subprocess.Popen(
                command, cwd="/", stdin=pipe, stdout=pipe, stderr=quiet, start_new_session=True
            )
        except OSError as error:
            say(f"The run goes on without its view: {error.strerror}.")
            return
        opening = Opening(folder.absolute().name, itinerary.corridors(settings), takes_commands, Bodies.of(settings))
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        threading.Thread(target=self._send, args=[opening], daemon=True).start()

    def add(self, value: Value) -> None:
        if self._server is not None:
            self._queue.extend(self._sampler.add(value))

    def tell(self, text: str) -> None:
        """Answer the operator, on the page and on the terminal."""
        self._queue.append(Notice(text))
        say(f"{'':10}  {text}")

    def close(self, summary: Summary, stop: StopRequest) -> None:
        """Call it once the results are written. The server stays while a tab shows it, unless the run was stopped."""
        if self._server is None:
            return
        self._outcome = outcome_text(summary)
        self._ended.set()
        deadline = time.monotonic() + _CLOSING_TIMEOUT
        while self._listener.is_alive() and not stop() and time.monotonic() < deadline:
            self._listener.join(_SEND_INTERVAL)
        if self._staying:
            say(f"The view stays at {self._address} until its tab is closed.")
            return
        self._server.kill()
        self._server.wait()
        say(f"The view has closed. To open it again: alirod view {shlex.quote(str(self._folder))}")

    def _send(self, opening: Opening) -> None:
        with contextlib.suppress(OSError), self._server.stdin as pipe:  # the server may have died
            pickle.dump(opening, pipe)
            ended = False
            while not ended:
                ended = self._ended.wait(_SEND_INTERVAL)
                if self._queue:
                    pickle.dump([self._queue.popleft() for _ in range(len(self._queue))], pipe)
                pipe.flush()
            pickle.dump(self._outcome, pipe)

    def _listen(self) -> None:
        with self._server.stdout as lines:
            for line in lines:
                word, _, text = line.decode(errors="replace").strip().partition(" ")
                if word == SERVING:
                    self._address = text
                    say(f"The view is at {text}")
                elif word == FAILED:
                    say(f"The run goes on without its view: {text}")
                elif word == COMMAND and self.on_command and text.upper() in OperatorCommand.__members__:
                    self.on_command(OperatorCommand[text.upper()])
                elif word == STAYING:
                    self._staying = True
                    return
