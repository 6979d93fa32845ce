"""The chaser's frames, as a serialised tf2_msgs/TFMessage. The bag and the live /tf carry the same bytes.

/tf is one topic for all namespaces, so a chaser's frames begin with its namespace. They all hang from `lvlh`.
Messages name their frames without the namespace, so each of those bare names hangs from the frame that it stands for.
"""

import math
from typing import NamedTuple

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.values import CHASER_LVLH, LVLH, SECOND, Estimate, TargetTruth, Telemetry, Truth, Value
from alirod_gnc.dynamics.rotations import inverse
from alirod_gnc.formats.cdr import Writer
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

TF_TOPIC, TF_TYPE = "/tf", "tf2_msgs/msg/TFMessage"
_TRUTH, _ESTIMATE, _BODY = "chaser_truth", "chaser_estimate", "chaser_body"
_TARGET = "target_body"
_NO_TURN = (1.0, 0.0, 0.0, 0.0)


class _Link(NamedTuple):
    parent: str
    child: str
    translation: Vector = ZERO
    rotation: Vector = _NO_TURN


class Frames:
    def __init__(self, settings: Settings, namespace: str) -> None:
        self._prefix = f"{namespace.strip('/')}/".lstrip("/")
        self._optical, self._mount = settings.camera.frame_id.lstrip("/"), derived.camera_mount(settings)

    def serialised(self, value: Value, bare_names: bool = True) -> bytes | None:
        """The transforms that a value gives, if it gives any that TF would take.

        A frame has one parent, so `bare_names` must be off where another chaser shares /tf.
        """
        links = []
        for link in self._links(value):
            child = self._prefixed(link.child)
            links.append(link._replace(parent=self._prefixed(link.parent), child=child))
            if bare_names and link.child not in (child, _BODY, _TARGET):  # no message names the bodies
                links.append(_Link(child, link.child))
        if not links:
            return None
        out = Writer()
        out.numbers("I", len(links))
        for link in links:
            _write_transform(out, value.stamp, link)
        return out.data

    def _links(self, value: Value) -> list[_Link]:
        if isinstance(value, Telemetry) and value.frame == CHASER_LVLH and _is_rotation(value.attitude):
            return [_Link(_BODY, CHASER_LVLH, rotation=inverse(value.attitude))]
        if isinstance(value, TargetTruth) and _is_rotation(value.attitude) and math.hypot(*value.position) < math.inf:
            return [_Link(LVLH, _TARGET, value.position, value.attitude)]
        if not isinstance(value, Truth | Estimate) or not all(map(math.isfinite, value.state[:3])):
            return []
        if isinstance(value, Estimate):
            return [_Link(LVLH, _ESTIMATE, value.state[:3])]
        links = [_Link(LVLH, _TRUTH, value.state[:3])]
        if _is_rotation(value.attitude):
            links.append(_Link(_TRUTH, _BODY, rotation=value.attitude))
            if self._optical.removeprefix(self._prefix) not in (_TRUTH, _ESTIMATE, _BODY):
                links.append(_Link(_BODY, self._optical, rotation=self._mount))
        return links

    def _prefixed(self, frame: str) -> str:
        return frame if frame == LVLH or frame.startswith(self._prefix) else self._prefix + frame


def _is_rotation(quaternion: Vector) -> bool:
    return math.isclose(math.hypot(*quaternion), 1.0, abs_tol=1e-3)


def _write_transform(out: Writer, stamp: int, link: _Link) -> None:
    """A geometry_msgs/TransformStamped."""
    w, x, y, z = link.rotation
    out.numbers("iI", *divmod(stamp, SECOND))
    out.text(link.parent)
    out.text(link.child)
    out.numbers("3d 4d", *link.translation, x, y, z, w)
