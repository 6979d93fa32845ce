"""alirod design"""

import shlex

from alirod_gnc.cli.help import SCENARIO, argument, options_help, settings_help
from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.formats.text import expanded
from alirod_gnc.runs.design import design
from alirod_gnc.settings.declaration import declared
from alirod_gnc.settings.design import DesignOptions


def help_lines() -> list[str]:
    settings = settings_help("seed", "target.", "camera.sigma", "excitation.")
    return [argument("out", "The sequence file to write."), *options_help(DesignOptions), *settings, SCENARIO]


def main(words: list[str]) -> int:
    options, arguments = scenario.split(scenario.from_words(words), DesignOptions)
    out = scenario.take(arguments, "out")
    settings = scenario.resolve(scenario.gather(arguments), declared(DesignOptions))
    if out is None:
        raise InputError("command line: out: name the file to write, as in out:=sequence.yaml")
    path = expanded(out)
    if path.exists():
        raise InputError(f"{path}: out: it exists, and results are never overwritten")
    result = design(settings, options)
    result.save(path, shlex.join(["alirod", "design", *words]))
    print(f"{result.describe()}\nFly it with: alirod run {shlex.quote(f'sequence:={path}')}")
    return 0
