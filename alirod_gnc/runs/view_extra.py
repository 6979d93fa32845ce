"""The library that the view needs, which is an optional extra."""

import importlib.util

from alirod_gnc.errors import InputError


def check_installed() -> None:
    if importlib.util.find_spec("viser") is None:
        raise InputError('view: the viser library is not installed: pip install "viser>=1.1,<2"')
