"""The chaser's frames, as a serialised tf2_msgs/TFMessage. The bag and the live /tf carry the same bytes.

/tf is one topic for all namespaces, so a chaser's frames begin with its namespace. They all hang from `lvlh`.
"""

import math

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.values import LVLH, SECOND, Estimate, Truth, Value
from alirod_gnc.formats.cdr import Writer

TF_TOPIC, TF_TYPE = "/tf", "tf2_msgs/msg/TFMessage"
_NO_TURN = (1.0, 0.0, 0.0, 0.0)


def serialised(value: Value, namespace: str) -> bytes | None:
    """The transforms that a truth or an estimate gives. None for another value, or for one that TF would refuse."""
    if not isinstance(value, Truth | Estimate) or not all(map(math.isfinite, value.state[:3])):
        return None
    prefix = f"{namespace.strip('/')}/".lstrip("/")
    origin = f"{prefix}chaser_truth" if isinstance(value, Truth) else f"{prefix}chaser_estimate"
    attitude = value.attitude if isinstance(value, Truth) else ()
    has_body = math.isclose(math.hypot(*attitude), 1.0, abs_tol=1e-3)
    out = Writer()
    out.numbers("I", 2 if has_body else 1)
    _write_transform(out, value.stamp, LVLH, origin, value.state[:3], _NO_TURN)
    if has_body:
        _write_transform(out, value.stamp, origin, f"{prefix}chaser_body", ZERO, attitude)
    return out.data


def _write_transform(out: Writer, stamp: int, parent: str, child: str, translation: Vector, rotation: Vector) -> None:
    """A geometry_msgs/TransformStamped."""
    w, x, y, z = rotation
    out.numbers("iI", *divmod(stamp, SECOND))
    out.text(parent)
    out.text(child)
    out.numbers("3d 4d", *translation, x, y, z, w)
