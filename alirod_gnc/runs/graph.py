"""Which nodes a ROS run starts, and with what. `alirod run` and the launch files both ask here."""

import hashlib
import itertools
import os
import signal
import socket
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from alirod_gnc.components.parts import title
from alirod_gnc.components.plugin.adapters import UnusableClass, check_class
from alirod_gnc.components.values import LineOfSight, Range, TargetPose
from alirod_gnc.errors import InputError
from alirod_gnc.formats import run_folder, scenario
from alirod_gnc.formats.bag.legs import as_flown
from alirod_gnc.formats.parameter_file import literal
from alirod_gnc.formats.summary import Summary
from alirod_gnc.formats.text import expanded
from alirod_gnc.process import RUN_NODES, SUPERVISOR
from alirod_gnc.runs import conclusion, discovery, extras, images_extra, node_reports, view_extra
from alirod_gnc.runs.progress import say
from alirod_gnc.settings.declaration import Given, parse_all
from alirod_gnc.settings.mission import CHOSEN_BY, TABLE, Settings
from alirod_gnc.settings.readers import REPLAYED

if TYPE_CHECKING:
    from alirod_gnc.formats.bag.reader import Bag

# A replay takes these from its command line alone.
_REPLAY_ARGUMENTS = ("namespace", "discovery_range", "real_time_factor", "patience", "view", "strict")
# The player stands for these.
_PLAYED = ("dynamics", "sensor", "nodes.renderer", "nodes.range_sensor", "nodes.pose_sensor", "lockstep")
_REACHES = {Range: "range_sensor.max_range", TargetPose: "pose_sensor.max_range"}
_DOMAINS = 102  # those whose ports are safe on Linux
_HIGHEST_DOMAIN = 232


@dataclass(frozen=True)
class Process:
    executable: str
    name: str
    ros_arguments: list[str]


@dataclass(frozen=True)
class Graph:
    """The first process, the recorder or the player, scores the run and writes its results. Its exit ends the run."""

    processes: list[Process]
    settings: Settings
    folder: Path
    environment: dict[str, str]
    namespace: str  # absolute
    claim: socket.socket  # on the domain and namespace, for as long as this object lives
    has_users: bool  # whether any node of the user's takes part

    def settle_discovery(self, under_launch: bool) -> None:
        """Call this before the nodes start."""
        choice = self.settings.discovery_range
        self.environment.update(discovery.settle(choice, has_users=self.has_users, under_launch=under_launch))

    def note_death(self, name: str, status: int) -> str:
        """Leave the reason for the run's failure, which is the node's own if it gave one."""
        who = title(name, self.settings) if name in CHOSEN_BY else f"the {name} node"
        how = f"was killed by {signal.Signals(-status).name}" if status < 0 else f"exited with status {status}"
        reason = conclusion.take_failure(self.folder) or f"{who} {how}"
        conclusion.leave_failure(self.folder, reason)
        return reason

    def ensure_verdict(self, interruption: str | None) -> bool:
        """If the first process left no summary, leave one. Returns whether it had."""
        failure = conclusion.take_failure(self.folder)
        node_reports.take_losses(self.folder)  # of nodes that outlived it
        node_reports.clear_starts(self.folder)
        if (self.folder / "summary.json").exists():
            return True
        outcome = "failed" if failure or not interruption else "interrupted"
        reason = failure or interruption or f"the {self.processes[0].name} node ended without a summary"
        conclusion.conclude(self.folder, Summary(outcome=outcome, reason=reason, seed=self.settings.seed))
        return False


def mission(arguments: scenario.Layer, parent_namespace: str | None = None) -> Graph:
    """A launch file that includes ours gives its namespace, even if empty. The run then stays on its ROS domain."""
    out, label = scenario.take(arguments, "out"), scenario.label(arguments)
    settings = checked(scenario.gather(arguments, parent_namespace=parent_namespace or ""))
    recorder = Process("recorder", "recorder", [])
    return _graph(settings, recorder, settings.nodes_in_use(), out, label, parent_namespace)


