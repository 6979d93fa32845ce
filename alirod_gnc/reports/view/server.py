"""The process that serves a live view. It reads what `live.py` writes to its standard input, and answers in lines."""

import contextlib
import os
import pickle
import sys
import threading
import time
from functools import partial
from typing import BinaryIO

from alirod_gnc.reports.view.browser import Browser
from alirod_gnc.reports.view.live import COMMAND, FAILED, SERVING, STAYING, Notice, Opening
from alirod_gnc.reports.view.track import Track

_BROWSER_TIMEOUT = 15.0  # s from opening a browser, in which a run that has ended still waits for it
_RELOAD_TIMEOUT = 5.0  # s with no tab, after which the view of a run that has ended closes
_NICENESS = 5  # on a busy machine, the run comes first


class Feed(threading.Thread):
    """Fills the track. It ends with the run, and then has the run's outcome unless the run was killed."""

    def __init__(self, pipe: BinaryIO) -> None:
        super().__init__(daemon=True)
        self._pipe = pipe
        self.track, self.lock = Track(), threading.Lock()
        self.status = "The run is under way."
        self.outcome: str | None = None

    def run(self) -> None:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while not isinstance(message := pickle.load(self._pipe), str):
                with self.lock:
                    for item in message:
                        if isinstance(item, Notice):
                            self.status = item.text
                        else:
                            self.track.add(item)
            self.outcome = message


def serve(opening: Opening, feed: Feed) -> None:
    from alirod_gnc.reports.view.page import FRAME_INTERVAL, Page  # slow to import, so the feed is running by now

    on_command = partial(_answer, COMMAND) if opening.takes_commands else None
    page = Page(feed.track, opening.corridors, opening.title, live=True, on_command=on_command, bodies=opening.bodies)
    _answer(SERVING, page.address)
    browser, opened = Browser(page.address), time.monotonic()
    last_watched: float | None = None

    def refresh() -> None:
        nonlocal last_watched
        time.sleep(FRAME_INTERVAL)
        with feed.lock:
            page.refresh()
        if page.is_watched:
            last_watched = time.monotonic()

    while feed.is_alive():
        page.set_status(feed.status)
        refresh()
    if feed.outcome is None:
        return
    page.end(feed.outcome)
    refresh()
    while last_watched is None and browser.is_expected and time.monotonic() - opened < _BROWSER_TIMEOUT:
        refresh()
    if page.is_watched:
        _answer(STAYING)
        while time.monotonic() - (last_watched or 0.0) < _RELOAD_TIMEOUT:
            refresh()


def _answer(word: str, text: str = "") -> None:
    print(word, text, flush=True)


def main() -> None:
    os.nice(_NICENESS)
    try:
        opening, feed = pickle.load(sys.stdin.buffer), Feed(sys.stdin.buffer)
        feed.start()
        serve(opening, feed)
    except Exception as error:  # this process has no terminal, so the run tells the user
        _answer(FAILED, " ".join(f"{type(error).__name__}: {error}".split()))
    finally:
        os._exit(0)  # the feed may be blocked in a read, which would trip the interpreter's own exit


if __name__ == "__main__":
    main()
