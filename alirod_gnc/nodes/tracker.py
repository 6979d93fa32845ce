"""The `tracker` node: it turns `camera/image_raw` into `line_of_sight`, and leaves a few frames for the report."""

import os
from pathlib import Path

from alirod_gnc.components.imaging.tracker import Tracker
from alirod_gnc.formats.images.frames import FrameWriter
from alirod_gnc.nodes.ros.component_node import ComponentNode
from alirod_gnc.nodes.ros.parameters import Invocation
from alirod_gnc.process import Stop
from alirod_gnc.runs import images_extra, node_reports


class TrackerNode(ComponentNode):
    kind = Tracker

    def __init__(self, invocation: Invocation, stop: Stop) -> None:
        images_extra.check_installed("tracker", images_extra.IN_FLIGHT)
        super().__init__(invocation, stop)
        if folder := os.environ.get(node_reports.FOLDER):
            self.component.listener = FrameWriter(Path(folder))
