"""The mission in one process: the six components in a plain loop, with no ROS."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from alirod_gnc.components.component import Component
from alirod_gnc.components.parts import built_in
from alirod_gnc.components.values import SECOND, TOPICS, Truth, Value
from alirod_gnc.errors import InputError
from alirod_gnc.formats.summary import Summary
from alirod_gnc.formats.trajectory import Sink
from alirod_gnc.scoring.scorer import Scorer
from alirod_gnc.settings.mission import CHOSEN_BY, Settings


def check_in_process(settings: Settings) -> None:
    for node, name in CHOSEN_BY.items():
        if settings.is_external(node):
            raise InputError(f"{name}: an external node needs ROS: use `alirod run`")
    if not settings.lockstep:
        raise InputError("lockstep: one process cannot run free: use `alirod run`")


def assemble(settings: Settings) -> dict[str, Any]:
    """The components by name, each with only the settings that its node would see."""
    check_in_process(settings)
    return {node: built_in(node)(settings.seen_by(node)) for node in settings.nodes_in_use()}


def messages(components: dict[str, Any]) -> Iterator[Value]:
    """Fly the mission, yielding every message just before its readers get it."""
    parts: list[Component] = list(components.values())
    readers = {kind: [part.receive for part in parts if kind in part.reads] for kind in TOPICS}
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
    stop: Callable[[], str | None] | None = None,
    components: dict[str, Any] | None = None,
) -> Summary:
    """Fly and score. `sink` gets the rows, `watch` every message, and `stop` may give a reason to end."""
    scorer, pace = Scorer(settings, sink), settings.real_time_factor
    stream = messages(components or assemble(settings))
    scorer.time_epoch()
    start = time.monotonic()
    for value in stream:
        if type(value) is Truth:
            while not (reason := stop and stop()) and pace:
                early = start + value.stamp / SECOND / pace - time.monotonic()
                if early <= 0:
                    break
                time.sleep(min(early, 0.1))
            if reason:
                scorer.add(value)  # it tells of the last burn
                return scorer.finish("interrupted", reason)
        scorer.add(value)
        if watch is not None:
            watch(value)
    return scorer.finish("failed", "the components fell silent")
