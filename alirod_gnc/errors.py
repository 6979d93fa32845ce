"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message is one line that names the file, the field and the cause."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A closing "; did you mean …?" if something known is close to `word`, or else nothing."""
    names = list(known)
    close = get_close_matches(word.lower(), names, n=1, cutoff=0.7)
    if not close:  # the same letters in another order
        close = [name for name in names if sorted(name) == sorted(word)]
    if not close:  # the same name in another group
        last_part = word.rpartition(".")[2]
        close = [name for name in names if name.endswith(f".{last_part}")]
    return f"; did you mean {close[0]}?" if close else ""
