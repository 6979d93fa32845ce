"""The folder that a command writes to. Earlier results are never overwritten."""

import itertools
import time
from pathlib import Path

from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.settings.mission import Settings


def create(out: str | Path | None, label: str) -> Path:
    """The folder asked for, which must be new or empty, or else a new one under runs/."""
    folder = Path(out).expanduser() if out else Path("runs")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if out:
            if any(folder.iterdir()):
                raise InputError(f"{folder}: out: the folder is not empty, and results are never overwritten")
            return folder
        name = f"{time.strftime('%Y%m%d-%H%M%S')}-{label}"
        for attempt in itertools.count(1):
            try:
                (fresh := folder / (name if attempt == 1 else f"{name}-{attempt}")).mkdir()
            except FileExistsError:
                continue
            break
    except OSError as error:
        raise InputError(f"{folder}: out: cannot create the folder: {error.strerror}") from None
    return fresh


def create_for_run(out: str | Path | None, label: str, settings: Settings) -> Path:
    """The same, with scenario.yaml in it. Of two runs that race for one folder, the second is refused."""
    folder = create(out, label)
    try:
        with (folder / "scenario.yaml").open("x", encoding="utf-8") as file:
            file.write(scenario.dump(settings))
    except OSError as error:
        raise InputError(f"{folder}: out: cannot write there: {error.strerror}") from None
    return folder
