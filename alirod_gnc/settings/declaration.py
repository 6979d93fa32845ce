"""How a setting is declared, and how a value for it is checked.

A group of settings is a frozen dataclass whose fields come from `setting`. Groups nest through `group`,
which gives the dotted names.
"""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from alirod_gnc.errors import InputError, suggestion
from alirod_gnc.settings import plugin

T = TypeVar("T")
Numbers = tuple[float, ...]

_BOOLEANS = dict.fromkeys(["true", "yes", "on", "1"], True) | dict.fromkeys(["false", "no", "off", "0"], False)


class Given(NamedTuple):
    """A value as the user gave it: text, a Python value, or a list of those."""

    value: Any
    origin: str  # "file, line 3" or "command line"


@dataclass(frozen=True)
class Setting:
    """What one setting means, and which values it takes."""

    default: Any  # its type is the setting's: bool, int, float, str, or a tuple of floats; None allows any
    meaning: str
    unit: str = ""
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    choices: tuple[str, ...] = ()
    or_class: bool = False  # besides the choices, it may name a class of the user's
    length: int | None = None  # of a list
    row: int = 1  # a list's length is a multiple of this
    follows: str = ""  # the setting whose value this one takes unless it is given
    unless: tuple[str, ...] = ()  # a switch is off by default when the user gives one of these settings
    readers: tuple[str, ...] = ()  # the nodes that see it

    def parse(self, value: Any) -> Any:
        """The value in the setting's own type. Raises ValueError with the cause."""
        if self.default is None:
            return plugin.typed(value)
        if isinstance(self.default, tuple):
            return self._numbers(value)
        if isinstance(value, list | tuple | dict):
            raise ValueError("expected one value, not a list")
        text = plugin.class_name(value) if self.or_class else str(value).strip()
        if isinstance(self.default, bool):
            if text.lower() not in _BOOLEANS:
                raise ValueError(f"expected true or false, not {text!r}")
            return _BOOLEANS[text.lower()]
        if isinstance(self.default, str):
            return self._choice(text) if self.choices else text
        number = self._number(text)
        if isinstance(self.default, float):
            return number
        if not number.is_integer():
            raise ValueError(f"expected a whole number, not {text}")
        return int(number)

    def _choice(self, text: str) -> str:
        if text.lower() in self.choices:
            return text.lower()
        if self.or_class and plugin.is_class(text):
            return text
        allowed = ", ".join(self.choices)
        if self.or_class:
            allowed += ", or a class as FILE.py:Class or package.module:Class"
        raise ValueError(f"{text!r} is not one of {allowed}{suggestion(text, self.choices)}")

    def _number(self, text: str) -> float:
        try:
            number = float(text.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            if text.lower().lstrip("+-") not in (".nan", ".inf"):
                hint = "; write decimals with a point" if re.fullmatch(r"-?\d+,\d+", text) else ""
                raise ValueError(f"expected a number, not {text!r}{hint}") from None
            number = math.nan
        if not math.isfinite(number):
            raise ValueError(f"expected a finite number, not {text}")
        if self.above is not None and number <= self.above:
            raise ValueError(f"must be above {self.above:g}, not {text}")
        lowest = -1e15 if self.at_least is None else self.at_least
        highest = 1e15 if self.at_most is None else self.at_most
        if number < lowest:
            raise ValueError(f"must be at least {lowest:g}, not {text}")
        if number > highest:
            raise ValueError(f"must be at most {highest:g}, not {text}")
        return number

    def _numbers(self, value: Any) -> tuple[float, ...]:
        if isinstance(value, str):
            items = re.findall(r"[^\s,\[\]()]+", value)
        else:
            items = self._flattened(value if isinstance(value, Iterable) else [value])
        if self.length is not None and len(items) != self.length:
            raise ValueError(f"expected {self.length} numbers, not {len(items)}")
        if len(items) % self.row:
            raise ValueError(f"expected a multiple of {self.row} numbers, not {len(items)}")
        return tuple(self._number(str(item).strip()) for item in items)

    def _flattened(self, rows: Iterable[Any]) -> list[Any]:
        items = []
        for row in rows:
            if isinstance(row, str) or not hasattr(row, "__len__"):
                items.append(row)
            elif len(row) == self.row:
                items.extend(row)
            else:
                raise ValueError(f"expected a flat list, or rows of {self.row}")
        return items


def setting(default: T, meaning: str, unit: str = "", **limits: Any) -> T:
    return field(default=default, metadata={"setting": Setting(default, meaning, unit, **limits)})


def group(kind: type[T], *readers: str) -> T:
    """Nest a group. `readers` are the nodes that see those of its settings that name none themselves."""
    return field(default_factory=kind, metadata={"group": kind, "readers": readers})


def plugin_group() -> plugin.PluginSettings:
    """The group that holds the user's own settings, whose names are not declared."""
    return field(default_factory=plugin.PluginSettings, metadata={"plugin": True})


@cache
def declared(kind: type) -> dict[str, Setting]:
    """Every setting of a group, by dotted name."""
    table = {}
    for member in fields(kind):
        if "setting" in member.metadata:
            table[member.name] = member.metadata["setting"]
        elif "group" in member.metadata:
            for name, inner in declared(member.metadata["group"]).items():
                table[f"{member.name}.{name}"] = replace(inner, readers=inner.readers or member.metadata["readers"])
    return table


def parse_all(table: Mapping[str, Setting], given: Mapping[str, Given], others: Iterable[str] = ()) -> dict[str, Any]:
    """Check names and values. `others` are further names worth suggesting."""
    values, others = {}, list(others)
    for name, (value, origin) in given.items():
        if name in others and name not in table:
            raise InputError(f"{origin}: {name}: this is an argument of a command, and has no place here")
        if name not in table and name.startswith(plugin.PREFIX) and "plugin.name" in table:
            raise InputError(f"{origin}: {name}: a name may hold only letters, digits, _ and -, with dots between")
        if name not in table:
            raise InputError(f"{origin}: {name}: there is no such setting{suggestion(name, [*table, *others])}")
        try:
            values[name] = table[name].parse(value)
        except ValueError as error:
            raise InputError(f"{origin}: {name}: {error}") from None
    return values


def build(kind: type[T], values: Mapping[str, Any], prefix: str = "") -> T:
    """A group with these checked values, by dotted name, and defaults for the rest."""
    arguments: dict[str, Any] = {}
    for member in fields(kind):  # type: ignore[arg-type]
        name = prefix + member.name
        if "group" in member.metadata:
            arguments[member.name] = build(member.metadata["group"], values, name + ".")
        elif "plugin" in member.metadata:
            own = {key.removeprefix(plugin.PREFIX): values[key] for key in values if key.startswith(plugin.PREFIX)}
            arguments[member.name] = plugin.PluginSettings(own)
        elif name in values:
            arguments[member.name] = values[name]
    return kind(**arguments)


def flatten(settings: Any) -> dict[str, Any]:
    """The inverse of `build`."""
    kind: type = type(settings)
    values = {name: attrgetter(name)(settings) for name in declared(kind)}
    return values | {plugin.PREFIX + name: value for name, value in getattr(settings, "plugin", {}).items()}
