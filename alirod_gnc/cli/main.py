"""The `alirod` command.

Each subcommand is the module of its name, with the functions `main(words)` and `help_lines()`. It is imported only when
it is asked for, so that the list of commands comes at once.
"""

import importlib
import signal
import sys
from typing import NamedTuple

from alirod_gnc import __version__
from alirod_gnc.errors import InputError, suggestion
from alirod_gnc.process import use_one_thread


class Command(NamedTuple):
    usage: str
    job: str


COMMANDS = {
    "run": Command("[name:=value ...]", "Fly a mission on ROS 2"),
    "sim": Command("[name:=value ...]", "Fly a mission in one process, without ROS"),
    "design": Command("out:=FILE [name:=value ...]", "Design the burns that reveal the range"),
    "estimate": Command("FILE [name:=value ...]", "Find the target's orbit from your own sightings"),
    "track": Command("IMAGE... out:=FILE.csv", "Make sightings from your own images of the target among stars"),
    "replay": Command("BAG [name:=value ...]", "Run navigation again over a recording"),
    "campaign": Command("runs:=N [name:=value ...]", "Fly a Monte Carlo campaign"),
    "experiments": Command("out:=DIR", "Rerun the paper's studies"),
    "report": Command("DIR", "Write the HTML report of a run, a bag or a campaign"),
    "view": Command("DIR", "Watch a stored run in 3D, in the browser"),
    "export": Command("DIR out:=DIR", "Write a run as CCSDS ephemerides and tracking data"),
    "compare": Command("DIR DIR... out:=FILE.html", "Put runs or campaigns side by side"),
}
_HELP_FLAGS = ("-h", "--help")


def overview() -> str:
    lines = [f"  {f'{name} {usage}':<38}{job}" for name, (usage, job) in COMMANDS.items()]
    return "\n".join([
        "Software-in-the-loop spacecraft rendezvous with one camera.",
        "",
        "usage: alirod COMMAND ...",
        *lines,
        "",
        "`alirod COMMAND --help` lists the names. For example: alirod run scenario:=paper seed:=3",
        "Exit status: 0 success, 1 the mission or estimate did not succeed, 2 bad input.",
    ])  # fmt: skip


def main(argv: list[str] | None = None) -> int:
    name, *words = (sys.argv[1:] if argv is None else argv) or [""]
    if name == "help" and words:
        name, words = words[0], ["--help"]
    if not name:
        print(overview(), file=sys.stderr)
        return 2
    if name in ("--version", "help", *_HELP_FLAGS):
        print(f"alirod {__version__}" if name == "--version" else overview())
        return 0
    use_one_thread()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _run(name, words)
    except InputError as error:
        print("alirod: error:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2
    except BrokenPipeError:
        sys.stdout = None  # or Python would try to flush it again, and complain
        return 1
    except OSError as error:
        print(f"alirod: error: {error.filename or 'a file'}: {error.strerror}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("alirod: interrupted", file=sys.stderr)
        return 1


def _run(name: str, words: list[str]) -> int:
    if name not in COMMANDS:
        hint = suggestion(name, COMMANDS) or "; see alirod --help"
        raise InputError(f"there is no command {name!r}{hint}")
    module = importlib.import_module(f"alirod_gnc.cli.{name}")
    if not any(word in _HELP_FLAGS for word in words):
        return module.main(words)
    usage, job = COMMANDS[name]
    print("\n".join([f"usage: alirod {name} {usage}", "", f"{job}.", "", *module.help_lines()]))
    return 0
