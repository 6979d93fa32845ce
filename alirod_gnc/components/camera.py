"""The `camera` component: sightings in the optical frame, with their noise and faults."""

import math
from collections import deque
from collections.abc import Sequence

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.component import Component, random_streams
from alirod_gnc.components.faults import CameraFaults
from alirod_gnc.components.orbit_join import Located, OrbitJoin
from alirod_gnc.components.values import SECOND, LineOfSight, TargetTruth, Telemetry, Truth, nanoseconds
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.rotations import compose, from_axes, inverse, rotate, unit
from alirod_gnc.dynamics.time import start_of_run
from alirod_gnc.sensing.camera import deflect, per_axis_sigma
from alirod_gnc.sensing.errors import Boresight, BrightSpot, CorrelatedNoise, rounded_to_pixels, rounding_sigma
from alirod_gnc.sensing.lighting import Lighting
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.settings.mission import Settings
from alirod_gnc.shapes.light import light_of


class Camera(Component):
    """It answers every epoch, if only to say that it has nothing, so that navigation need not wait.

    With `camera.sun` it reads telemetry too, for the orbit. So it does for a target with a shape, of which it sees the
    centre of light.
    """

    name = "camera"
    reads: tuple[type, ...] = (Truth,)
    writes = (LineOfSight,)

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        camera = self._camera = settings.camera
        self._seed, self._mount, self._latency = (
            settings.seed,
            derived.camera_mount(settings),
            nanoseconds(camera.latency),
        )
        true_sigma = math.hypot(per_axis_sigma(camera.sigma), rounding_sigma(camera.pixel))
        self._stated_sigma = camera.stated_sigma_ratio * true_sigma
        self._edge = math.cos(math.radians(camera.field_of_view_deg) / 2) - 1e-12
        self._outages = list(zip(camera.outages[::2], camera.outages[1::2]))
        self._faults = CameraFaults(settings.fault.values())
        shape, body = spacecraft.target_shape(settings), derived.body(settings)
        self._light = light_of(shape) if shape else None
        self._orbits = OrbitJoin(body, with_shape=bool(shape))
        self._lighting = derived.lighting(settings)
        if shape and not self._lighting:  # the Sun shades the shape, but hides nothing
            self._lighting = Lighting(body, start_of_run(settings.mission.start_utc), exclusion=0.0)
        if self._lighting:
            self.reads = self._orbits.reads
        self._start()

    def _start(self) -> None:
        camera = self._camera
        self._noise, self._dropouts, self._outliers, bias, correlated, spot = random_streams(self._seed, self.name, 6)
        self._boresight = Boresight(camera.bias, camera.bias_swing, camera.bias_period, bias)
        self._correlated = CorrelatedNoise(per_axis_sigma(camera.sigma), camera.correlation_time, correlated)
        self._spot = BrightSpot(camera.spot_offset, camera.spot_period, spot)
        self._delayed: deque[LineOfSight] = deque()
        self._last: int | None = None

    def receive(self, value: Truth | Telemetry | TargetTruth) -> Sequence[LineOfSight]:
        if self._lighting is None:
            return self._expose(value, ZERO) if isinstance(value, Truth) else ()
        sightings: list[LineOfSight] = []
        for located in self._orbits.add(value):
            sightings += self._expose(located.truth, self._seen_point(self._lighting, located))
        return sightings

    def waiting_for(self) -> type:
        return self._orbits.waiting_for()

    def _seen_point(self, lighting: Lighting, located: Located) -> Vector | None:
        """The target's centre of light in LVLH, or None if the Sun does not let it be seen."""
        truth, target, body = located
        if target is None:
            self.health.note("bad_telemetry", "telemetry gives no orbit, from which to tell where the Sun is")
            return None
        time, (x, y, z) = truth.stamp / SECOND, truth.state[:3]
        if self._camera.sun and not lighting.sees(time, target, (-x, -y, -z)):
            return None
        if self._light is None or body is None:
            return ZERO
        distance, to_body = math.dist((x, y, z), body.position), inverse(body.attitude)
        if not (0 < distance < math.inf and abs(math.hypot(*to_body) - 1) < 1e-6):
            self.health.note("bad_truth", "the target's true pose has no finite position or no unit attitude")
            return None
        camera = rotate(to_body, [(mine - its) / distance for mine, its in zip((x, y, z), body.position)])
        sun = rotate(compose(to_body, inverse(from_axes(Lvlh.of(target).axes))), lighting.sun(time))
        return [a + b for a, b in zip(body.position, rotate(body.attitude, self._light.centre(camera, sun)))]

    def _expose(self, truth: Truth, point: Vector | None) -> Sequence[LineOfSight]:
        stamp, frame = truth.stamp, self._camera.frame_id
        if stamp == self._last:
            return ()
        if self._last is not None and stamp < self._last:
            self.health.note("time_reset", f"time jumped back to {stamp / SECOND} s")
            self._start()
        self._last = stamp
        self._faults.follow(stamp, truth.state)
        if (direction := self._look(truth, point)) is not None:
            self._delayed.append(LineOfSight(stamp, frame, direction, self._stated_sigma, True, self._latency))
        due = []
        while self._delayed and self._delayed[0].published <= stamp:
            due.append(self._delayed.popleft())
        if due and due[-1].published == stamp:
            return due
        return [*due, LineOfSight(stamp, frame, ZERO, self._stated_sigma, valid=False)]

    def _look(self, truth: Truth, point: Vector | None) -> Vector | None:
        """The random draws come first, so that a missed sighting leaves the others' noise as it was."""
        camera, time = self._camera, truth.stamp / SECOND
        angle, bearing = camera.sigma * self._noise.standard_normal(), math.tau * self._noise.random()
        if camera.correlation_time:
            angle, bearing = self._correlated.at(time)
        if camera.outlier_probability and self._outliers.random() < camera.outlier_probability:
            angle = camera.outlier_sigma * self._outliers.standard_normal()
        if camera.dropout_probability and self._dropouts.random() < camera.dropout_probability:
            return None
        if self._faults.is_blind or (self._outages and any(start <= time <= end for start, end in self._outages)):
            return None
        direction = self._faults.false_direction() or (self._toward_target(truth, point) if point else None)
        if direction is None:
            return None
        direction = deflect(direction, angle, bearing)
        return rounded_to_pixels(direction, camera.pixel) if camera.pixel else direction

    def _toward_target(self, truth: Truth, point: Vector) -> Vector | None:
        """In the optical frame, before the noise. It is None if the target is out of view."""
        camera, time = self._camera, truth.stamp / SECOND
        x, y, z = truth.state[:3]
        if not (0 < math.hypot(x, y, z) < math.inf and abs(math.hypot(*truth.attitude) - 1) < 1e-6):
            self.health.note("bad_truth", "truth has no finite direction or no unit attitude")
            return None
        sight: Vector = (point[0] - x, point[1] - y, point[2] - z)
        if camera.spot_offset:
            sight = (self._spot.at(time) + sight).tolist()
        lvlh_to_optical = inverse(compose(truth.attitude, self._mount))
        direction = rotate(lvlh_to_optical, unit(sight))
        if direction[2] < self._edge:
            return None
        if camera.bias or camera.bias_swing or self._faults.faults:
            return rotate(self._faults.turned(self._boresight.at(time)), direction)
        return direction
