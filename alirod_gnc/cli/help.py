"""The help of each command, and the manual's table of parameters, from the declarations."""

from collections.abc import Iterable, Mapping

from alirod_gnc.campaigns.plan import CampaignOptions
from alirod_gnc.formats.parameter_file import literal
from alirod_gnc.settings.declaration import Setting, declared
from alirod_gnc.settings.design import DesignOptions
from alirod_gnc.settings.mission import TABLE

_SCENARIO = "  scenario    A name in config/ (by default vbar), or a ROS parameter file"
_OUT = "  out         The folder for the results; by default a new one under runs/"
_SEQUENCE = "  sequence    A file written by `alirod design`"
_ANY_SETTING = "Any setting that `alirod run --help` lists may be given too."
_DISPERSIONS = """\
  normal.NAME:=SIGMA           Draw a setting about its value; a list takes a σ for each element
  uniform.NAME:=[LOW,HIGH]     Draw it evenly; a list takes [[LOWS],[HIGHS]]
  sweep.NAME:=[A,B,C]          Fly `runs` runs at each value, and at each combination of sweeps
  require.arrived:=0.99        The least share of runs that must arrive
  require.KEY.STATISTIC:=3     A limit on a summary key: max, mean, p50, p95, p99 (at most) or min (at least)
  campaign:=FILE               A YAML file of any of these names
  resume:=DIR                  Go on with a campaign that was interrupted"""


def of_command(name: str, usage: str, job: str) -> str:
    def starting(*prefixes: str) -> list[str]:
        return _listing({key: setting for key, setting in TABLE.items() if key.startswith(prefixes)})

    flight = [_SCENARIO, _SEQUENCE, _OUT, "", *_listing(TABLE)]
    body = {
        "run": flight,
        "sim": flight,
        "design": [
            *_listing(declared(DesignOptions)),
            *starting("seed", "target.", "camera.sigma", "excitation."),
            _SCENARIO,
        ],
        "estimate": [
            "Columns: time_s; los_x los_y los_z, or azimuth_deg elevation_deg (or _rad); dvx dvy dvz. Prints JSON.",
            "",
            _SCENARIO,
            *starting("target.", "camera.sigma", "navigation.", "irod."),
        ],
        "replay": [
            "The recorded settings apply, under those given here.",
            "",
            _OUT,
            *starting("real_time_factor", "namespace", "navigation.", "irod.", "handover.", "ekf."),
        ],
        "campaign": [*_listing(declared(CampaignOptions)), _DISPERSIONS, _SCENARIO, _SEQUENCE, _OUT, "", _ANY_SETTING],
        "experiments": [
            _OUT,
            "  seed        Of every random draw; by default 0",
            "  runs        Of each Monte Carlo; by default 100",
        ],
        "report": ["It writes report.html in that folder."],
    }[name]
    return "\n".join([f"usage: alirod {name} {usage}", "", f"{job}.", "", *body])


def manual() -> str:
    """docs/parameters.md"""
    lines = [
        "# Parameters",
        "",
        "Give any of these as `name:=value`, or in a [scenario file](scenarios.md). Units are SI unless the name says",
        "otherwise. A node sees only the settings that list it, which keeps the truth from navigation and guidance.",
        "",
        "This page is generated: `python -m alirod_gnc.cli.help > docs/parameters.md`.",
    ]
    groups: dict[str, dict[str, Setting]] = {}
    for name, setting in TABLE.items():
        groups.setdefault(f"`{name.partition('.')[0]}`" if "." in name else "The run", {})[name] = setting
    groups |= {"`alirod design`": declared(DesignOptions), "`alirod campaign`": declared(CampaignOptions)}
    for title, table in groups.items():
        lines += [
            "",
            f"## {title}",
            "",
            "| Name | Default | Unit | Allowed | Meaning | Nodes |",
            "|---|---|---|---|---|---|",
        ]
        for name, setting in table.items():
            default = f"as `{setting.follows}`" if setting.follows else f"`{literal(setting.default)}`"
            cells = [
                f"`{name}`",
                default,
                setting.unit,
                ", ".join(_allowed(setting)),
                setting.meaning,
                ", ".join(setting.readers),
            ]
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _listing(table: Mapping[str, Setting]) -> list[str]:
    lines = []
    for name, setting in table.items():
        default = f"<as {setting.follows}>" if setting.follows else literal(setting.default).replace(" ", "").strip('"')
        notes = ", ".join(setting.choices) or setting.unit
        lines.append(f"  {f'{name}:={default}':<45} {setting.meaning.replace('`', '')}" + f" ({notes})" * bool(notes))
    return lines


def _allowed(setting: Setting) -> Iterable[str]:
    yield from (f"`{choice}`" for choice in setting.choices)
    limits = {">": setting.above, "≥": setting.at_least, "≤": setting.at_most}
    yield from (f"{sign} {limit:g}" for sign, limit in limits.items() if limit is not None)


if __name__ == "__main__":
    print(manual())