def replay(arguments: scenario.Layer, parent_namespace: str | None = None) -> Graph:
    from alirod_gnc.formats.bag.reader import Bag  # a flight need not load the bag libraries

    out, path = scenario.take(arguments, "out"), scenario.take(arguments, "bag")
    if path is None:
        raise InputError("command line: bag: name the bag to replay")
    bag = Bag(expanded(path), str(arguments["namespace"].value) if "namespace" in arguments else "")
    recorded = bag.recorded_settings()
    if recorded is None and "scenario" not in arguments:
        say("The bag holds no settings, so the defaults apply. Name others with scenario:=…")
    if not bag.whole:
        say("The bag was cut short: replaying what it holds.")
    through_tracker = _replays_images(bag, arguments)
    _refuse_what_navigation_ignores(arguments, ("tracker", *REPLAYED) if through_tracker else REPLAYED)
    if recorded is not None:
        recorded, replaced = as_flown(bag, _without_users_nodes(recorded, arguments), arguments)
        for name in replaced:
            say(f"The leg {name} was a class. A drift stands for it, unless you give leg.{name}.type.")
    given = scenario.gather(arguments, recorded, parent_namespace or "")
    imaging = _imaging_of(given, arguments) if through_tracker else {}
    left_out = {*_PLAYED, *(name for name in _REPLAY_ARGUMENTS if name not in arguments)}
    given = {name: value for name, value in given.items() if name not in left_out}
    settings = scenario.resolve(given | imaging | _reaches_of(bag, given), ["bag"])
    check_classes(settings, replayed_nodes(settings))
    player = Process("player", "player", ["-p", f"bag:={bag.path.absolute()}"])
    return _graph(settings, player, replayed_nodes(settings), out, "replay", parent_namespace)


def replayed_nodes(settings: Settings) -> tuple[str, ...]:
    return ("tracker", *REPLAYED) if settings.sensor == "images" else REPLAYED


def checked(given: scenario.Layer, warn: bool = True, others: Iterable[str] = ()) -> Settings:
    """The settings of a flight, once it is clear that this machine can fly them.

    That takes importing the user's classes. A lone node turns `warn` off, and then imports only its own.
    """
    settings = scenario.resolve(given, others)
    extras.check_installed(settings)
    if warn:
        check_classes(settings, settings.nodes_in_use())
        for caution in scenario.cautions(settings):
            say(f"Warning: {caution}")
    return settings


def check_classes(settings: Settings, nodes: Iterable[str]) -> None:
    """Import the user's classes for these nodes. Raises InputError for one that is missing or does not fit."""
    try:
        for node in nodes:
            check_class(node, settings)
    except UnusableClass as failure:
        if failure.trace:
            say(failure.trace)
        raise


def _replays_images(bag: "Bag", arguments: scenario.Layer) -> bool:
    """A bag's images go through the tracker, unless another `sensor` asks for the sightings that were recorded."""
    asked = parse_all(TABLE, {"sensor": arguments["sensor"]})["sensor"] if "sensor" in arguments else None
    if asked == "images" and not bag.has_images:
        raise InputError(f"{bag.path}: sensor: the bag holds no images; record them with images.record:=true")
    through_tracker = bag.has_images and (asked in (None, "images") or not bag.has_topic(LineOfSight))
    if through_tracker:
        images_extra.check_installed(f"{bag.path}: its images", images_extra.IN_FLIGHT)
    return through_tracker


def _imaging_of(given: scenario.Layer, arguments: scenario.Layer) -> scenario.Layer:
    """Only our own renderer is known to keep to `images.interval`. Any other's images may come at any epoch."""
    chosen = parse_all(TABLE, {name: given[name] for name in ("sensor", "nodes.renderer") if name in given})
    imaging = {"sensor": Given("images", "default")}
    if chosen.get("sensor") != "images" or chosen.get("nodes.renderer") == "external" or "sensor" in arguments:
        imaging["images.interval"] = Given(TABLE["images.interval"].at_least, "default")
    return imaging


def _refuse_what_navigation_ignores(arguments: scenario.Layer, nodes: tuple[str, ...]) -> None:
    def is_read(name: str) -> bool:
        return any(node in nodes for node in TABLE[name].readers)

    followed = {setting.follows for name, setting in TABLE.items() if is_read(name)}
    for name, (_, origin) in arguments.items():
        if name in TABLE and not (is_read(name) or name in followed or name in _REPLAY_ARGUMENTS):
            raise InputError(f"{origin}: {name}: only navigation runs in a replay, and it does not read this")


