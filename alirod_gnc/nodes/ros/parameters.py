"""A node's settings, from its ROS arguments.

Parameter files and `-p` go through our own reader and are then kept from rcl, whose parser refuses
much that people write. The values are declared as read-only parameters, for `ros2 param`.
"""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor

from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.process import SUPERVISOR
from alirod_gnc.runs.graph import checked
from alirod_gnc.settings.declaration import Given, build, parse_all
from alirod_gnc.settings.mission import TABLE, Settings
from alirod_gnc.settings.readers import NODES

_PATHS = {"recorder": ("out",), "player": ("out", "bag")}


@dataclass(frozen=True)
class Invocation:
    role: str
    settings: Settings
    paths: dict[str, str | None]
    ros_arguments: list[str]
    supervisor: int | None  # the id of the process that started the whole run, if one did

    @staticmethod
    def parse(executable: str, argv: list[str]) -> "Invocation":
        role = "dynamics" if executable == "basilisk" else executable
        renamed = [word.split(":=")[1] for word in argv if "__node:=" in word or "__name:=" in word]
        name = renamed[0] if renamed else role
        files: scenario.Layer = {}
        single: scenario.Layer = {}
        rest, words, ros = [], iter(argv), False
        for word in words:
            ros = word == "--ros-args" or (ros and word != "--")
            if ros and word == "--params-file":
                files |= scenario.read(Path(next(words, "")), name)
            elif ros and word in ("-p", "--param"):
                single |= _parameter(next(words, ""), name, single)
            elif not ros and word != "--":
                single |= _parameter(word, name, single)
            else:
                rest.append(word)
        single.pop("use_sim_time", None)  # the nodes act on stamps either way
        paths = {key: scenario.take(single, key) or scenario.take(files, key) for key in _PATHS.get(role, ())}
        for key, (_, origin) in single.items():
            if role in NODES and key in TABLE and role not in TABLE[key].readers:
                raise InputError(f"{origin}: {key}: the {role} node does not read this")
        if executable == "basilisk":
            single["dynamics"] = Given("basilisk", "default")

        supervisor = int(os.environ.get(SUPERVISOR, 0)) or None
        if supervisor:  # they were checked as a whole, and this node has only its share
            settings = build(Settings, parse_all(TABLE, files | single))
        else:
            settings = checked(scenario.gather(single, files), warn=False)
        return Invocation(role, settings.seen_by(role) if role in NODES else settings, paths, rest, supervisor)

    def declare(self, node: Any) -> None:
        def descriptor(name: str) -> ParameterDescriptor:
            return ParameterDescriptor(description=TABLE[name].meaning, read_only=True, dynamic_typing=True)

        values = self.settings.values_for(self.role).items()
        node.declare_parameters("", [(n, list(v) if isinstance(v, tuple) else v, descriptor(n)) for n, v in values])


def _parameter(word: str, node: str, earlier: scenario.Layer) -> scenario.Layer:
    """One name:=value, or node:name:=value."""
    ((name, given),) = scenario.from_words([word]).items()
    owner, _, name = name.rpartition(":")
    if owner not in ("", node):
        raise InputError(f"command line: {word}: this node is {node}, not {owner}")
    if name in earlier:
        raise InputError(f"command line: {name}: repeated")
    text = given.value.strip()
    if len(text) > 1 and text[0] == text[-1] == "'":
        text = text[1:-1]
    elif len(text) > 1 and text[0] == text[-1] == '"':
        try:
            text = json.loads(text)
        except ValueError:
            text = text[1:-1]
    return {name: given._replace(value=text)}
