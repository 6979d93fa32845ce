"""The `range_sensor` node: it turns `truth` into `range`."""

from alirod_gnc.components.range_sensor import RangeSensor
from alirod_gnc.nodes.ros.component_node import ComponentNode


class RangeSensorNode(ComponentNode):
    kind = RangeSensor
