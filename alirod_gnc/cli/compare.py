"""alirod compare"""

import os
from pathlib import Path

from alirod_gnc.campaigns.findings import evaluate
from alirod_gnc.cli.help import argument
from alirod_gnc.cli.words import paths_and_arguments
from alirod_gnc.errors import InputError
from alirod_gnc.formats import run_folder, scenario
from alirod_gnc.formats.run import Run
from alirod_gnc.formats.summary import warning_line
from alirod_gnc.formats.text import expanded
from alirod_gnc.reports.compare import campaigns, runs
from alirod_gnc.reports.page import Page, Table
from alirod_gnc.reports.run import PLOTTED_ROWS


def help_lines() -> list[str]:
    return [
        "The first folder is the baseline. Give runs and replays, or else campaigns.",
        "Campaigns that share seeds are compared run by run, which shows smaller differences.",
        "",
        argument("out", "The page to write. By default it is in a new folder under runs/."),
    ]


def main(words: list[str]) -> int:
    paths, arguments = paths_and_arguments(words)
    out = scenario.take(arguments, "out")
    if arguments:
        raise InputError(f"command line: {next(iter(arguments))}: a comparison takes only folders and out:=FILE.html")
    if len(paths) < 2:
        raise InputError("command line: name at least two folders to compare, with the baseline first")
    page = _page([expanded(path) for path in paths])
    written = page.write(_new_file(out))
    print(_describe(page, written))
    return 0


def _page(folders: list[Path]) -> Page:
    kinds = {_kind(folder): folder for folder in folders}
    if len(kinds) > 1:
        mixed = f"{kinds['campaign']} is a campaign and {kinds['run']} is a run"
        raise InputError(f"command line: {mixed}; compare runs with runs, or campaigns with campaigns")
    named = dict(zip(_names(folders), folders))
    if "campaign" in kinds:
        return campaigns.page({name: evaluate(folder) for name, folder in named.items()})
    return runs.page({name: Run.load(folder, PLOTTED_ROWS) for name, folder in named.items()})


def _kind(folder: Path) -> str:
    if not folder.is_dir():
        hint = "; give the page to write as out:=FILE.html" if folder.suffix == ".html" else ""
        raise InputError(f"{folder}: there is no such folder{hint}")
    if (folder / "campaign.yaml").exists():
        return "campaign"
    if (folder / "summary.json").exists():
        return "run"
    raise InputError(f"{folder}: it holds no summary.json or campaign.yaml, so it is neither a run nor a campaign")


def _names(folders: list[Path]) -> list[str]:
    """The shortest ends of the paths that tell them apart. A folder that is given twice is numbered."""
    paths = [Path(os.path.abspath(folder)) for folder in folders]
    for depth in range(1, max(len(path.parts) for path in paths) + 1):
        names = [str(Path(*path.parts[-depth:])) for path in paths]
        if len(set(names)) == len(set(paths)):
            break
    return [name if names.index(name) == k else f"{name} ({k + 1})" for k, name in enumerate(names)]


def _new_file(out: str | None) -> Path:
    if out is None:
        return run_folder.create(None, "compare") / "compare.html"
    path = expanded(out)
    if path.is_dir():
        path /= "compare.html"
    if path.exists():
        raise InputError(f"{path}: out: it exists, and results are never overwritten")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: out: cannot create its folder: {error.strerror}") from None
    return path


def _describe(page: Page, path: Path) -> str:
    lines = [f"{page.verdict}: {page.reason}", *map(warning_line, page.warnings)]
    for table in page.sections:
        if isinstance(table, Table):
            lines += ["", table.title, *(table.as_text() if table.rows else [f"  {table.note}"])]
    return "\n".join([*lines, "", f"Results: {path}"])
