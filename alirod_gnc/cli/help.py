"""The parts from which a command builds its help, and the manual's table of parameters.

A command's module has a function `help_lines`, which returns what follows its usage and its job.
"""

from collections import Counter
from collections.abc import Iterable, Mapping

from alirod_gnc.formats.parameter_file import literal
from alirod_gnc.settings.common import COMMON
from alirod_gnc.settings.declaration import Setting, declared
from alirod_gnc.settings.design import DesignOptions
from alirod_gnc.settings.mission import TABLE
from alirod_gnc.settings.readers import NODES

# The settings whose value is chosen in flight unless they are given, each with the switch that they then turn off
_AUTOMATIC = {name: switch for switch, setting in TABLE.items() for name in setting.unless}


def argument(name: str, meaning: str) -> str:
    """The line of an argument that is no setting."""
    return f"  {name:<11} {meaning}"


SCENARIO = argument("scenario", "The name of a scenario in config/ (by default vbar), or a ROS parameter file.")
SEQUENCE = argument("sequence", "An excitation sequence, as a file that `alirod design` wrote.")
OUT = argument("out", "The folder for the results. By default it is a new one under runs/.")


def settings_help(*prefixes: str) -> list[str]:
    """A line for each setting of a mission whose name begins with one of these, or for all if none is given."""
    return _listing({name: setting for name, setting in TABLE.items() if name.startswith(prefixes or "")})


def options_help(kind: type) -> list[str]:
    """A line for each of a command's own options, which this dataclass declares."""
    return _listing(declared(kind))


def flight_help() -> list[str]:
    lines = [SCENARIO, SEQUENCE, OUT]
    for title, table in _common().items():
        lines += ["", f"{title}:", *_listing(table)]
    return [*lines, "", "Tuning, and the settings that are seldom changed:", *_listing(_uncommon())]


def _common() -> dict[str, dict[str, Setting]]:
    return {title: {name: TABLE[name] for name in names} for title, names in COMMON.items()}


def _uncommon() -> dict[str, Setting]:
    return {name: setting for name, setting in TABLE.items() if not any(name in names for names in COMMON.values())}


def manual() -> str:
    """The text of docs/parameters.md."""
    from alirod_gnc.campaigns.plan import CampaignOptions  # it is slow to import, and no other help needs it

    lines = [
        "# Parameters",
        "",
        "Give any of these as `name:=value`, or in a [scenario file](scenarios.md). Units are SI unless the name says",
        "otherwise. The first four tables have the settings that most users change. The rest follow by their prefix,",
        "and are mostly tuning. A node reads only some settings, which keeps the truth from navigation and guidance.",
        "",
        "This page is generated: `python -m alirod_gnc.cli.help > docs/parameters.md`.",
    ]
    groups = _common()
    for name, setting in _uncommon().items():
        title = f"`{name.partition('.')[0]}`" if "." in name else "More of the run"
        groups.setdefault(title, {})[name] = setting
    groups |= {"`alirod design`": declared(DesignOptions), "`alirod campaign`": declared(CampaignOptions)}
    for title, table in groups.items():
        ((usual, _),) = Counter(setting.readers for setting in table.values()).most_common(1)
        lines += ["", f"## {title}", ""]
        if any(setting.readers for setting in table.values()):
            lines += [f"These are read by {_nodes(usual)}, unless the row says otherwise.", ""]
        lines += ["| Name | Default | Allowed | Meaning |", "|---" * 4 + "|"]
        lines += [_row(name, setting, usual) for name, setting in table.items()]
    return "\n".join(lines)


def _nodes(readers: tuple[str, ...]) -> str:
    return "every node" if set(readers) >= set(NODES) else ", ".join(readers) or "no node"


def _row(name: str, setting: Setting, usual_readers: tuple[str, ...]) -> str:
    default = f"`{literal(setting.default)}` {setting.unit}".strip()
    if setting.follows:
        default = f"as `{setting.follows}` if that is given, or else {default}"
    if setting.unless:
        default += f", unless `{'` or `'.join(setting.unless)}` is given"
    if name in _AUTOMATIC:
        default = f"automatic, from {default}: any value turns `{_AUTOMATIC[name]}` off"
    readers = "" if setting.readers == usual_readers else f" Read by {_nodes(setting.readers)}."
    return f"| `{name}` | {default} | {', '.join(_allowed(setting))} | {setting.meaning}{readers} |"


def _allowed(setting: Setting) -> Iterable[str]:
    yield from (f"`{choice}`" for choice in setting.choices)
    limits = {">": setting.above, "≥": setting.at_least, "≤": setting.at_most}
    yield from (f"{sign} {limit:g}" for sign, limit in limits.items() if limit is not None)


def _listing(table: Mapping[str, Setting]) -> list[str]:
    lines = []
    for name, setting in table.items():
        default = literal(setting.default).replace(" ", "").strip('"')
        is_automatic = name in _AUTOMATIC
        usage = f"{name} (automatic)" if is_automatic else f"{name}:={default}"
        parts = [usage.ljust(45), setting.meaning.replace("`", "")]
        if is_automatic:
            parts.append(f"The automatic choice starts from {default}. Any value turns {_AUTOMATIC[name]} off.")
        if setting.follows:
            parts.append(f"By default it is as {setting.follows} if that is given, or else {default}.")
        if setting.unless:
            parts.append(f"It is off by default when {' or '.join(setting.unless)} is given.")
        if choices_or_unit := ", ".join(setting.choices) or setting.unit:
            parts.append(f"({choices_or_unit})")
        lines.append("  " + " ".join(parts))
    return lines


if __name__ == "__main__":
    print(manual())
