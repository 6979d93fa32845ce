"""Our message definitions, as the rosbags library knows them."""

from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from alirod_gnc.components.values import TYPE_NAMES
from alirod_gnc.installation import shared

FORMAT_VERSION = 1
CLOCK_TOPIC, CLOCK_TYPE = "/clock", "rosgraph_msgs/msg/Clock"
SCENARIO_RECORD = "alirod_gnc"  # the MCAP metadata record that holds the scenario


def type_name(kind: type) -> str:
    return TYPE_NAMES[kind]


@cache
def typestore() -> Typestore:
    store, ours = get_typestore(Stores.ROS2_JAZZY), {}
    for path in shared("msg").glob("*.msg"):
        ours.update(get_types_from_msg(path.read_text(encoding="utf-8"), f"alirod_gnc/msg/{path.stem}"))
    store.register(ours)
    return store
