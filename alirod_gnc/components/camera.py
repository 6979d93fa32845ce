"""The `camera` component: sightings in the optical frame, with their noise and faults."""

import math
from collections import deque
from collections.abc import Sequence

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.component import Component, random_streams
from alirod_gnc.components.values import SECOND, LineOfSight, Truth, nanoseconds
from alirod_gnc.dynamics.rotations import compose, from_rotation_vector, inverse, rotate, unit
from alirod_gnc.sensing.camera import deflect, per_axis_sigma
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings


class Camera(Component):
    """It answers every epoch, if only to say that it has nothing, so that navigation need not wait."""

    name = "camera"
    reads = (Truth,)
    writes = (LineOfSight,)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._camera, self._seed = settings.camera, settings.seed
        self._mount, self._latency = derived.camera_mount(settings), nanoseconds(settings.camera.latency)
        self._sigma = per_axis_sigma(settings.camera.sigma)
        self._edge = math.cos(math.radians(settings.camera.field_of_view_deg) / 2) - 1e-12
        self._outages = list(zip(settings.camera.outages[::2], settings.camera.outages[1::2]))
        self._start()

    def _start(self) -> None:
        self._noise, self._dropouts, self._outliers, bias = random_streams(self._seed, self.name, 4)
        self._bias = from_rotation_vector([*(self._camera.bias * bias.standard_normal(2)).tolist(), 0.0])
        self._delayed: deque[LineOfSight] = deque()
        self._last: int | None = None

    def receive(self, value: Truth) -> Sequence[LineOfSight]:
        stamp, frame = value.stamp, self._camera.frame_id
        if stamp == self._last:
            return ()
        if self._last is not None and stamp < self._last:
            self.health.note("time_reset", f"time jumped back to {stamp / SECOND} s")
            self._start()
        self._last = stamp
        direction = self._look(value)
        nothing = LineOfSight(stamp, frame, ZERO, self._sigma, False)
        if direction is not None:
            self._delayed.append(LineOfSight(stamp, frame, direction, self._sigma, True, self._latency))
        due = []
        while self._delayed and self._delayed[0].stamp + self._latency <= stamp:
            due.append(self._delayed.popleft())
        return due if due and due[-1].stamp + self._latency == stamp else [*due, nothing]

    def _look(self, truth: Truth) -> Vector | None:
        camera = self._camera
        angle, bearing = camera.sigma * self._noise.standard_normal(), math.tau * self._noise.random()
        if camera.outlier_probability and self._outliers.random() < camera.outlier_probability:
            angle = camera.outlier_sigma * self._outliers.standard_normal()
        if camera.dropout_probability and self._dropouts.random() < camera.dropout_probability:
            return None
        if self._outages and any(start <= truth.stamp / SECOND <= end for start, end in self._outages):
            return None
        x, y, z = truth.state[:3]
        if not (0 < math.hypot(x, y, z) < math.inf and abs(math.hypot(*truth.attitude) - 1) < 1e-6):
            self.health.note("bad_truth", "truth has no finite direction or no unit attitude")
            return None
        direction = rotate(inverse(compose(truth.attitude, self._mount)), unit((-x, -y, -z)))
        if direction[2] < self._edge:
            return None
        return deflect(rotate(self._bias, direction) if camera.bias else direction, angle, bearing)
