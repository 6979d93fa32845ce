"""What a campaign varies and what it requires, and from that the settings of each of its runs."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from alirod_gnc.errors import InputError, suggestion
from alirod_gnc.formats import parameter_file, scenario
from alirod_gnc.formats.text import read_text
from alirod_gnc.settings.declaration import Given, Setting, flatten, setting
from alirod_gnc.settings.mission import TABLE, Settings

PREFIXES = ("normal.", "uniform.", "sweep.", "require.")
STATISTICS = ("max", "min", "mean", "p50", "p95", "p99")
_FIXED = (
    "seed",
    "sensor",
    "lockstep",
    "real_time_factor",
    "namespace",
    "record",
    "patience",
    "target.tle",
    "chaser.tle",
)


@dataclass(frozen=True)
class CampaignOptions:
    runs: int = setting(100, "At each point of the sweeps; run k has the seed `seed` + k", at_least=1, at_most=1e7)
    workers: int = setting(0, "Local processes; 0 is one for each core", at_least=0, at_most=1024)
    scheduler: str = setting("", "Address of a Dask scheduler, to fly there instead")


class Requirement(NamedTuple):
    key: str  # of the summary, or "arrived"
    statistic: str
    limit: float

    def __str__(self) -> str:
        if self.key == "arrived":
            return f"at least {100 * self.limit:g} % arrive"
        return f"{self.statistic} of {self.key} at {'least' if self.statistic == 'min' else 'most'} {self.limit:g}"


class Plan:
    """A run's settings depend on its index alone, so it is the same whoever flies it, and when."""

    def __init__(self, base: scenario.Layer, runs: int, stated: scenario.Layer, keys: Iterable[str]) -> None:
        """`stated` holds the names with one of the PREFIXES; `keys` are the figures that may be required."""
        self.base, self.runs, self.stated = base, runs, stated
        self._values = flatten(scenario.resolve(base))
        self.requirements: list[Requirement] = []
        self._varied: dict[str, dict[str, Any]] = {"sweep": {}, "normal": {}, "uniform": {}}
        for word, (value, origin) in stated.items():
            kind, _, name = word.partition(".")
            try:
                if kind == "require":
                    self.requirements.append(_requirement(name, value, list(keys)))
                else:
                    self._varied[kind][name] = self._variation(kind, name, value)
            except ValueError as error:
                raise InputError(f"{origin}: {word}: {error}") from None
        sweeps = self._varied["sweep"]
        if math.prod(map(len, sweeps.values())) > 10000:
            raise InputError(f"sweep.{next(iter(sweeps))}: the sweeps have more than 10,000 combinations")
        self.points = [dict(zip(sweeps, values)) for values in itertools.product(*sweeps.values())]

    @property
    def total(self) -> int:
        return self.runs * len(self.points)

    @property
    def varied(self) -> list[str]:
        return [name for names in self._varied.values() for name in names]

    def overrides(self, index: int) -> dict[str, Any]:
        """What run `index` changes. Every point of the sweeps has the same seeds and draws."""
        point, count = divmod(index, self.runs)
        seed = self._values["seed"] + count
        changed = {"seed": seed, **self.points[point]}
        for kind in ("normal", "uniform"):
            for name, spread in self._varied[kind].items():
                changed[name] = self._draw(kind, name, spread, np.random.default_rng([seed, *name.encode()]))
        if "chaser.initial_state" in changed and self._values["chaser.frame"] != "lvlh":
            changed.setdefault("chaser.frame", self._values["chaser.frame"])
        return changed

    def settings(self, overrides: Mapping[str, Any], origin: str) -> Settings:
        return scenario.resolve(scenario.gather({name: Given(v, origin) for name, v in overrides.items()}, self.base))

    def _draw(self, kind: str, name: str, spread: Any, random: np.random.Generator) -> Any:
        """A normal draw is repeated until it is in the setting's range."""
        for _ in range(1000):
            drawn = random.normal(self._values[name], spread) if kind == "normal" else random.uniform(*spread)
            value = tuple(drawn.tolist()) if np.ndim(drawn) else float(drawn)
            try:
                return TABLE[name].parse(value)
            except ValueError:
                continue
        return value

    def _variation(self, kind: str, name: str, value: Any) -> Any:
        if name in _FIXED or name in self.varied:
            raise ValueError("this cannot be varied" + " twice" * (name in self.varied))
        if name not in TABLE and (kind, name) != ("sweep", "sequence"):
            raise ValueError(f"there is no such setting{suggestion(name, TABLE)}")
        declared = TABLE.get(name, Setting("", "A sequence file"))
        if kind == "sweep":
            return [declared.parse(item) for item in _items(value)]
        if not isinstance(declared.default, float | tuple):
            raise ValueError("only real numbers can be drawn; use sweep")
        shape = np.shape(self._values[name])
        size = math.prod(shape)
        if kind == "normal":
            return np.reshape(Setting((), "", length=size, at_least=0).parse(value), shape)
        low, high = np.reshape(replace(declared, default=(), length=2 * size, row=size or 1).parse(value), (2, *shape))
        if np.any(low > high):
            raise ValueError("the low end comes first")
        return low, high


def read(path: Path) -> scenario.Layer:
    """A campaign file: the names of the command line, nested or dotted. Paths are relative to it."""
    given: scenario.Layer = {}
    for name, value in parameter_file.entries(parameter_file.compose(read_text(path), str(path)), str(path)):
        if name in given:
            raise InputError(f"{value.origin}: {name}: repeated; it is also set at {given[name].origin}")
        given[name] = value
    parameter_file.check_version(given)

    def beside(text: Any) -> Any:
        return str(path.parent / text) if isinstance(text, str) and (path.parent / text).is_file() else text

    for name in given.keys() & {"scenario", "sequence", "sweep.sequence", "target.tle", "chaser.tle"}:
        text = given[name].value
        given[name] = given[name]._replace(value=list(map(beside, text)) if isinstance(text, list) else beside(text))
    return given


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        try:
            value = yaml.load(value if value.lstrip().startswith("[") else f"[{value}]", yaml.BaseLoader)
        except yaml.YAMLError:
            raise ValueError("expected a list, such as [1, 2, 3]") from None
    if not isinstance(value, list | tuple) or not value:
        raise ValueError("expected a list of at least one value")
    return list(value)


def _requirement(name: str, value: Any, keys: list[str]) -> Requirement:
    if name == "arrived":
        share = re.fullmatch(r"([\d.]+) ?%", str(value).strip())
        return Requirement(
            name, "", Setting(0.0, "", at_least=0, at_most=1).parse(float(share[1]) / 100 if share else value)
        )
    key, _, statistic = name.partition(".")
    if key not in keys:
        raise ValueError(f"the summary has no such figure{suggestion(key, ['arrived', *keys])}")
    if statistic not in STATISTICS:
        raise ValueError(f"end the name with one of .{', .'.join(STATISTICS)}")
    return Requirement(key, statistic, Setting(0.0, "").parse(value))
