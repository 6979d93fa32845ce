"""The sections of a ROS parameter file, and which of our nodes each one is for.

As in ROS 2, a section's name is matched against a node's whole name, namespace included: `*` stands for one part of
the name, and `**` for any number of parts. Where several sections match, the later one wins.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import yaml

from alirod_gnc.errors import InputError, suggestion
from alirod_gnc.formats import yaml_tree
from alirod_gnc.settings.readers import NODES

PARAMETERS_KEY = "ros__parameters"
ROLES = (*NODES, "recorder", "player")
WILDCARDS = ("*", "**")

Name = tuple[str, ...]  # a namespace or a node's whole name, split at its slashes


class Audience(NamedTuple):
    """The nodes for which a file is read."""

    namespace: str | None = None  # None leaves it to the file's own `namespace` setting
    parent_namespace: str = ""  # the one that an including launch file has pushed
    role: str = ""  # of a node that runs alone; empty for a whole run
    name: str = ""  # of that node, if it was renamed
    shared: bool = False  # the file is an including launch file's, and serves other packages' nodes too

    def node_name(self, role: str) -> str:
        return self.name if self.name and role == self.role else role

    def whole_namespace(self) -> Name:
        own = self.namespace or ""
        return _split(own if own.startswith("/") else f"{self.parent_namespace}/{own}")


@dataclass(frozen=True)
class Section:
    name: str  # as written, with any nested namespaces joined by slashes
    origin: str
    parameters: yaml.Node
    is_template: bool  # an alias repeats it under another name

    @property
    def node(self) -> str:
        return self.name.rpartition("/")[2]

    @property
    def namespace(self) -> Name:
        return _split(self.name)[:-1]

    def matches(self, node: Name) -> bool:
        """Whether it is for the node of this whole name."""
        reached = {0}  # how many parts of the node's name the section's name can have covered so far
        for part in _split(self.name):
            if part == "**" and reached:
                reached = set(range(min(reached), len(node) + 1))
            else:
                reached = {k + 1 for k in reached if k < len(node) and part in ("*", node[k])}
        return len(node) in reached


def find(root: yaml.MappingNode, source: str) -> list[Section]:
    """The file's sections, in the order of precedence. Like ROS 2, it ranks a repeated name by its first place."""
    sections = list(_nested(root, source, "", 0))
    ranks: dict[str, int] = {}
    for section in sections:
        ranks.setdefault(section.name, len(ranks))
    return sorted(sections, key=lambda section: ranks[section.name])


def placed(sections: list[Section], audience: Audience) -> list[Section]:
    """The sections under the names to match, with two allowances for a file that describes only one chaser.

    If the file names no namespace, a bare `ekf:` means the run's own EKF, in whichever namespace that is.
    If the file names one namespace and the run has none, the file's sections for that namespace apply as well.
    """
    namespace = audience.whole_namespace()
    if audience.shared:
        return sections
    ours = {*WILDCARDS, *map(audience.node_name, ROLES)}
    named = {section.namespace for section in sections if section.node in ours}
    named = {name for name in named if set(name) - set(WILDCARDS)}
    if not named:
        return [_moved(section, namespace) if "/" not in section.name else section for section in sections]
    if len(named) == 1 and not namespace:
        return [_moved(section, ()) if section.namespace in named else section for section in sections]
    return sections


def _moved(section: Section, namespace: Name) -> Section:
    return replace(section, name="/".join(["", *namespace, section.node]))


def _nested(mapping: yaml.MappingNode, source: str, path: str, depth: int) -> Iterator[Section]:
    for key, value in yaml_tree.pairs(mapping, source):
        origin = yaml_tree.where(source, key)
        if key.value == PARAMETERS_KEY and path:
            yield Section(path, origin, value, yaml_tree.is_aliased(mapping))
        elif yaml_tree.is_aliased(value) and not _holds_a_section(value, depth):
            continue  # it stands here only to carry its anchor
        elif isinstance(value, yaml.MappingNode) and depth < yaml_tree.MAX_DEPTH and not _is_misspelt(key, value):
            name = key.value.strip()
            joined = f"{path.rstrip('/')}/{name.lstrip('/')}" if path else name
            yield from _nested(value, source, joined, depth + 1)
        else:
            raise InputError(f"{origin}: {key.value}: settings go under `/**:` and then `{PARAMETERS_KEY}:`")


def _is_misspelt(key: yaml.Node, value: yaml.Node) -> bool:
    """Whether a key is meant for `ros__parameters`, and is not the name of a node or a namespace."""
    return bool(suggestion(key.value, [PARAMETERS_KEY])) and not _holds_a_section(value, 0)


def _holds_a_section(node: yaml.Node, depth: int) -> bool:
    if not isinstance(node, yaml.MappingNode) or depth > yaml_tree.MAX_DEPTH:
        return False
    return any(key.value == PARAMETERS_KEY or _holds_a_section(value, depth + 1) for key, value in node.value)


def _split(name: str) -> Name:
    return tuple(part for part in name.split("/") if part)
