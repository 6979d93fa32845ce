"""alirod estimate"""

import json

from alirod_gnc.cli.words import path_and_arguments
from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.runs.estimate import estimate
from alirod_gnc.runs.progress import say
from alirod_gnc.settings.mission import TABLE

READ = ("target.", "camera.sigma", "navigation.", "irod.", "handover.", "thruster.", "camera.bias")


def main(words: list[str]) -> int:
    path, arguments = path_and_arguments(words, "file of sightings")
    for name, (_, origin) in arguments.items():
        if name in TABLE and not name.startswith(READ):
            raise InputError(f"{origin}: {name}: the estimate does not depend on this")
    answer = estimate(path, scenario.resolve(scenario.gather(arguments)))
    if answer["orbit_time_s"]:
        say("The times look like a clock's, so target.* is taken as the orbit at the first sighting.")
    print("{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in answer.items()) + "\n}")
    return 0 if answer["accepted"] else 1
