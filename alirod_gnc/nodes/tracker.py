"""The `tracker` node: it turns `camera/image_raw` into `line_of_sight`, and leaves a few frames for the report."""

import math
import os
import time
from pathlib import Path
from typing import Any

from alirod_gnc.components.imaging.tracker import Tracker
from alirod_gnc.components.values import Image
from alirod_gnc.formats.images.frames import FrameWriter
from alirod_gnc.nodes.ros.component_node import ComponentNode
from alirod_gnc.nodes.ros.parameters import Invocation
from alirod_gnc.process import Stop
from alirod_gnc.runs import images_extra, node_reports

_LEAST_WAIT, _WAIT_FACTOR = 2.0, 5.0  # s, and times the longest that an image has taken to come


class TrackerNode(ComponentNode):
    """In lockstep it waits for a user's renderer, however slow, but not for ever for an image that is lost."""

    kind = Tracker

    def __init__(self, invocation: Invocation, stop: Stop) -> None:
        images_extra.check_installed("tracker", images_extra.IN_FLIGHT)
        super().__init__(invocation, stop)
        if folder := os.environ.get(node_reports.FOLDER):
            self.component.listener = FrameWriter(Path(folder))
        self._has_timeout = self.settings.lockstep and self.settings.is_external("renderer")
        self._timeout = _LEAST_WAIT
        self._waiting_since: float | None = None  # a monotonic time
        self._has_seen_image = False

    def on_value(self, value: Any) -> None:
        if isinstance(value, Image):
            if self._waiting_since is not None:
                self._timeout = max(self._timeout, _WAIT_FACTOR * (time.monotonic() - self._waiting_since))
            self._waiting_since, self._has_seen_image = None, True
        super().on_value(value)
        self._time_the_renderer()

    def on_alarm(self) -> None:
        self._waiting_since = None
        self.publish_all(self.component.go_on_without_image())
        self._time_the_renderer()

    def _time_the_renderer(self) -> None:
        if not self._has_timeout or self.component.waiting_for() is not Image:
            self._waiting_since, self.alarm = None, math.inf
        elif self._waiting_since is None:
            self._waiting_since = time.monotonic()
            longest = self.settings.patience / 2
            if self._has_seen_image:
                self.alarm = self._waiting_since + min(self._timeout, longest)
            else:  # a simulator may be slow to start
                self.alarm = self._waiting_since + longest
