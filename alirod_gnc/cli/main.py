"""The `alirod` command. A subcommand's module is imported only when it is asked for, so help comes at once."""

import importlib
import signal
import sys

from alirod_gnc import __version__
from alirod_gnc.errors import InputError, suggestion
from alirod_gnc.process import use_one_thread

COMMANDS = {
    "run": ("[name:=value ...]", "Fly the mission on ROS 2"),
    "sim": ("[name:=value ...]", "Fly the same mission in one process"),
    "design": ("out:=FILE [name:=value ...]", "Design an excitation sequence"),
    "estimate": ("FILE.csv [name:=value ...]", "Run IROD on your own sightings"),
    "replay": ("BAG [name:=value ...]", "Run navigation again over a recording"),
    "campaign": ("runs:=N [name:=value ...]", "Fly a Monte Carlo campaign"),
    "experiments": ("out:=DIR", "Rerun the paper's studies"),
    "report": ("DIR", "Write the HTML report of a run, a bag or a campaign"),
}
_HELP = ("-h", "--help", "help")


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
    if name in ("", "--version", *_HELP):
        print(f"alirod {__version__}" if name == "--version" else overview(), file=sys.stdout if name else sys.stderr)
        return 0 if name else 2
    use_one_thread()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if name not in COMMANDS:
            raise InputError(f"there is no command {name!r}{suggestion(name, COMMANDS) or '; see alirod --help'}")
        if set(words) & set(_HELP[:2]):
            print(importlib.import_module("alirod_gnc.cli.help").of_command(name, *COMMANDS[name]))
            return 0
        return importlib.import_module(f"alirod_gnc.cli.{name}").main(words)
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
