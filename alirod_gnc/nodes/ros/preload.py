"""What the supervisor loads once, before it forks the nodes."""

from importlib import import_module

from alirod_gnc.components.values import TOPICS
from alirod_gnc.formats.bag.types import type_name, typestore


def preload(scorer: str) -> None:
    """The recorder or the player needs nearly all that the other nodes share. Nothing here may start ROS."""
    import_module(f"alirod_gnc.nodes.{scorer}")
    import_module("alirod_gnc.nodes.ros.estimator_node")
    for kind in TOPICS:
        typestore().get_msgdef(type_name(kind))
