"""From a scenario file, a sequence file and arguments to checked settings."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar, cast

from alirod_gnc.errors import InputError, suggestion
from alirod_gnc.formats import migration, parameter_file
from alirod_gnc.formats.element_sets import with_element_sets
from alirod_gnc.formats.sections import Audience
from alirod_gnc.formats.text import expanded
from alirod_gnc.installation import shared
from alirod_gnc.mission import checks as timeline_checks
from alirod_gnc.settings import checks, worlds
from alirod_gnc.settings.declaration import Given, build, declared, flatten, parse_all
from alirod_gnc.settings.groups.spacecraft import TargetBody
from alirod_gnc.settings.mission import TABLE, Settings
from alirod_gnc.settings.plugin import class_name
from alirod_gnc.shapes.catalogue import is_file

DEFAULT_SCENARIO = "vbar"
DEFAULT_SEQUENCE = "information"
ARGUMENTS = ("scenario", "sequence", "out")

_MESHES = ("target.shape", "docking.hull")
_OF_THE_TARGET_ITSELF = (*declared(TargetBody), "ballistic_coefficient", "solar_coefficient")  # and not of its orbit

Layer = dict[str, Given]  # the settings that one source gives, by name. A later layer overrides an earlier one.
T = TypeVar("T")


def load(scenario: str | Path = DEFAULT_SCENARIO, overrides: Mapping[str, Any] | None = None) -> Settings:
    """The settings of a scenario (a name or a path), with overrides by dotted name. Raises InputError."""
    given = {name: Given(value, "overrides") for name, value in (overrides or {}).items()}
    return resolve(gather({**given, "scenario": Given(scenario, "load()")}))


def from_words(words: Iterable[str]) -> Layer:
    """Arguments of the form name:=value."""
    given: Layer = {}
    for name, value in map(from_word, words):
        if name in given:
            raise InputError(f"command line: {name}: repeated")
        given[name] = value
    return _without_sim_time(given)


def from_word(word: str) -> tuple[str, Given]:
    name, separator, value = word.partition(":=")
    if not separator or not name:
        meant = word.lstrip("-").replace("=", ":=", 1)
        hint = f"; did you mean {meant}?" if "=" in word[1:] and not separator else ""
        raise InputError(f"command line: {word!r} is not of the form name:=value{hint}")
    return name, Given(value, "command line")


def take(arguments: Layer, name: str) -> str | None:
    """Remove an argument that is no setting, such as `out`, and return its text."""
    if name not in arguments:
        return None
    value, origin = arguments.pop(name)
    if not str(value).strip():
        raise InputError(f"{origin}: {name}: the value is missing")
    return str(value)


def label(arguments: Layer) -> str:
    """A word for the scenario, fit for the name of a folder."""
    name = Path(str(arguments["scenario"].value)).stem if "scenario" in arguments else DEFAULT_SCENARIO
    return re.sub(r"[^\w-]", "_", name)[:40]


def split(arguments: Layer, kind: type[T]) -> tuple[T, Layer]:
    """A command's own options, checked, and the rest of the arguments."""
    table = declared(cast(type, kind))
    own = {name: value for name, value in arguments.items() if name in table}
    rest = {name: value for name, value in arguments.items() if name not in own}
    return build(kind, parse_all(table, own)), rest


def gather(arguments: Layer, base: Layer | None = None, parent_namespace: str = "") -> Layer:
    """Lay the arguments over their sequence, that over their scenario, and that over `base`.

    Without a base, the scenario is by default the default one. `parent_namespace` is an including launch file's.
    """
    arguments = _without_sim_time(arguments)
    scenario = arguments.pop("scenario", Given(DEFAULT_SCENARIO, "default") if base is None else None)
    namespace = arguments.get("namespace")
    audience = Audience(str(namespace.value).strip() if namespace else None, parent_namespace)
    layers = [base or {}]
    if scenario is not None:
        layers.append(read(_find("scenario", scenario, shared("config"), Path()), audience))
    layers.append(_with_sequence(arguments, Path(), audience))
    merged: Layer = {}
    for layer in layers:
        merged = _overlay(merged, layer)
    if "excitation.delta_v" not in merged:
        merged = _with_sequence({**merged, "sequence": Given(DEFAULT_SEQUENCE, "default")}, shared("config"), audience)
    return merged


def read(path: Path, audience: Audience = Audience()) -> Layer:
    """A parameter file, with the files that it names found relative to it."""
    given = parameter_file.read(path, audience)
    for name in ("target.tle", "chaser.tle", "chaser.ephemeris"):
        text = str(given[name].value) if name in given else ""
        if text and "\n" not in text:  # several lines are an element set itself
            given[name] = given[name]._replace(value=str(path.parent / expanded(text)))
    for name in _MESHES:
        if name in given and is_file(text := str(given[name].value).strip()):
            given[name] = given[name]._replace(value=str(path.parent / expanded(text)))
    return _with_sequence(with_classes_in(path.parent, given), path.parent, audience)


def with_classes_in(folder: Path, given: Layer) -> Layer:
    """Take the file of each FILE.py:Class as relative to this folder."""
    found = dict(given)
    for name in given:
        if TABLE.may_name_a_class(name) and isinstance(given[name].value, str):
            found[name] = given[name]._replace(value=class_name(given[name].value, folder))
    return found


