"""The `pose_sensor` node: it turns the truth, or the camera's images, into `target_pose`."""

from alirod_gnc.components.pose_sensor import PoseSensor
from alirod_gnc.nodes.ros.component_node import ComponentNode


class PoseSensorNode(ComponentNode):
    kind = PoseSensor
