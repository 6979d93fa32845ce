"""Plug-in classes, written to files as a user writes them."""

import textwrap
from pathlib import Path

from support import ROOT

EXAMPLES = ROOT / "examples"
_IMPORTS = "import sys, time, numpy as np\nfrom alirod_gnc.plugins import *\n"


def written(source, name="Mine", file="mine.py"):
    """The value of a setting that names this class."""
    Path(file).write_text(_IMPORTS + textwrap.dedent(source))
    return f"{Path(file).absolute()}:{name}"
