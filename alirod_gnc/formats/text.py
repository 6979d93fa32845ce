"""Reading text files as editors and spreadsheets save them."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alirod_gnc.errors import InputError

MAX_DATA_BYTES = 512 * 2**20  # of a file of sightings, states or element sets

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: Path, max_bytes: int = 16 * 2**20) -> str:
    """The file's text, without a byte-order mark and with plain line ends."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # it is 0 for a pipe, so what is read is counted too
            data = file.read(max_bytes + 1) if size <= max_bytes else b""
        if max(len(data), size) > max_bytes:
            raise InputError(f"{path}: the file is larger than the limit of {max_bytes // 2**20} MiB")
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Names and numbers are ASCII, so the choice of legacy code page touches only comments and labels.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def errors_in(source: object) -> Iterator[None]:
    """Turns a reader's ValueError, which may begin with a line, into an InputError that names the file too."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        separator = "," if str(error).startswith("line ") else ":"
        raise InputError(f"{source}{separator} {error}") from None


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:200]  # UTF-16 with no mark shows itself by the zero byte in each ASCII character
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"


def expanded(path: str | Path) -> Path:
    """With ~ as the home folder. `Path.expanduser` would fail on a file's name such as ~pass.csv."""
    return Path(os.path.expanduser(path))
