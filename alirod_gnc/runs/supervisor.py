"""Running a graph as child processes, for machines that have ROS from PyPI and so no `ros2 launch`."""

import os
import subprocess
import sys
import time

from alirod_gnc.installation import installed
from alirod_gnc.process import Stop
from alirod_gnc.runs.graph import Graph

_JUDGE_GRACE, _NODE_GRACE = 60.0, 3.0  # s between SIGTERM and SIGKILL


def supervise(graph: Graph, stop: Stop) -> int:
    """Returns the exit status. Whatever ends the run, no child outlives it."""
    environment = {**os.environ, **graph.environment}
    environment.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    children: dict[str, subprocess.Popen] = {}
    try:
        for process in graph.processes:
            command = [sys.executable, str(installed(f"lib/alirod_gnc/{process.executable}")), "--ros-args"]
            command += ["-r", f"__node:={process.name}", "-r", f"__ns:={graph.namespace}", *process.ros_arguments]
            # In sessions of their own, so that Ctrl-C comes to this process alone and the order of stopping is ours.
            children[process.name] = subprocess.Popen(
                command, env=environment, stdin=subprocess.DEVNULL, start_new_session=True
            )
        judge, *nodes = children.values()
        while not stop() and all(child.poll() is None for child in children.values()):
            time.sleep(0.05)
        if not stop():
            for name, child in children.items():
                if child.returncode is not None and (child is not judge or child.returncode < 0):
                    graph.note_death(name, child.returncode)
                    break
        for node in nodes:
            node.terminate()
        _end([judge], _JUDGE_GRACE)
    finally:
        _end(list(children.values()), _NODE_GRACE)
    return 1 if not graph.ensure_verdict(stop()) or judge.returncode else 0


def _end(children: list[subprocess.Popen], grace: float) -> None:
    deadline = time.monotonic() + grace
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
