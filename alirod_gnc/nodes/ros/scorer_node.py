"""What the recorder and the player share: they follow a run, end it, and write its results."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from alirod_gnc.components.values import Mode, Value
from alirod_gnc.errors import InputError
from alirod_gnc.formats import run_folder
from alirod_gnc.formats.summary import Summary
from alirod_gnc.formats.trajectory import TrajectoryWriter
from alirod_gnc.nodes.ros.node import BaseNode
from alirod_gnc.nodes.ros.parameters import Invocation
from alirod_gnc.process import Stop
from alirod_gnc.runs import conclusion
from alirod_gnc.runs.progress import Progress, say
from alirod_gnc.scoring.stream import StreamScorer

_REMINDER = 10.0  # s between lines about one wait


class ScorerNode(BaseNode):
    def __init__(self, invocation: Invocation, stop: Stop) -> None:
        super().__init__(invocation, stop)
        self.paths, out = invocation.paths, invocation.paths["out"]
        self.folder = Path(out) if out and self.supervisor else run_folder.create_for_run(out, "run", self.settings)
        self.failure: str | None = None
        self._progress, self._reminded = Progress(), -_REMINDER

    def start(self) -> None:
        """Open the files."""
        self.log = StreamScorer(self.settings, lambda: TrajectoryWriter(self.folder / "trajectory.csv"))

    def close(self) -> Summary:
        """Close the files, and judge what happened unless something failed."""
        return self.log.scorer.finish("interrupted", self.stop() or "")

    def follow(self, value: Value) -> None:
        self.log.add(value)
        self._progress.add(value)
        self.stamp = value.stamp

    def check_wait(self, kind: type, waited: float, notice: float, fatal: bool = True) -> None:
        """Say what is overdue after `notice` seconds, and give up when `patience` runs out."""
        if fatal and waited > self.settings.patience:
            self.failure, self.done = f"gave up after waiting {waited:.0f} s for {self.awaited(kind)}", True
        elif waited > notice:
            self.warn("waiting", text := f"waiting for {self.awaited(kind)}", log=False)
            if time.monotonic() - self._reminded >= _REMINDER:
                self._reminded = time.monotonic()
                say(f"{'':10}  {text}")
        if self.node.count_publishers(self.inputs[Mode].topic) > 1:
            self.failure, self.done = f"another run on this ROS domain publishes {self.inputs[Mode].topic}", True

    def succeeded(self, summary: Summary) -> bool:
        return summary.arrived

    def run(self) -> int:
        summary = Summary(seed=self.settings.seed)
        with self._noting_failure():
            self.start()
            with self._noting_failure():
                self.spin()
            summary = self.close()
        self.shut_down()
        died = conclusion.take_failure(self.folder)
        if failure := self.failure or (summary.outcome == "interrupted" and died):
            summary = replace(summary, outcome="failed", reason=failure)
        written = conclusion.conclude(self.folder, summary)
        return 0 if written and self.succeeded(summary) else 1

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or conclusion.cannot_write(self.folder, error)
        except InputError as error:
            self.failure = self.failure or str(error)
