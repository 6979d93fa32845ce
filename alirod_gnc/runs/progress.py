"""What a run says on standard error as it goes."""

import contextlib
import math
import sys
import time
from typing import TextIO

from alirod_gnc.components.values import SECOND, Estimate, Mode, Value

_QUIET = 2.0  # s of wall time between lines that report no change of phase


def say(text: str, stream: TextIO | None = None) -> None:
    """A terminal that has gone away must not cost the results."""
    with contextlib.suppress(OSError):
        print(text, file=stream or sys.stderr, flush=True)


class Progress:
    def __init__(self) -> None:
        self._shown: Mode | None = None
        self._estimate: Estimate | None = None
        self._due = 0.0

    def add(self, value: Value) -> None:
        if type(value) is Estimate:
            self._estimate = value
        elif type(value) is Mode:
            shown = self._shown
            if shown is None or shown.phase is not value.phase or shown.reason is not value.reason:
                self._show(value, value.detail)
            elif time.monotonic() > self._due:
                state = self._estimate.state if self._estimate and value.phase.is_filtered else None
                moving = state and f"range {math.hypot(*state[:3]):.4g} m, speed {math.hypot(*state[3:]):.3g} m/s"
                self._show(value, moving or value.detail)

    def _show(self, mode: Mode, text: str) -> None:
        say(f"{mode.stamp / SECOND:8.0f} s  {mode.phase.name.lower():<15}{text}")
        self._shown, self._due = mode, time.monotonic() + _QUIET
