"""From the value of `target.shape` to a shape."""

from functools import lru_cache
from pathlib import Path

from alirod_gnc.errors import InputError, suggestion
from alirod_gnc.shapes import files
from alirod_gnc.shapes.builtin import SHAPES
from alirod_gnc.shapes.shape import Shape

POINT = "point"
NAMES = (POINT, *SHAPES)


def is_file(name: str) -> bool:
    return Path(name).suffix.lower() in files.SUFFIXES


def shape_named(name: str, size: float = 0.0) -> Shape:
    """A built-in shape or the one in a file, with `size` as its longest side if that is given. Raises InputError."""
    if name in SHAPES:
        return _shape(name, size, 0)
    if not is_file(name):
        known = f"one of {', '.join(NAMES)} nor a file that ends in {', '.join(files.SUFFIXES)}"
        raise InputError(f"{name!r} is neither {known}{suggestion(name, NAMES)}")
    try:
        return _shape(name, size, Path(name).stat().st_mtime_ns)
    except OSError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror}") from None


@lru_cache(maxsize=8)
def _shape(name: str, size: float, modified: int) -> Shape:
    return SHAPES[name](size) if name in SHAPES else files.read(Path(name), size)
