"""Which nodes a ROS run starts, and with what. `alirod run` and the launch files both ask here."""

import hashlib
import importlib.util
import itertools
import os
import signal
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from alirod_gnc.errors import InputError
from alirod_gnc.formats import run_folder, scenario
from alirod_gnc.formats.parameter_file import literal
from alirod_gnc.formats.summary import Summary
from alirod_gnc.process import SUPERVISOR
from alirod_gnc.runs import conclusion
from alirod_gnc.runs.progress import say
from alirod_gnc.settings import checks
from alirod_gnc.settings.mission import CHOSEN_BY, TABLE, Settings

_REPLAYED = ("irod", "ekf", "mode_manager")
_REPLAY_ARGUMENTS = ("namespace", "real_time_factor", "patience")
_DOMAINS = 102  # those whose ports are safe on Linux


@dataclass(frozen=True)
class Process:
    executable: str
    name: str
    ros_arguments: list[str]


@dataclass(frozen=True)
class Graph:
    """The first process judges the run and writes its results. The run is over when that one exits."""

    processes: list[Process]
    settings: Settings
    folder: Path
    environment: dict[str, str]
    namespace: str  # absolute
    claim: socket.socket  # on the domain and namespace, for as long as this object lives

    def note_death(self, name: str, status: int) -> str:
        how = f"was killed by {signal.Signals(-status).name}" if status < 0 else f"exited with status {status}"
        conclusion.leave_failure(self.folder, reason := f"the {name} node {how}")
        return reason

    def ensure_verdict(self, interruption: str | None) -> bool:
        """If the judge left no summary, leave one. Returns whether it had."""
        failure = conclusion.take_failure(self.folder)
        if (self.folder / "summary.json").exists():
            return True
        outcome = "failed" if failure or not interruption else "interrupted"
        reason = failure or interruption or f"the {self.processes[0].name} node ended without a summary"
        conclusion.conclude(self.folder, Summary(outcome=outcome, reason=reason, seed=self.settings.seed))
        return False


def mission(arguments: scenario.Layer, parent_namespace: str | None = None) -> Graph:
    """A launch file that includes ours gives its namespace, even if empty. The run then stays on its ROS domain."""
    out, label = scenario.take(arguments, "out"), scenario.label(arguments)
    settings = checked(scenario.gather(arguments))
    return _graph(settings, "recorder", settings.nodes_in_use(), out, label, [], parent_namespace)


def replay(arguments: scenario.Layer, parent_namespace: str | None = None) -> Graph:
    from alirod_gnc.formats.bag.reader import Bag

    out, path = scenario.take(arguments, "out"), scenario.take(arguments, "bag")
    if path is None:
        raise InputError("command line: bag: name the bag to replay")
    bag = Bag(Path(path).expanduser(), str(arguments["namespace"].value) if "namespace" in arguments else "")
    recorded = bag.recorded_settings()
    if recorded is None and "scenario" not in arguments:
        say("The bag holds no settings, so the defaults apply. Name others with scenario:=…")
    if not bag.whole:
        say("The bag was cut short: replaying what it holds.")
    read = {name for name, setting in TABLE.items() if set(setting.readers) & set(_REPLAYED)}
    for name, (_, origin) in arguments.items():
        if name in TABLE and name not in {*read, *_REPLAY_ARGUMENTS, *(TABLE[key].follows for key in read)}:
            raise InputError(f"{origin}: {name}: only navigation runs in a replay, and it does not read this")
    given = scenario.gather(arguments, recorded)
    # The player answers for the sensor at every epoch, and has a pace of its own.
    wiring = {"dynamics", "sensor", "lockstep", *_REPLAY_ARGUMENTS} - (set(arguments) & set(_REPLAY_ARGUMENTS))
    settings = scenario.resolve({name: value for name, value in given.items() if name not in wiring}, ["bag"])
    bag_argument = ["-p", f"bag:={bag.path.absolute()}"]
    return _graph(settings, "player", list(_REPLAYED), out, "replay", bag_argument, parent_namespace)


def checked(given: scenario.Layer, warn: bool = True, others: Iterable[str] = ()) -> Settings:
    """The settings of a flight, once it is clear that this machine can fly them."""
    settings = scenario.resolve(given, others)
    if settings.dynamics == "basilisk" and importlib.util.find_spec("Basilisk") is None:
        raise InputError("dynamics: Basilisk is not installed: pip install bsk")
    if settings.dynamics == "brahe" and importlib.util.find_spec("brahe") is None:
        raise InputError("dynamics: Brahe is not installed: pip install brahe")
    for caution in checks.cautions(settings) if warn else ():
        say(f"Warning: {caution}")
    return settings


def _graph(
    settings: Settings, judge: str, names: list[str], out: str | None, label: str, extra: list[str], parent: str | None
) -> Graph:
    namespace = _absolute(settings.namespace, parent or "")
    pinned = parent is not None or any(map(settings.is_external, CHOSEN_BY))
    names = [name for name in names if not settings.is_external(name)]
    domain, claim = _claim_domain(namespace.strip("/"), pinned)
    results = run_folder.create_for_run(out, label, settings)
    whole = results.absolute()
    processes = [Process(judge, judge, ["--params-file", f"{whole}/scenario.yaml", "-p", f"out:={whole}", *extra])]
    for name in names:
        changed = {key: value for key, value in settings.values_for(name).items() if value != TABLE[key].default}
        words = [word for key, value in changed.items() for word in ("-p", f"{key}:={literal(value)}")]
        executable = "basilisk" if (name, settings.dynamics) == ("dynamics", "basilisk") else name
        processes.append(Process(executable, name, words))
    environment = {"ROS_DOMAIN_ID": str(domain), SUPERVISOR: str(os.getpid())}
    return Graph(processes, settings, results, environment, namespace, claim)


def _absolute(namespace: str, parent: str) -> str:
    """As in ROS 2, a namespace lies inside its parent's unless it starts with a slash."""
    whole = namespace if namespace.startswith("/") else f"{parent}/{namespace}"
    return "/" + "/".join(name for name in whole.split("/") if name)


def _claim_domain(namespace: str, pinned: bool) -> tuple[int, socket.socket]:
    """The user's domain, or another if a run is on it in this namespace. The kernel frees a claim at exit."""
    text = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    if not (text.isdecimal() and int(text) <= 232):
        raise InputError(f"environment: ROS_DOMAIN_ID: expected a number from 0 to 232, not {text!r}")
    claim = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    for domain in itertools.chain([int(text)], () if pinned else reversed(range(1, _DOMAINS))):
        try:
            claim.bind(f"\0alirod_gnc/{domain}/{hashlib.sha256(namespace.encode()).hexdigest()}")
        except OSError:
            continue
        if domain != int(text):
            say(f"Another run is on ROS domain {text}, so this one takes ROS_DOMAIN_ID={domain}.")
        return domain, claim
    claim.close()
    raise InputError(f"namespace: another run is on ROS domain {text}: set another namespace or ROS_DOMAIN_ID")
