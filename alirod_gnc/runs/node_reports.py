"""What the nodes of a whole run tell its recorder, through small hidden files in the run's folder.

Files, and not a topic, because the news is of a node that is about to die or of a topic that loses messages.
"""

import contextlib
import os
from pathlib import Path

from alirod_gnc.runs import conclusion

FOLDER = "ALIROD_RUN_FOLDER"  # in a node's environment


def report_failure(reason: str) -> bool:
    """Returns whether there is a run to tell."""
    if folder := os.environ.get(FOLDER):
        conclusion.leave_failure(Path(folder), reason)
    return bool(folder)


def report_losses(node: str, count: int) -> None:
    """Give the number of messages that a node has lost so far."""
    if folder := os.environ.get(FOLDER):
        with contextlib.suppress(OSError):  # the loss is in the log too
            partial = Path(folder, f".lost-{node}.partial")
            partial.write_text(str(count), encoding="utf-8")
            partial.replace(partial.with_suffix(".count"))


def take_losses(folder: Path) -> int:
    """The messages that all the nodes have lost. It removes their reports."""
    total = 0
    for path in folder.glob(".lost-*.count"):
        with contextlib.suppress(OSError, ValueError):
            total += int(path.read_text(encoding="utf-8"))
            path.unlink()
    return total
