"""Navigation's door: it checks sightings and telemetry, and joins them by stamp into epochs."""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

from alirod_gnc.arrays import Vector
from alirod_gnc.components.component import Health
from alirod_gnc.components.navigation.telemetry_buffer import TelemetryBuffer
from alirod_gnc.components.navigation.time_jumps import SensorTimeJumps
from alirod_gnc.components.values import LVLH, NEVER, SECOND, Burn, LineOfSight, Telemetry, nanoseconds
from alirod_gnc.dynamics.rotations import compose, rotate
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_MEMORY = 2048  # of recent sightings and burns, by which repeats are known


class Sighting(NamedTuple):
    stamp: int
    direction: Vector  # unit, LVLH, chaser to target
    sigma: float
    camera_attitude: Vector  # optical frame to LVLH


class Epoch(NamedTuple):
    """What has become known since the previous epoch. Late arrivals are older than that one."""

    stamp: int
    target: Vector
    sightings: list[Sighting]  # none after the epoch
    burns: list[Burn]  # all before it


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


class Synchroniser:
    """An epoch is opened by its telemetry, and closed when the sensor has spoken for that time or later."""

    def __init__(self, settings: Settings, health: Health) -> None:
        self._health, self._frame, self._mount = (health, settings.camera.frame_id, derived.camera_mount(settings))
        self._longest_gap = nanoseconds(settings.mission.timeout)
        self._history = nanoseconds(settings.ekf.max_latency + 600)
        # A free-running sensor of unknown pace gets until the next telemetry.
        self._hurried = settings.sensor == "external" and not settings.lockstep
        self._time_jumps = SensorTimeJumps()
        self.resets = 0
        self._start()

    def _start(self) -> None:
        self.telemetry = TelemetryBuffer(self._health, self._longest_gap)
        self.closed: int | None = None
        self.last_burn = NEVER
        self._skipped: int | None = None
        self._waiting: list[LineOfSight] = []
        self._published: list[int] = []  # when each of those left the sensor, in order
        self._heard = NEVER
        self._burns: deque[Burn] = deque()
        self._seen_sightings, self._seen_burns = _Recent(), _Recent()

    def add_telemetry(self, telemetry: Telemetry) -> None:
        if restart := self.telemetry.add(telemetry):
            self._health.note("time_reset", f"time jumped to {restart[0].stamp / SECOND} s: starting again")
            early = self._time_jumps.follow_reset(self.telemetry.newest or 0, restart[0].stamp)
            self.resets += 1
            self._start()
            for message in restart:
                self.add_telemetry(message)
            for sighting in early:
                self._file(sighting)
            return
        # A message that is dropped may still be the only news of a burn.
        for burn in telemetry.burns:
            if not (math.hypot(*burn.delta_v) <= 1e3 and telemetry.frame in (LVLH, "")):
                self._health.note("bad_burn", f"the burn at {burn.stamp / SECOND} s is no finite lvlh vector")
            elif self._seen_burns.is_new(burn):
                self._burns.append(burn)
                if len(self._burns) > 1 and self._burns[-2] > burn:
                    self._burns = deque(sorted(self._burns))

    def add_sighting(self, sighting: LineOfSight) -> None:
        if self._time_jumps.is_current(sighting):
            self._file(sighting)

    def _file(self, sighting: LineOfSight) -> None:
        self._heard = published = sighting.published
        index = bisect_right(self._published, published)
        self._published.insert(index, published)
        self._waiting.insert(index, sighting)

    @property
    def open_epoch(self) -> Telemetry | None:
        return self.telemetry.after(self.closed)

    @property
    def is_drained(self) -> bool:
        """Whether the sensor has said nothing yet of any epoch to come."""
        return self.closed is not None and self._heard <= self.closed

    def next_epoch(self, without_sensor: bool = False) -> Epoch | None:
        """Close the open epoch, if the sensor has answered or is not to be waited for."""
        telemetry = self.open_epoch
        if telemetry is None:
            return None
        stamp = telemetry.stamp
        count = bisect_right(self._published, stamp)
        answered = self._heard >= stamp or (count and self._published[count - 1] == stamp)
        if not (answered or without_sensor or (self._hurried and self.telemetry.newest != stamp)):
            return None
        sightings = [seen for message in self._waiting[:count] if (seen := self._checked(message))]
        return Epoch(stamp, telemetry.target, sorted(sightings), self._close(stamp, count))

    def skip_through(self, stamp: int) -> None:
        """Pass over the epochs that the other navigator has dealt with."""
        self._skipped = stamp
        self._close(stamp, bisect_left(self._published, stamp + 1))

    def _close(self, stamp: int, count: int) -> list[Burn]:
        del self._waiting[:count], self._published[:count]
        self.closed = stamp
        self.telemetry.forget_before(stamp - self._history)
        burns = []
        while self._burns and self._burns[0].stamp < stamp:
            burn = self._burns.popleft()
            self.last_burn = max(self.last_burn, burn.stamp)
            if self._skipped is None or burn.stamp >= self._skipped:
                burns.append(burn)
        return burns

    def _checked(self, message: LineOfSight) -> Sighting | None:
        stamp, frame, (x, y, z), sigma, valid, latency = message
        late = self.closed is not None and stamp + latency <= self.closed
        if not valid:
            return None
        if stamp == 0 and late and self.closed:
            return self._drop("zero_stamp", stamp, "it has no stamp")
        if self._skipped is not None and stamp <= self._skipped:
            return None
        length = math.hypot(x, y, z)
        if not 1e-12 < length < math.inf:
            return self._drop("bad_direction", stamp, "its direction is zero, infinite or NaN")
        if not 1e-12 <= sigma <= 1:
            return self._drop("bad_sigma", stamp, f"its sigma is {sigma}")
        if frame != self._frame and frame != LVLH:
            return self._drop("unknown_frame", stamp, f"its frame is {frame!r}, not {self._frame!r} or {LVLH!r}")
        attitude = self.telemetry.attitude_at(stamp)
        if attitude is None and frame != LVLH:
            return self._drop("no_attitude", stamp, "telemetry gives no attitude for that time")
        if not self._seen_sightings.is_new(stamp):
            return self._drop("repeated_sighting", stamp, "its stamp is repeated")
        if late:
            self._health.note("late_sighting", f"the sighting at {stamp / SECOND} s came after its epoch")
        camera = compose(attitude or (1.0, 0.0, 0.0, 0.0), self._mount)
        direction = (x / length, y / length, z / length)
        return Sighting(stamp, direction if frame == LVLH else rotate(camera, direction), sigma, camera)

    def _drop(self, cause: str, stamp: int, why: str) -> Sighting | None:
        self._health.note(cause, f"dropped the sighting at {stamp / SECOND} s: {why}")
        return None
