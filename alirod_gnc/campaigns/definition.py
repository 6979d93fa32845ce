"""A campaign's folder: campaign.yaml and scenario.yaml say all that is needed to go on with it."""

import json
from pathlib import Path
from typing import Any

from alirod_gnc.campaigns.plan import PREFIXES, CampaignOptions, Plan
from alirod_gnc.campaigns.plan import read as read_campaign
from alirod_gnc.errors import InputError
from alirod_gnc.formats import parameter_file, scenario
from alirod_gnc.formats import run_folder as folders
from alirod_gnc.formats.summary import FIGURES
from alirod_gnc.runs import graph, loop
from alirod_gnc.settings.declaration import Given, declared, flatten
from alirod_gnc.settings.mission import TABLE


def define(arguments: scenario.Layer, runs: int) -> tuple[Plan, dict[str, str]]:
    """The checked plan, and the text of the two files that store it."""
    stated = {name: value for name, value in arguments.items() if name.startswith(PREFIXES)}
    given = scenario.gather({name: value for name, value in arguments.items() if name not in stated})
    others = [*declared(CampaignOptions), "campaign", "resume", *(p + n for p in PREFIXES[:3] for n in TABLE)]
    settings = graph.checked(given, others=others)
    loop.check_in_process(settings)
    if settings.real_time_factor:
        raise InputError("real_time_factor: a campaign flies as fast as it can")
    values = flatten(settings)
    plan = Plan({name: Given(value, "scenario") for name, value in values.items()}, runs, stated, FIGURES)
    for point in plan.points:
        loop.check_in_process(plan.settings(point, "sweep"))

    lines = ["# To fly it again: alirod campaign campaign:=<this file>", "format_version: 1", "scenario: scenario.yaml"]
    lines += [
        f"{name}: {json.dumps(_stored(name, value.value, plan), ensure_ascii=False)}" for name, value in stated.items()
    ]
    return plan, {
        "scenario.yaml": parameter_file.dump(values, "What the runs of a campaign have in common."),
        "campaign.yaml": "\n".join([*lines, f"runs: {runs}", ""]),
    }


def store(files: dict[str, str], out: str | None) -> Path:
    """A new folder, or the one asked for if it holds this very campaign."""
    if out and (folder := Path(out).expanduser()).is_dir() and (folder / "campaign.yaml").exists():
        if all(
            (folder / name).is_file() and (folder / name).read_bytes() == text.encode() for name, text in files.items()
        ):
            return folder
        raise InputError(f"{folder}: out: it holds another campaign; to go on with that one, use resume:={folder}")
    folder = folders.create(out, "campaign")
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def stored(folder: Path) -> Plan:
    options, arguments = scenario.split(read_campaign(folder / "campaign.yaml"), CampaignOptions)
    stated = {name: value for name, value in arguments.items() if name.startswith(PREFIXES)}
    return Plan(scenario.read(folder / "scenario.yaml"), options.runs, stated, FIGURES)


def _stored(name: str, value: Any, plan: Plan) -> Any:
    """Sequence files by their whole paths, so that the campaign resumes from any folder."""
    if name != "sweep.sequence":
        return value
    names = dict.fromkeys(point["sequence"] for point in plan.points)
    return [str(Path(text).absolute()) if Path(text).is_file() else text for text in names]
