"""Checking the sensors' messages and telemetry, epoch by epoch, before an estimator gets them."""

import math
from collections.abc import Callable, Hashable
from typing import Any

from alirod_gnc.arrays import Vector
from alirod_gnc.components.component import Health
from alirod_gnc.components.navigation.checked_pose import checked_pose
from alirod_gnc.components.navigation.measurements import Distance, Measurements, Sighting
from alirod_gnc.components.navigation.telemetry_buffer import TelemetryBuffer, is_in_frame, telemetry_frame
from alirod_gnc.components.sync.joiner import Joiner, publication_time
from alirod_gnc.components.sync.stamp_queue import StampQueue
from alirod_gnc.components.values import NEVER, SECOND, Burn, LineOfSight, Range, TargetPose, Telemetry, nanoseconds
from alirod_gnc.dynamics.rotations import compose, rotate
from alirod_gnc.navigation.pose_filter import Pose
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

LOOK_BACK = 600 * SECOND  # of telemetry is kept, in which J2 moves a low orbit by kilometres
_MEMORY = 2048  # recent measurements and burns, by which repeats are known: half an hour at 1 Hz
_LONGEST_STEP = 1000.0  # s that guidance may coast after the handover
_POSE_SILENCE = 10 * SECOND  # after which a user's pose sensor is no longer waited for
_UNSTATED_RANGE_SIGMA = 0.005, 0.01  # m, and as a share of the range, for a rangefinder that states no variance


class _Recent:
    """The last so many keys."""

    def __init__(self) -> None:
        self._newer: set[Hashable] = set()
        self._older: set[Hashable] = set()

    def is_new(self, key: Hashable) -> bool:
        if key in self._newer or key in self._older:
            return False
        if len(self._newer) == _MEMORY:
            self._newer, self._older = set(), self._newer
        self._newer.add(key)
        return True


def _in_order(check: Callable[[Any], Any], messages: list[Any]) -> list[Any]:
    """The measurements of the messages that pass the check, sorted by their stamps."""
    return sorted(filter(None, map(check, messages))) if messages else []


def has_users_pose(settings: Settings) -> bool:
    """Whether the poses depend on a node of the user's, which need not answer every epoch."""
    from_users_images = settings.nodes.pose_sensor == "markers" and settings.is_external("renderer")
    return from_users_images or settings.is_external("pose_sensor")