def resolve(given: Layer, others: Iterable[str] = ()) -> Settings:
    """Check what `gather` found. `others` are the names of a command's own arguments, for suggestions."""
    values = parse_all(TABLE, given, [*ARGUMENTS, *others])
    values |= {name: os.path.abspath(expanded(values[name])) for name in _MESHES if is_file(values.get(name, ""))}
    origins = {name: value.origin for name, value in given.items()}
    values = with_element_sets(values, origins)
    for name, setting in TABLE.items():
        if setting.follows in values:
            values.setdefault(name, values[setting.follows])
    values = _implied(values) | values
    stated = {name for name, origin in origins.items() if origin not in ("default", migration.ORIGIN)}
    stated |= {name for name, setting in TABLE.items() if setting.follows in stated}
    overruled = {name for name, setting in TABLE.items() if stated.intersection(setting.unless) and name not in values}
    values |= dict.fromkeys(overruled, False)
    settings = replace(build(Settings, values), stated=frozenset(stated), overruled=frozenset(overruled))
    for names, cause in chain(checks.refusals(settings), timeline_checks.refusals(settings)):
        name = next((name for name in names if name in origins), names[0])  # one that the user gave, if there is one
        raise InputError(f"{origins.get(name, 'default')}: {name}: {cause}")
    return settings


def cautions(settings: Settings) -> list[str]:
    """What is allowed, but is more often an oversight."""
    return [*checks.cautions(settings), *timeline_checks.cautions(settings), *checks.overruled(settings)]


def dump(settings: Settings) -> str:
    """The text of scenario.yaml. Flying it again opens no view unless the user asks for one again."""
    comment = "Every setting of one run. To fly it again: alirod run scenario:=<this file>"
    return parameter_file.dump(flatten(replace(settings, view=False)), comment)


def _implied(values: dict[str, Any]) -> dict[str, Any]:
    """The defaults that other settings change."""
    implied: dict[str, Any] = dict(worlds.DEFAULTS.get(values.get("mission.body", ""), {}))
    legs = [value for name, value in values.items() if name.startswith("leg.") and name.endswith(".type")]
    if "dock" in (values.get("mission.goal"), *legs) or values.get("nodes.pose_sensor") == "markers":
        implied["pose_sensor.max_range"] = 100.0
    if values.get("sensor") == "images" or values.get("target.shape", "point") != "point":  # contact is with a point
        implied["mission.goal"] = "hold"
    if values.get("lockstep") is False:
        implied["real_time_factor"] = 1.0
    if values.get("dynamics") == "odometry":  # its chaser is turned by torques, which guidance has to allow for
        implied["chaser.attitude"] = "rigid"
    return implied


def _without_sim_time(given: Layer) -> Layer:
    """ROS users give `use_sim_time` by habit. It changes nothing, because the nodes act on stamps either way."""
    return {name: value for name, value in given.items() if name != "use_sim_time"}


def _overlay(lower: Layer, upper: Layer) -> Layer:
    """A frame belongs to the state given with it, and a TLE gives way to what replaces it.

    A setting that follows another goes on following it, unless the lower layer chose a value of its own for it.
    """
    dropped = set()
    if "chaser.initial_state" in upper:
        dropped = {"chaser.frame", "chaser.tle", "chaser.name"}
    if "chaser.tle" in upper:
        dropped = {"chaser.frame", "chaser.initial_state"}
    if "target.tle" in upper:
        kept = {f"target.{name}" for name in _OF_THE_TARGET_ITSELF}
        dropped |= {name for name in lower if name.startswith("target.")} - kept
        if "target.element_set" in lower and lower["target.element_set"].value:
            dropped.add("mission.start_utc")  # the date came with the element set that gives way
    for name, setting in TABLE.items():
        if setting.follows in upper and _was_following(name, lower):
            dropped.add(name)
        if any(other in upper for other in setting.unless):
            dropped.add(name)
    return {name: value for name, value in lower.items() if name not in dropped} | upper


def _was_following(name: str, saved: Layer) -> bool:
    """Whether a saved setting equals the one that it follows, or both are at their defaults."""
    names = (name, TABLE[name].follows)
    if not all(each in saved for each in names):
        return False
    try:
        follower, leader = (TABLE[each].parse(saved[each].value) for each in names)
    except ValueError:
        return False  # `resolve` will report it
    return follower == leader or [follower, leader] == [TABLE[each].default for each in names]


def _with_sequence(given: Layer, folder: Path, audience: Audience) -> Layer:
    given = dict(given)
    if "sequence" not in given:
        return given
    path = _find("sequence", given.pop("sequence"), shared("config") / "sequences", folder)
    sequence = parameter_file.read(path, audience)
    if "excitation.delta_v" not in sequence:
        raise InputError(f"{path}: excitation.delta_v: a sequence file must set this")
    return sequence | given


def _find(kind: str, given: Given, shipped: Path, folder: Path) -> Path:
    text = str(given.value).strip()
    names = sorted(path.stem for path in shipped.glob("*.yaml"))
    if text in names:
        return shipped / f"{text}.yaml"
    path = folder / expanded(text)
    if text and os.path.isdir(path) and kind == "scenario":
        path /= "scenario.yaml"
    if text and os.path.exists(path):
        return path
    if text.removesuffix(".yaml") in names:
        return shipped / text
    raise InputError(
        f"{given.origin}: {kind}: {text!r} is neither a file nor one of {', '.join(names)}{suggestion(text, names)}"
    )
