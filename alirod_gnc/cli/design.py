"""alirod design"""

import shlex
from pathlib import Path

from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.runs.design import design
from alirod_gnc.settings.declaration import declared
from alirod_gnc.settings.design import DesignOptions


def main(words: list[str]) -> int:
    options, arguments = scenario.split(scenario.from_words(words), DesignOptions)
    out = scenario.take(arguments, "out")
    settings = scenario.resolve(scenario.gather(arguments), declared(DesignOptions))
    if out is None:
        raise InputError("command line: out: name the file to write, as in out:=sequence.yaml")
    if (path := Path(out).expanduser()).exists():
        raise InputError(f"{path}: out: it exists, and results are never overwritten")
    result = design(settings, options)
    result.save(path, shlex.join(["alirod", "design", *words]))
    print(f"{result.describe()}\nFly it with: alirod run {shlex.quote(f'sequence:={path}')}")
    return 0
