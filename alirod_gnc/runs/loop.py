"""The mission in one process: its components in a plain loop, with no ROS."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from alirod_gnc.components.component import Health
from alirod_gnc.components.parts import WRITER, title
from alirod_gnc.components.plugin.adapters import build
from alirod_gnc.components.plugin.failure import Interrupted, PluginError
from alirod_gnc.components.plugin.watchdog import StopRequest
from alirod_gnc.components.values import SECOND, TOPICS, Telemetry, Truth, Value
from alirod_gnc.errors import InputError
from alirod_gnc.formats.summary import Summary
from alirod_gnc.formats.trajectory import Sink
from alirod_gnc.runs.progress import say
from alirod_gnc.runs.stalls import StallFinder
from alirod_gnc.scoring.scorer import Scorer
from alirod_gnc.settings.mission import CHOSEN_BY, Settings

_LONGEST_SLEEP = 0.1  # s between looks at the stop request, in a paced run


def check_in_process(settings: Settings) -> None:
    for node, name in CHOSEN_BY.items():
        if settings.is_external(node):
            raise InputError(f"{name}: an external node needs ROS: use `alirod run`")
    if settings.dynamics == "odometry":
        raise InputError("dynamics: a simulator's odometry needs ROS: use `alirod run`")
    if not settings.lockstep:
        raise InputError("lockstep: one process cannot run free: use `alirod run`")


def assemble(settings: Settings, stop: StopRequest | None = None) -> dict[str, Any]:
    """The components by name, each with only the settings that its node would see."""
    check_in_process(settings)
    return {node: build(node, settings, stop) for node in settings.nodes_in_use()}


def messages(components: dict[str, Any]) -> Iterator[Value]:
    """Fly the mission, yielding every message just before its readers get it."""
    readers = {kind: [part.receive for part in components.values() if kind in part.reads] for kind in TOPICS}
    queue: deque[Value] = deque(components["dynamics"].observe())
    while queue:
        value = queue.popleft()
        yield value
        for receive in readers[type(value)]:
            queue.extend(receive(value))


def fly(
    settings: Settings,
    sink: Sink | None = None,
    watch: Callable[[Value], None] | None = None,
    stop: StopRequest | None = None,
    components: dict[str, Any] | None = None,
    *,
    verbose: bool = False,
    with_logs: bool = True,
    show_traceback: Callable[[str], None] = say,
    prepare: Callable[[dict[str, Any]], None] | None = None,
) -> Summary:
    """Fly and score. `sink` gets the rows, `watch` every message, and `stop` may give a reason to end.

    A user's class that fails ends the run as `failed`. If `verbose`, the components' troubles are told as they come.
    `prepare` gets the components, by name, before the first epoch.
    Without `with_logs`, `sink` gets the trajectory and none of the other tables.
    """
    scorer = Scorer(settings, sink, with_logs)
    try:
        components = components or assemble(settings, stop)
        if prepare is not None:
            prepare(components)
        for component in components.values() if verbose else ():
            _tell_troubles(component.health)
        return _fly(settings, messages(components), scorer, watch, stop)
    except PluginError as failure:
        if failure.trace:
            show_traceback(failure.trace)
        return scorer.finish("failed", str(failure))
    except Interrupted as reason:
        return scorer.finish("interrupted", str(reason))


def _fly(
    settings: Settings,
    stream: Iterator[Value],
    scorer: Scorer,
    watch: Callable[[Value], None] | None,
    stop: StopRequest | None,
) -> Summary:
    stalls, pace = StallFinder(settings), settings.real_time_factor
    scorer.time_epoch()
    start = time.monotonic()
    for value in stream:
        scorer.add(value)
        if scorer.wiring.mistake:
            return scorer.finish()
        if type(value) is Truth:
            if pace:
                _sleep_until(start + value.stamp / SECOND / pace, stop)
            if stop is not None and (reason := stop()):
                return scorer.finish("interrupted", reason)
        stalls.add(value)
        if watch is not None:
            watch(value)
    missing, seconds = stalls.first_missing(), stalls.stamps[Telemetry] / SECOND
    which = "after" if missing is Telemetry else "for"
    reason = f"{title(WRITER[missing], settings)} never answered: no {missing.__name__} came {which} the epoch at "
    return stalls.with_silent_sensor_named(scorer.finish("failed", f"{reason}{seconds:g} s"))


def _sleep_until(due: float, stop: StopRequest | None) -> None:
    while (early := due - time.monotonic()) > 0 and not (stop and stop()):
        time.sleep(min(early, _LONGEST_SLEEP))


def _tell_troubles(health: Health) -> None:
    """Print the 1st, the 10th, the 100th… trouble of each cause."""

    def tell(cause: str, detail: str) -> None:
        if str(health.counts[cause]).rstrip("0") == "1":
            say(f"{'':10}  {detail}")

    health.listener = tell