class Synchroniser:
    """An epoch is opened by its telemetry, and closed when the sensors have spoken for that time or later."""

    def __init__(self, settings: Settings, health: Health) -> None:
        self._health, self._mount = health, derived.camera_mount(settings)
        self._frame = settings.camera.frame_id.lstrip("/")
        self._body = derived.body(settings)
        self._lvlh = telemetry_frame(settings.chaser.knows)  # the frame of all the directions in an epoch
        self._longest_gap = nanoseconds(max(settings.mission.timeout, settings.excitation.interval, _LONGEST_STEP))
        self._history = nanoseconds(settings.ekf.max_latency) + LOOK_BACK
        self._tolerance = nanoseconds(settings.navigation.stamp_tolerance)
        # A free-running sensor of unknown pace gets until the next telemetry.
        self._hurried = settings.is_external("camera") and not settings.lockstep
        optional = {Range: "range_sensor", TargetPose: "pose_sensor"}
        ours = [node for node in settings.nodes_in_use() if not settings.is_external(node)]
        self._awaited = [kind for kind, node in optional.items() if node in ours]  # ours answer every epoch
        if has_users_pose(settings) and TargetPose in self._awaited:
            self._awaited.remove(TargetPose)
        self._awaits_users_pose = has_users_pose(settings) and settings.lockstep
        tolerances = dict.fromkeys([LineOfSight, *optional], self._tolerance)
        self._joiner = Joiner(Telemetry, tolerances, publication_time, tolerances)
        self.resets = 0
        self._start()

    def _start(self) -> None:
        self.telemetry = TelemetryBuffer(
            self._joiner, self._body, self._health, self._longest_gap, self._tolerance, self._lvlh
        )
        self.last_burn = NEVER
        self._skipped: int | None = None
        self._burns = StampQueue()
        self._seen_sightings, self._seen_ranges, self._seen_burns = _Recent(), _Recent(), _Recent()
        self._seen_poses, self.last_pose = _Recent(), NEVER  # the stamp of the last that held a pose

    def add_telemetry(self, telemetry: Telemetry) -> None:
        if restart := self.telemetry.add(telemetry):
            self._health.note("time_reset", f"time jumped to {restart[0].stamp / SECOND} s: starting again")
            self.resets += 1
            self._start()
            for message in restart:
                self.add_telemetry(message)
            return
        # A message that is dropped may still be the only news of a burn.
        for burn in telemetry.burns:
            if not (math.hypot(*burn.delta_v) <= 1e3 and is_in_frame(telemetry, self._lvlh)):
                self._health.note("bad_burn", f"the burn at {burn.stamp / SECOND} s is no finite {self._lvlh} vector")
            elif self._seen_burns.is_new(burn):
                self._burns.add(burn.stamp, burn)

    def add_reading(self, reading: LineOfSight | Range | TargetPose) -> None:
        self._joiner.add(reading)

    @property
    def open_epoch(self) -> Telemetry | None:
        return self._joiner.open_epoch

    @property
    def closed(self) -> int | None:
        """The stamp of the last epoch that was closed."""
        return self._joiner.closed

    @property
    def is_drained(self) -> bool:
        """Whether the camera has said nothing yet of any epoch to come."""
        return self.closed is not None and not self._joiner.queues[LineOfSight].is_ahead_of(self.closed)

    def waiting_for(self) -> type | None:
        """The kind of message that the next epoch still lacks."""
        return self._joiner.waiting_for(self._needs)

    def _needs(self, telemetry: Telemetry) -> list[type]:
        kinds: list[type] = [] if self._hurried and self._joiner.is_overtaken else [LineOfSight]
        if self._awaits_users_pose and self.last_pose >= max(telemetry.stamp - _POSE_SILENCE, 0):
            kinds.append(TargetPose)  # while it is giving poses, and for as long as the node's patience lasts
        return kinds + self._awaited

    def next_epoch(self, without_sensor: bool = False) -> Measurements | None:
        """Close the open epoch, if the sensors have answered or are not to be waited for."""
        telemetry = self.open_epoch
        if telemetry is None or (not without_sensor and self.waiting_for()):
            return None
        readings = self._joiner.take_through(telemetry.stamp)
        sightings = _in_order(self._checked_sighting, readings[LineOfSight])
        distances = _in_order(self._checked_range, readings[Range])
        poses = [pose for message in readings[TargetPose] if (pose := self._checked_pose(message))]
        burns = self._close(telemetry.stamp)
        return Measurements(telemetry.stamp, telemetry.target, sightings, distances, burns, poses)

    def camera_attitude(self, stamp: int) -> Vector | None:
        """The optical frame to LVLH, if telemetry gives the attitude at that time."""
        attitude = self.telemetry.attitude_at(stamp)
        return attitude and compose(attitude, self._mount)

    def skip_through(self, stamp: int) -> None:
        """Pass over the epochs that the other estimator has dealt with."""
        self._skipped = stamp
        self._joiner.take_through(stamp)
        self._close(stamp)

    def _close(self, stamp: int) -> list[Burn]:
        self._joiner.close_through(stamp)
        self.telemetry.forget_before(stamp - self._history)
        burns = []
        for burn in self._burns.take_through(stamp - 1):
            self.last_burn = max(self.last_burn, burn.stamp)
            if self._skipped is None or burn.stamp >= self._skipped:
                burns.append(burn)
        return burns

    def _was_skipped(self, stamp: int) -> bool:
        return self._skipped is not None and stamp <= self._skipped

    def _checked_sighting(self, message: LineOfSight) -> Sighting | None:
        if not message.valid:
            return None
        stamp, frame = self.telemetry.snapped(message.stamp), message.frame.lstrip("/")
        late = self.closed is not None and stamp + message.latency <= self.closed
        if stamp == 0 and late and self.closed:
            return self._drop("zero_stamp", stamp, "it has no stamp")
        if self._was_skipped(stamp):
            return None
        length = math.hypot(*message.direction)
        if not 1e-12 < length < math.inf:
            return self._drop("bad_direction", stamp, "its direction is zero, infinite or NaN")
        if not 1e-12 <= message.sigma <= 1:
            return self._drop("bad_sigma", stamp, f"its sigma is {message.sigma}")
        if frame not in (self._frame, self._lvlh):
            return self._drop("unknown_frame", stamp, f"its frame is {frame!r}, not {self._frame!r} or {self._lvlh!r}")
        attitude = self.telemetry.attitude_at(stamp)
        if attitude is None and frame != self._lvlh:
            return self._drop("no_attitude", stamp, "telemetry gives no attitude for that time")
        if not self._seen_sightings.is_new(stamp):
            return self._drop("repeated_sighting", stamp, "its stamp is repeated")
        if late:
            self._health.note("late_sighting", f"the sighting at {stamp / SECOND} s came after its epoch")
        camera = compose(attitude or (1.0, 0.0, 0.0, 0.0), self._mount)
        x, y, z = message.direction
        direction = (x / length, y / length, z / length)
        in_lvlh = direction if frame == self._lvlh else rotate(camera, direction)
        return Sighting(stamp, in_lvlh, message.sigma, camera)

    def _checked_range(self, message: Range) -> Distance | None:
        stamp, distance = self.telemetry.snapped(message.stamp), message.distance
        reach = message.max_range or math.inf  # a user's node may leave the limits unset
        is_reading = 0 < distance < math.inf and message.min_range <= distance <= reach
        if not is_reading or self._was_skipped(stamp) or not self._seen_ranges.is_new(stamp):
            return None
        if 0 < message.variance < math.inf:
            return Distance(stamp, distance, math.sqrt(message.variance))
        least, share = _UNSTATED_RANGE_SIGMA
        return Distance(stamp, distance, least + share * distance)

    def _checked_pose(self, message: TargetPose) -> Pose | None:
        stamp, frame = self.telemetry.snapped(message.stamp), message.frame.lstrip("/")
        if not message.valid or self._was_skipped(stamp) or not self._seen_poses.is_new(stamp):
            return None
        self.last_pose = max(self.last_pose, stamp)
        try:
            if frame != self._frame:
                raise ValueError(f"its frame is {frame!r}, not {self._frame!r}")
            if (camera := self.camera_attitude(stamp)) is None:
                raise ValueError("telemetry gives no attitude for that time")
            return checked_pose(message, stamp, camera)
        except ValueError as cause:
            self._health.note("bad_pose", f"dropped the pose at {stamp / SECOND} s: {cause}")
            return None

    def _drop(self, cause: str, stamp: int, why: str) -> Sighting | None:
        self._health.note(cause, f"dropped the sighting at {stamp / SECOND} s: {why}")
        return None
