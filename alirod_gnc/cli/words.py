"""Command lines that begin with a path."""

import os
from pathlib import Path

from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.formats.text import expanded


def paths_and_arguments(words: list[str]) -> tuple[list[str], scenario.Layer]:
    """The paths may stand anywhere among the name:=value words."""
    paths = [word for word in words if "=" not in word or os.path.exists(word)]
    return paths, scenario.from_words(word for word in words if word not in paths)


def path_and_arguments(words: list[str], what: str) -> tuple[Path, scenario.Layer]:
    paths, arguments = paths_and_arguments(words)
    if not paths:
        raise InputError(f"command line: name one {what}")
    if len(paths) > 1:
        raise InputError(f"command line: name one {what}, not {len(paths)}: {' '.join(paths)}")
    return expanded(paths[0]), arguments
