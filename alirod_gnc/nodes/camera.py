"""The `camera` node: it turns `truth` into `line_of_sight`."""

from alirod_gnc.components.camera import Camera
from alirod_gnc.nodes.ros.component_node import ComponentNode


class CameraNode(ComponentNode):
    kind = Camera
