"""The end of a run: its summary, its report and the verdict on the terminal."""

import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from alirod_gnc.errors import InputError
from alirod_gnc.formats.summary import Summary
from alirod_gnc.runs.progress import say

_NOTE = ".failure"


def report_in_a_subprocess(folder: Path) -> bool:
    """Write report.html in a session of its own, where a second Ctrl-C cannot cut it short.

    Returns whether it was written.
    """
    command = [sys.executable, "-m", "alirod_gnc.cli", "report", str(folder.absolute())]
    return subprocess.run(command, cwd="/", stdout=subprocess.DEVNULL, start_new_session=True).returncode == 0


def conclude(folder: Path, summary: Summary, write_report: Callable[[Path], object] = report_in_a_subprocess) -> bool:
    """Write the summary and the report, and print the verdict. Returns whether all was written."""
    written = False
    try:
        summary.save(folder / "summary.json")
        written = bool(write_report(folder))
    except (OSError, InputError) as error:
        trouble = cannot_write(folder, error) if isinstance(error, OSError) else str(error)
        summary = replace(summary, reason=f"{summary.reason}; {trouble}")
    say(f"{summary.verdict()}\n  {'Results':<12}{folder}", sys.stdout)
    return written


def cannot_write(folder: Path, error: OSError) -> str:
    return f"cannot write {error.filename or folder}: {error.strerror}"


def leave_failure(folder: Path, reason: str) -> None:
    """For the supervisor to tell the recorder why it is being stopped."""
    try:
        (folder / _NOTE).write_text(reason, encoding="utf-8")
    except OSError:
        say(reason)


def take_failure(folder: Path) -> str | None:
    try:
        reason = (folder / _NOTE).read_text(encoding="utf-8")
        (folder / _NOTE).unlink()
    except OSError:
        return None
    return reason
