"""The pace at which a replay hands images to the tracker."""

import math
import time

from alirod_gnc.components.values import NEVER, CameraInfo, Image, Telemetry, Value

_OUR_TIME, _USERS_TIME = 30.0, 2.0  # s that a tracker has for an image. A user's need not answer if it finds nothing.


class ImageFeed:
    """The replay stops at each image until the tracker has answered, so that its pace cannot change the result."""

    def __init__(self, is_users_tracker: bool) -> None:
        self._patience = _USERS_TIME if is_users_tracker else _OUR_TIME
        self._image = self._telemetry = NEVER  # the latest stamps sent
        self._has_info = False
        self._deadline = -math.inf  # a monotonic time

    def sent(self, value: Value) -> None:
        if isinstance(value, Image) and value.stamp != self._image:
            self._image, self._deadline = value.stamp, time.monotonic() + self._patience
        elif isinstance(value, Telemetry):
            self._telemetry = value.stamp
        self._has_info = self._has_info or isinstance(value, CameraInfo)

    def answered(self, stamp: int) -> None:
        if stamp == self._image:
            self._deadline = -math.inf

    def is_waiting(self) -> bool:
        """Whether the tracker has all that it needs for an image, and has yet to answer."""
        return self._has_info and self._telemetry >= self._image and time.monotonic() < self._deadline