def _without_users_nodes(recorded: scenario.Layer, arguments: scenario.Layer) -> scenario.Layer:
    """A bag may come from anybody, so a class that it names is never imported unless the user names it too."""
    kept = dict(recorded)
    for name in (CHOSEN_BY[node] for node in ("tracker", *REPLAYED)):
        choice = kept[name].value if name in kept else "builtin"
        if choice != "builtin":
            del kept[name]
            if name not in arguments and "scenario" not in arguments:
                say(f"The bag was flown with {name}:={choice!r}. Ours runs instead, unless you give that argument.")
    return kept


def _reaches_of(bag: "Bag", given: scenario.Layer) -> scenario.Layer:
    """Navigation waits for ranges or poses only if their sensor has a reach, and a replay repeats only if it waits."""
    stated = parse_all(TABLE, {name: given[name] for name in _REACHES.values() if name in given})
    lacking = [name for kind, name in _REACHES.items() if bag.has_topic(kind) and not stated.get(name)]
    return {name: Given(TABLE[name].at_most, "default") for name in lacking}


def _graph(
    settings: Settings, scorer: Process, nodes: Sequence[str], out: str | None, label: str, parent: str | None
) -> Graph:
    if settings.view:
        view_extra.check_installed()
    namespace = _absolute(settings.namespace, parent or "")
    has_users = settings.has_users_simulator or any(map(settings.is_external, nodes))
    domain, claim = _claim_domain(namespace, must_stay=parent is not None or has_users)
    folder = run_folder.create_for_run(out, label, settings)
    path = folder.absolute()
    arguments = ["--params-file", f"{path}/scenario.yaml", "-p", f"out:={path}", *scorer.ros_arguments]
    if settings.view:  # scenario.yaml never asks for it
        arguments += ["-p", "view:=true"]
    processes = [Process(scorer.executable, scorer.name, arguments)]
    processes += [_process(node, settings) for node in nodes if not settings.is_external(node)]
    environment = {"ROS_DOMAIN_ID": str(domain), SUPERVISOR: str(os.getpid()), node_reports.FOLDER: str(path)}
    environment[RUN_NODES] = " ".join([scorer.name, *nodes])
    return Graph(processes, settings, folder, environment, namespace, claim, has_users)


def _process(node: str, settings: Settings) -> Process:
    """A node is given only the settings that it may see."""
    changed = {name: value for name, value in settings.values_for(node).items() if value != TABLE[name].default}
    words = [word for name, value in changed.items() for word in ("-p", f"{name}:={literal(value)}")]
    is_basilisk = node == "dynamics" and settings.dynamics == "basilisk"
    return Process("basilisk" if is_basilisk else node, node, words)


def _absolute(namespace: str, parent: str) -> str:
    """As in ROS 2, a namespace lies inside its parent's unless it starts with a slash."""
    whole = namespace if namespace.startswith("/") else f"{parent}/{namespace}"
    return "/" + "/".join(name for name in whole.split("/") if name)


def _claim_domain(namespace: str, must_stay: bool) -> tuple[int, socket.socket]:
    """The user's domain, or another if a run is on it in this namespace. The kernel frees a claim at exit."""
    text = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    if not (text.isdecimal() and int(text) <= _HIGHEST_DOMAIN):
        raise InputError(f"environment: ROS_DOMAIN_ID: expected a number from 0 to {_HIGHEST_DOMAIN}, not {text!r}")
    claim = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    digest = hashlib.sha256(namespace.strip("/").encode()).hexdigest()
    spare_domains = () if must_stay else reversed(range(1, _DOMAINS))
    for domain in itertools.chain([int(text)], spare_domains):
        try:
            claim.bind(f"\0alirod_gnc/{domain}/{digest}")
        except OSError:
            continue
        if domain != int(text):
            say(f"Another run is on ROS domain {text}, so this one takes ROS_DOMAIN_ID={domain}.")
        return domain, claim
    claim.close()
    raise InputError(f"namespace: another run is on ROS domain {text}: set another namespace or ROS_DOMAIN_ID")
