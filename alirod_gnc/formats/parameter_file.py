"""Reading and writing ROS parameter files.

ROS's own parser refuses a byte-order mark, `[]` and `[0, 0.5]`, and lets a repeated key pass. This one
keeps every scalar as text, for its setting to interpret, and remembers the line that it came from.
"""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from alirod_gnc.errors import InputError, suggestion
from alirod_gnc.formats.text import read_text
from alirod_gnc.settings.declaration import Given
from alirod_gnc.settings.mission import TABLE
from alirod_gnc.settings.readers import NODES

FORMAT_VERSION = 1
_SECTION = "ros__parameters"
_MAX_DEPTH = 8


def read(path: Path, own_name: str = "") -> dict[str, Given]:
    """The settings in a file. A node passes its `own_name`; sections of strangers' nodes are then skipped."""
    return parse(read_text(path), str(path), own_name)


def parse(text: str, source: str, own_name: str = "") -> dict[str, Given]:
    given: dict[str, Given] = {}
    for node, where, section in _sections(compose(text, source), source, ""):
        found = list(entries(section, source))
        node = node.rsplit("/", 1)[-1]
        if node not in ("*", "**", "recorder", "player", own_name, *NODES):
            if own_name and not suggestion(node, NODES) and not any(name in TABLE for name, _ in found):
                continue
            raise InputError(f"{where}: there is no node {node!r}{suggestion(node, NODES) or '; /** means all'}")
        for name, value in found:
            if node in NODES and name in TABLE and node not in TABLE[name].readers:
                raise InputError(f"{value.origin}: {name}: the {node} node does not read this; put it under /**")
            if name in given and name != "use_sim_time":
                raise InputError(f"{value.origin}: {name}: repeated; it is also set at {given[name].origin}")
            given[name] = value
    given.pop("use_sim_time", None)  # the nodes act on stamps either way
    check_version(given)
    return given


def check_version(given: dict[str, Given]) -> None:
    """Take out `format_version`, which a file may state."""
    version = given.pop("format_version", None)
    if version is not None and version.value not in (str(FORMAT_VERSION), f"{FORMAT_VERSION}.0"):
        raise InputError(f"{version.origin}: format_version: {version.value} needs a newer alirod_gnc")


def compose(text: str, source: str) -> yaml.MappingNode:
    """The YAML tree of a file that holds one mapping."""
    try:
        root = yaml.compose(text.replace("\xa0", " "), Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = "use spaces, not tabs" if "'\\t'" in str(error.problem) else error.problem
        raise InputError(f"{source}, line {line}: not valid YAML: {cause}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{source}: {'the file is empty' if root is None else 'expected `name: value` lines'}")
    return root


def entries(mapping: yaml.Node, source: str, prefix: str = "") -> Iterator[tuple[str, Given]]:
    """The leaves of a mapping, by dotted name."""
    if not isinstance(mapping, yaml.MappingNode):
        if mapping.value:
            raise InputError(f"{_where(source, mapping)}: expected `name: value` lines")
        return
    for key, value in _unique(mapping, source):
        name, where = prefix + str(key.value).strip(), _where(source, key)
        if name.count(".") > _MAX_DEPTH:
            raise InputError(f"{where}: {name}: nested too deeply")
        if isinstance(value, yaml.MappingNode):
            yield from entries(value, source, name + ".")
        elif value.tag.endswith(":null"):
            raise InputError(f"{where}: {name}: the value is missing")
        else:
            yield name, Given(_leaf(value, f"{where}: {name}"), where)


def dump(values: Mapping[str, Any], comment: str) -> str:
    """A parameter file for every node. Numbers are written so that they read back to the bit."""
    lines = [f"# {line}".rstrip() for line in comment.splitlines()]
    lines += ["/**:", f"  {_SECTION}:", f"    format_version: {FORMAT_VERSION}"]
    for name, value in values.items():
        row = TABLE[name].row
        if isinstance(value, tuple) and len(value) > row > 1:
            rows = [literal(value[k : k + row])[1:-1] for k in range(0, len(value), row)]
            lines.append(f"    {name}: [\n      " + ",\n      ".join(rows) + "]")
        else:
            lines.append(f"    {name}: {literal(value)}")
    return "\n".join(lines) + "\n"


def literal(value: Any) -> str:
    """A value as any YAML reader takes it: YAML 1.1 wants a point in a float."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, float):
        return re.sub(r"^(-?\d+)e", r"\1.0e", repr(float(value)))
    return json.dumps(value, ensure_ascii=False)


def _sections(mapping: yaml.MappingNode, source: str, path: str) -> Iterator[tuple[str, str, yaml.Node]]:
    """Each node's name, where it stands, and its parameters. Namespaces may nest."""
    for key, value in _unique(mapping, source):
        if key.value == _SECTION and path:
            yield path, _where(source, key), value
        elif isinstance(value, yaml.MappingNode) and path.count("/") < _MAX_DEPTH and not _looks_like_section(key):
            yield from _sections(value, source, f"{path}/{key.value}")
        else:
            raise InputError(f"{_where(source, key)}: {key.value}: settings go under `/**:` and then `{_SECTION}:`")


def _looks_like_section(key: yaml.Node) -> bool:
    return bool(suggestion(key.value, [_SECTION]))


def _unique(mapping: yaml.MappingNode, source: str) -> Iterator[tuple[yaml.Node, yaml.Node]]:
    seen: dict[str, str] = {}
    for key, value in mapping.value:
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{_where(source, key)}: expected a name before the colon")
        if key.value in seen:
            raise InputError(f"{_where(source, key)}: {key.value}: repeated; it is also at {seen[key.value]}")
        seen[key.value] = f"line {key.start_mark.line + 1}"
        yield key, value


def _leaf(node: yaml.Node, context: str, depth: int = 0) -> Any:
    if isinstance(node, yaml.ScalarNode):
        return node.value
    if isinstance(node, yaml.MappingNode) or depth == 2:
        raise InputError(f"{context}: expected a list of numbers")
    return [_leaf(item, context, depth + 1) for item in node.value]


def _where(source: str, node: yaml.Node) -> str:
    return f"{source}, line {node.start_mark.line + 1}"
