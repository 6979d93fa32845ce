"""The folder that a command writes to. Earlier results are never overwritten."""

import itertools
import time
from pathlib import Path

from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.formats.text import expanded, read_text
from alirod_gnc.settings.mission import Settings

_NAME_LINE = "# Scenario: "
_NO_NAMES = ("run", "replay", "scenario")  # labels that say nothing about what was flown


def create(out: str | Path | None, label: str) -> Path:
    """The folder asked for, which must be new or empty, or else a new one under runs/."""
    folder = expanded(out) if out else Path("runs")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not out:
            return _create_dated(folder, label)
        if any(folder.iterdir()):
            raise InputError(f"{folder}: out: the folder is not empty, and results are never overwritten")
    except OSError as error:
        raise InputError(f"{folder}: out: cannot create the folder: {error.strerror}") from None
    return folder


def create_for_run(out: str | Path | None, label: str, settings: Settings) -> Path:
    """The same, with scenario.yaml in it. Of two runs that race for one folder, the second is refused."""
    folder = create(out, label)
    try:
        with (folder / "scenario.yaml").open("x", encoding="utf-8") as file:
            file.write(named(scenario.dump(settings), label))
    except OSError as error:
        raise InputError(f"{folder}: out: cannot write there: {error.strerror}") from None
    return folder


def named(text: str, label: str) -> str:
    """The text of a scenario.yaml, under a comment that names the scenario for the reports."""
    return text if label in _NO_NAMES else f"{_NAME_LINE}{label}\n{text}"


def scenario_name(folder: Path) -> str:
    """The name of the scenario that was flown into this folder, or "" if it was not kept."""
    first_line = read_text(folder / "scenario.yaml").partition("\n")[0]
    return first_line.removeprefix(_NAME_LINE) if first_line.startswith(_NAME_LINE) else ""


def _create_dated(parent: Path, label: str) -> Path:
    name = f"{time.strftime('%Y%m%d-%H%M%S')}-{label}"
    folder, numbers = parent / name, itertools.count(2)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = parent / f"{name}-{next(numbers)}"
        else:
            return folder
