"""Opening the user's browser, on a machine that has one."""

import os
import subprocess
import sys

_OPEN = "import sys, webbrowser; sys.exit(not webbrowser.open(sys.argv[1]))"


class Browser:
    """It starts in a session of its own, so it cannot hold up the caller, write on its terminal or share its Ctrl-C."""

    def __init__(self, address: str) -> None:
        self._opener: subprocess.Popen | None = None
        # With no display, Python would start a text browser, which cannot show the view.
        if any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")):
            quiet = subprocess.DEVNULL
            command = [sys.executable, "-I", "-c", _OPEN, address]
            self._opener = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)

    @property
    def is_expected(self) -> bool:
        """Whether a browser was asked to open the address, and has not refused."""
        return self._opener is not None and not self._opener.poll()
