"""Our message definitions, as the rosbags library knows them."""

from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from alirod_gnc.components.values import CameraInfo, Image, Range
from alirod_gnc.installation import shared

FORMAT_VERSION = 1
CLOCK_TOPIC, CLOCK_TYPE = "/clock", "rosgraph_msgs/msg/Clock"
SCENARIO_RECORD = "alirod_gnc"  # the MCAP metadata record that holds the scenario


@cache
def type_name(kind: type) -> str:
    package = "sensor_msgs" if kind in (Range, Image, CameraInfo) else "alirod_gnc"
    return f"{package}/msg/{kind.__name__}"


@cache
def typestore() -> Typestore:
    store, ours = get_typestore(Stores.ROS2_JAZZY), {}
    for path in shared("msg").glob("*.msg"):
        ours.update(get_types_from_msg(path.read_text(encoding="utf-8"), f"alirod_gnc/msg/{path.stem}"))
    store.register(ours)
    return store
