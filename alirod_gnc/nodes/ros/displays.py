"""Paths, markers and TF, for RViz and its like. Nothing is gathered or built while nobody subscribes."""

import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PoseStamped
from nav_msgs.msg import Path
from visualization_msgs.msg import Marker, MarkerArray

from alirod_gnc.arrays import Array
from alirod_gnc.components.values import LVLH, Value, nanoseconds
from alirod_gnc.formats.bag import transforms
from alirod_gnc.mission import itinerary
from alirod_gnc.nodes.ros.converters import Converter
from alirod_gnc.nodes.ros.messages import set_stamp, set_vector
from alirod_gnc.reports.view import panel, scene
from alirod_gnc.reports.view.bodies import Bodies
from alirod_gnc.reports.view.samples import Sampler
from alirod_gnc.reports.view.track import Track, positions
from alirod_gnc.settings.mission import Settings

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # ROS from PyPI does not have it
    TFMessage = None

_STYLES = scene.STYLES | scene.BODY_STYLES
_MOST_POSES = 1000  # in a path
_INTERVAL = 0.25  # s of wall time between paths, and between markers
# The sizes of markers, as shares of the radius of a window that holds both spacecraft
_PIXEL, _DOT, _TEXT = 0.003, 0.04, 0.08


class Displays:
    """For the node that sees a whole run. A path begins when the first subscriber to a path or the markers comes."""

    def __init__(self, node: Any, settings: Settings) -> None:
        self._settings = settings
        self._pictures: list[PathConverter | MarkerConverter] = [
            PathConverter(node, "truth"),
            PathConverter(node, "estimate"),
            MarkerConverter(node, settings),
        ]
        self._tf = TfConverter(node, settings) if TFMessage is not None else None
        self._sampler: Sampler | None = None  # there is one while somebody subscribes to a picture
        self._track = Track(_MOST_POSES)
        self._is_stale, self._due = False, 0.0

    def add(self, value: Value) -> None:
        if self._tf is not None and self._tf.wanted:
            self._tf.send(value)
        if self._sampler is not None:
            for sample in self._sampler.add(value):
                self._track.add(sample)
                self._is_stale = True

    def refresh(self, at_once: bool = False) -> None:
        """Call it several times a second, and `at_once` at the end of the run."""
        if self._tf is not None:
            self._tf.look_for_subscribers()
        for picture in self._pictures:
            picture.look_for_subscribers()
        wanted = [picture for picture in self._pictures if picture.wanted]
        if not wanted:
            self._sampler = None
        elif self._sampler is None:
            self._sampler, self._track = Sampler(self._settings), Track(_MOST_POSES)
        elif self._is_stale and len(self._track.rows) and (at_once or time.monotonic() >= self._due):
            with np.errstate(all="ignore"):  # a diverged filter's numbers may overflow
                for picture in wanted:
                    picture.send(self._track.rows)
            self._is_stale, self._due = False, time.monotonic() + _INTERVAL


class TfConverter(Converter):
    def __init__(self, node: Any, settings: Settings) -> None:
        super().__init__(node, TFMessage, transforms.TF_TOPIC)
        self._node, self._frames = node, transforms.Frames(settings, node.get_namespace())
        self._is_only_chaser = True

    def look_for_subscribers(self) -> None:
        super().look_for_subscribers()
        if self.wanted:
            publishers = self._node.get_publishers_info_by_topic(transforms.TF_TOPIC)
            runs = {each.node_namespace for each in publishers if each.node_name in ("recorder", "player")}
            self._is_only_chaser = runs <= {self._node.get_namespace()}

    def send(self, value: Value) -> None:
        if data := self._frames.serialised(value, bare_names=self._is_only_chaser):
            self._publisher.publish(data)


class PathConverter(Converter):
    def __init__(self, node: Any, state: str) -> None:
        super().__init__(node, Path, f"{state}/path", depth=1)
        self._state = state
        self._poses: list[Any] = []  # filling a message again is several times quicker than making a new one

    def send(self, rows: np.ndarray) -> None:
        known = rows[np.isfinite(rows[self._state]).all(axis=1)]
        self._poses += [PoseStamped() for _ in range(len(known) - len(self._poses))]
        for pose, seconds, state in zip(self._poses, known["time"].tolist(), known[self._state].tolist()):
            _set_header(pose, seconds)
            set_vector(pose.pose.position, state)
        _set_header(self._message, rows[-1]["time"])
        self._message.poses = self._poses[: len(known)]
        self._publisher.publish(self._message)


class MarkerConverter(Converter):
    """Shapes have their true size. Dots, text and the widths of lines shrink with the range."""

    def __init__(self, node: Any, settings: Settings) -> None:
        super().__init__(node, MarkerArray, "markers", depth=1)
        self._corridors, self._bodies = itinerary.corridors(settings), Bodies.of(settings)
        self._limits: list[Any] = []

    def send(self, rows: np.ndarray) -> None:
        shown, now = scene.window(rows, bodies=self._bodies), rows[-1]
        self._limits = self._limits or [_lines(*named) for named in scene.limits(self._corridors).items()]
        changing = scene.overlays(rows, shown) | scene.spacecraft(rows, shown, self._bodies)
        markers = self._limits + [_lines(*named) for named in changing.items()]
        for marker in markers:
            marker.scale.x = _PIXEL * shown.radius * _STYLES[marker.ns].width
        markers += [_dot(name, place, _DOT * shown.radius) for name, place in scene.points(rows).items()]

        height = _TEXT * shown.radius
        above_chaser = np.nan_to_num(positions(rows[-1:])[0]) + np.array([0.0, 0.0, 1.5 * height])
        text = _dot("truth", above_chaser, height)
        text.ns, text.type, text.text = "mode", Marker.TEXT_VIEW_FACING, panel.mode_name(now)
        self._message.markers = [*markers, text]
        for marker in self._message.markers:
            _set_header(marker, now["time"])
        self._publisher.publish(self._message)


def _lines(name: str, segments: Array) -> Any:
    marker = _marker(name, Marker.LINE_LIST, is_shown=len(segments) > 0)
    marker.points = [Point(x=x, y=y, z=z) for x, y, z in segments.reshape(-1, 3).tolist()]
    return marker


def _dot(name: str, place: Array, size: float) -> Any:
    is_known = all(map(math.isfinite, place))
    marker = _marker(name, Marker.SPHERE, is_shown=is_known)
    set_vector(marker.scale, (size, size, size))
    if is_known:
        set_vector(marker.pose.position, tuple(place))
    return marker


def _marker(name: str, shape: int, is_shown: bool) -> Any:
    marker = Marker(ns=name, type=shape, action=Marker.ADD if is_shown else Marker.DELETE)
    colour = marker.color
    colour.r, colour.g, colour.b = (part / 255 for part in _STYLES[name].rgb)
    colour.a = 1.0
    return marker


def _set_header(message: Any, seconds: float) -> None:
    message.header.frame_id = LVLH
    set_stamp(message.header.stamp, nanoseconds(seconds))
