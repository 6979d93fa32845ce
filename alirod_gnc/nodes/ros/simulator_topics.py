"""The three topics of `dynamics:=odometry`, and their messages in the manner of `messages.py`."""

from typing import Any

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry as OdometryMessage

from alirod_gnc.components.simulator.odometry import Odometry, Wrench
from alirod_gnc.components.values import SECOND
from alirod_gnc.formats.cdr import Reader, Writer
from alirod_gnc.nodes.ros.topics import Input
from alirod_gnc.settings.mission import Settings

ODOMETRY_TYPE, WRENCH_TYPE = "nav_msgs/msg/Odometry", "geometry_msgs/msg/WrenchStamped"


def odometry_inputs(node: Any, settings: Settings) -> dict[str, Input]:
    """By spacecraft. A pair that is lost does no harm, so none is counted."""
    topics = {"chaser": settings.odometry.chaser_topic, "target": settings.odometry.target_topic}
    return {craft: Input(node, OdometryMessage, _ignore, foreign=True, topic=name) for craft, name in topics.items()}


def wrench_input(node: Any, settings: Settings) -> Input:
    return Input(node, WrenchStamped, _ignore, foreign=False, topic=settings.odometry.wrench_topic)


def read_stamp(fields: Reader) -> int:
    seconds, nanoseconds = fields.numbers("iI")
    return seconds * SECOND + nanoseconds


def decode_odometry(data: bytes) -> tuple[Odometry, str]:
    """With the name of its child frame. Raises ValueError if the bytes are not such a message."""
    fields = Reader(data)
    stamp, _, child_frame = read_stamp(fields), fields.text(), fields.text()
    position, (x, y, z, w), _ = fields.numbers("3d"), fields.numbers("4d"), fields.numbers("36d")
    return Odometry(stamp, position, (w, x, y, z), fields.numbers("3d"), fields.numbers("3d")), child_frame


def encode_wrench(wrench: Wrench, frame: str) -> bytes:
    out = Writer()
    out.numbers("iI", *divmod(wrench.stamp, SECOND))
    out.text(frame)
    out.numbers("3d 3d", *wrench.force, *wrench.torque)
    return out.data


def _ignore(_: int) -> None:
    pass
