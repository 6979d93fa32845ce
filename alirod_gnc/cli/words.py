"""Command lines that begin with a path."""

from pathlib import Path

from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario


def path_and_arguments(words: list[str], what: str) -> tuple[Path, scenario.Layer]:
    """The path may stand anywhere among the name:=value words."""
    paths = [word for word in words if "=" not in word or Path(word).exists()]
    arguments = scenario.from_words(word for word in words if word not in paths)
    if len(paths) != 1:
        raise InputError(f"command line: name one {what}" + (f", not {len(paths)}: {' '.join(paths)}" if paths else ""))
    return Path(paths[0]).expanduser(), arguments
