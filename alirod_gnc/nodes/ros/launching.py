"""A graph as a launch description."""

import atexit
import os
import shlex
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from alirod_gnc.errors import InputError
from alirod_gnc.formats import scenario
from alirod_gnc.runs.graph import Graph
from alirod_gnc.runs.progress import say
from alirod_gnc.settings.declaration import Given
from alirod_gnc.settings.mission import TABLE
from launch import LaunchContext, LaunchDescription

_MEANINGS = {
    "scenario": "A name in config/ or a path",
    "sequence": "The excitation parameter file",
    "out": "The folder for the results; by default a new one under runs/",
    "bag": "The recording to replay",
}
_GROUPS = tuple({name.partition(".")[0] + "." for name in TABLE if "." in name})


def describe(make_graph: Callable[[scenario.Layer], Graph], declared: list[str], launch_file: str) -> LaunchDescription:
    """Any setting may be given, as well as the `declared` arguments that `--show-args` lists."""
    on_its_own = any(Path(word).name == Path(launch_file).name for word in sys.argv)

    def start(context: LaunchContext) -> list[Any]:
        try:
            if on_its_own:
                return _Run(make_graph(scenario.from_words(context.argv)), True).nodes()
            # Included in another launch file, whose own arguments are none of our business
            given = context.launch_configurations.items()
            ours = {n: v for n, v in given if v and (n in declared or n in TABLE or n.startswith(_GROUPS))}
            return _Run(make_graph({n: Given(v, "launch arguments") for n, v in ours.items()}), False).nodes()
        except InputError as error:
            if not on_its_own:
                raise
            say(f"error: {error}")
            _exit_with(2)
            return []

    arguments = [
        DeclareLaunchArgument(name, default_value="", description=_MEANINGS.get(name) or TABLE[name].meaning)
        for name in declared
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


class _Run:
    def __init__(self, graph: Graph, on_its_own: bool) -> None:
        self._graph, self._on_its_own, self._ending = graph, on_its_own, False

    def nodes(self) -> list[Node]:
        graph = self._graph
        return [
            Node(
                package="alirod_gnc",
                executable=process.executable,
                name=process.name,
                exec_name=process.name,
                namespace=graph.namespace if graph.settings.namespace else None,
                ros_arguments=process.ros_arguments,
                prefix=shlex.quote(sys.executable),
                additional_env=graph.environment,
                output="screen",
                output_format="{line}" if process is graph.processes[0] else "[{this.name}] {line}",
                sigterm_timeout="20",  # time to write the report
                on_exit=partial(self._exited, process.name),
            )
            for process in graph.processes
        ]

    def _exited(self, name: str, event: Any, context: LaunchContext) -> list[Any]:
        graph, first = self._graph, not (self._ending or context.is_shutdown)
        is_judge, self._ending = name == graph.processes[0].name, True
        reason = "the run is over"
        if first and (not is_judge or event.returncode < 0):
            reason = graph.note_death(name, event.returncode)
        if is_judge:
            judged = graph.ensure_verdict(None if first else "stopped by the launch")
            if self._on_its_own and (event.returncode or not judged):
                _exit_with(1)
        return [Shutdown(reason=reason)] if first else []


def _exit_with(status: int) -> None:
    """Launch has no way to set its exit status, which scripts need."""

    def leave() -> None:
        sys.stdout.flush()
        os._exit(status)

    atexit.register(leave)
