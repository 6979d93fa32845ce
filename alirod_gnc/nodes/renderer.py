"""The `renderer` node: it turns `truth` into `camera/image_raw` and `camera/camera_info`."""

from alirod_gnc.components.imaging.renderer import Renderer
from alirod_gnc.nodes.ros.component_node import ComponentNode


class RendererNode(ComponentNode):
    kind = Renderer
