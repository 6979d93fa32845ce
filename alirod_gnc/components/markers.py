"""The `pose_sensor` component that reads the target's markers in the camera's images."""

import math
from collections.abc import Sequence

from alirod_gnc.components.component import Component
from alirod_gnc.components.sync.joiner import Joiner, publication_time
from alirod_gnc.components.sync.stamp_queue import StampQueue
from alirod_gnc.components.values import NEVER, CameraInfo, Image, TargetPose, Telemetry, nanoseconds
from alirod_gnc.mission.docking import hull
from alirod_gnc.sensing.images.lens import Lens
from alirod_gnc.sensing.images.markers import MarkerDetector
from alirod_gnc.settings.mission import Settings

_MOST_WAITING = 32  # images that wait for their telemetry


class MarkerSensor(Component):
    """It answers every epoch, and waits for an image only at those where one is due."""

    name = "pose_sensor"
    reads = (CameraInfo, Image, Telemetry)
    writes = (TargetPose,)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._detector, self._reach = MarkerDetector(hull(settings).markers), settings.pose_sensor.max_range
        self._frame, self._interval = settings.camera.frame_id, nanoseconds(settings.images.interval)
        self._joiner = Joiner(Telemetry, time_of=publication_time)
        self._joiner.queues[Image] = StampQueue(capacity=_MOST_WAITING)
        self._lens: Lens | None = None
        self._newest, self._last_image = NEVER, -self._interval

    def receive(self, value: CameraInfo | Image | Telemetry) -> Sequence[TargetPose]:
        if isinstance(value, Telemetry):
            if value.stamp < self._newest:
                self._joiner.restart(self._newest, value.stamp)
                self._last_image = -self._interval
            self._newest = value.stamp
        if isinstance(value, CameraInfo):
            self._lens = value.lens
        else:
            self._joiner.add(value)
        answers: list[TargetPose] = []
        for epoch, found in self._joiner.epochs(self._needs) if self._lens else ():
            answers += map(self._pose_in, found[Image])
            if self._last_image != epoch.stamp:
                answers.append(TargetPose.nothing(epoch.stamp, self._frame))
        return answers

    def waiting_for(self) -> type:
        return (self._joiner.waiting_for(self._needs) or Telemetry) if self._lens else CameraInfo

    def _needs(self, epoch: Telemetry) -> list[type]:
        return [Image] if epoch.stamp // self._interval > self._last_image // self._interval else []

    def _pose_in(self, image: Image) -> TargetPose:
        assert self._lens is not None
        self._last_image, pose = image.stamp, self._detector.pose(image.pixels, self._lens)
        if pose is None or math.hypot(*pose.position) > self._reach:
            return TargetPose.nothing(image.stamp, self._frame)
        position, attitude = tuple(map(float, pose.position)), tuple(map(float, pose.attitude))
        return TargetPose(image.stamp, self._frame, position, attitude, tuple(pose.covariance.ravel().tolist()))
