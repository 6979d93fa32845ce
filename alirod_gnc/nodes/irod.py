"""The `irod` node: the batch orbit determination, until the handover."""

from alirod_gnc.components.irod import Irod
from alirod_gnc.nodes.ros.estimator_node import EstimatorNode


class IrodNode(EstimatorNode):
    kind = Irod
