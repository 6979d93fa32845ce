"""The chaser's frames, as a serialised tf2_msgs/TFMessage. The bag and the live /tf carry the same bytes.

/tf is one topic for all namespaces, so a chaser's frames begin with its namespace. They all hang from `lvlh`.
"""

import math
from typing import Any

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.values import LVLH, SECOND, Estimate, Truth, Value
from alirod_gnc.formats.bag.types import typestore

TF_TOPIC, TF_TYPE = "/tf", "tf2_msgs/msg/TFMessage"
_NO_TURN = (1.0, 0.0, 0.0, 0.0)


def serialised(value: Value, namespace: str) -> bytes | None:
    """The transforms that a truth or an estimate gives. None for another value, or for one that TF would refuse."""
    if not isinstance(value, Truth | Estimate) or not all(map(math.isfinite, value.state[:3])):
        return None
    prefix = f"{namespace.strip('/')}/".lstrip("/")
    origin = f"{prefix}chaser_truth" if isinstance(value, Truth) else f"{prefix}chaser_estimate"
    transforms = [_transform(value.stamp, LVLH, origin, value.state[:3], _NO_TURN)]
    if isinstance(value, Truth) and math.isclose(math.hypot(*value.attitude), 1.0, abs_tol=1e-3):
        transforms.append(_transform(value.stamp, origin, f"{prefix}chaser_body", ZERO, value.attitude))
    return bytes(typestore().serialize_cdr(typestore().types[TF_TYPE](transforms), TF_TYPE))


def _transform(stamp: int, parent: str, child: str, translation: Vector, rotation: Vector) -> Any:
    types = typestore().types
    w, x, y, z = rotation
    time = types["builtin_interfaces/msg/Time"](*divmod(stamp, SECOND))
    transform = types["geometry_msgs/msg/Transform"](
        types["geometry_msgs/msg/Vector3"](*translation), types["geometry_msgs/msg/Quaternion"](x, y, z, w)
    )
    return types["geometry_msgs/msg/TransformStamped"](types["std_msgs/msg/Header"](time, parent), child, transform)
