"""The `ekf` node: the filter, from the handover on."""

from alirod_gnc.components.ekf import Ekf
from alirod_gnc.nodes.ros.estimator_node import EstimatorNode


class EkfNode(EstimatorNode):
    kind = Ekf
