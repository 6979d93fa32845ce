"""The end of a run: its summary, its report and the verdict on the terminal."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from alirod_gnc.errors import InputError
from alirod_gnc.results.progress import say
from alirod_gnc.results.summary import Summary

_NOTE = ".failure"


def conclude(folder: Path, summary: Summary, report_apart: bool = False) -> bool:
    """Returns whether all was written. `report_apart` keeps the plotting library out of this process."""
    written = True
    try:
        summary.save(folder / "summary.json")
        if report_apart:
            command = [sys.executable, "-m", "alirod_gnc.cli", "report", str(folder.absolute())]
            status = subprocess.run(command, cwd="/", stdout=subprocess.DEVNULL, start_new_session=True)
            written = status.returncode == 0
        else:
            from alirod_gnc.results.report.run import write_from_folder

            write_from_folder(folder)
    except OSError as error:
        summary, written = replace(summary, reason=f"{summary.reason}; {cannot_write(folder, error)}"), False
    except InputError as error:
        summary, written = replace(summary, reason=f"{summary.reason}; {error}"), False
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
