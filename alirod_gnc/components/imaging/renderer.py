"""The `renderer` component: the images that a star-tracker camera on the chaser would take."""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING

import numpy as np
from transforms3d.quaternions import quat2mat

from alirod_gnc.arrays import Array
from alirod_gnc.components.component import Component, random_streams
from alirod_gnc.components.faults import CameraFaults
from alirod_gnc.components.imaging.geometry import Geometry
from alirod_gnc.components.orbit_join import Located, OrbitJoin
from alirod_gnc.components.values import SECOND, CameraInfo, Image, TargetTruth, Telemetry, Truth
from alirod_gnc.dynamics.time import start_of_run
from alirod_gnc.sensing.errors import Boresight
from alirod_gnc.sensing.images.lens import Lens
from alirod_gnc.sensing.images.rendering import Detector, Patch, Placing, Scene, StarCamera, Target
from alirod_gnc.sensing.lighting import Lighting
from alirod_gnc.settings import derived, spacecraft
from alirod_gnc.settings.mission import Settings

if TYPE_CHECKING:
    from alirod_gnc.sensing.images.surface import Surface

_USUAL_FIELD, _WIDEST_FIELD = 10.0, 100.0  # degrees across the shorter side; the default cone of 360° is no lens
_TUMBLING_PERIODS = 23.0, 61.0  # s


class Renderer(Component):
    name = "renderer"
    reads: tuple[type, ...] = (Truth, Telemetry)  # telemetry gives the orbit. For a shape, it reads its pose too.
    writes = (CameraInfo, Image)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        camera, pictured = settings.camera, settings.renderer
        hot_pixels, bias, tumble = random_streams(settings.seed, self.name, 3)
        self._camera = star_camera(settings, hot_pixels)
        self._boresight = Boresight(camera.bias, camera.bias_swing, camera.bias_period, bias)
        self._tumble_phases = math.tau * tumble.random(2)
        self._radius, self._albedo = pictured.target_radius, pictured.target_albedo
        self._outages = list(zip(camera.outages[::2], camera.outages[1::2]))
        self._body, start = derived.body(settings), start_of_run(settings.mission.start_utc)
        self._lighting = Lighting(self._body, start, math.radians(camera.sun_exclusion_deg))
        self._surface = _surface(settings, self._camera.lens)
        self._geometry, self._orbits = Geometry(settings), OrbitJoin(self._body, with_shape=bool(self._surface))
        if self._surface:
            self.reads = self._orbits.reads
        self._faults = CameraFaults(settings.fault.values())
        self._last_image: int | None = None

    def receive(self, value: Truth | Telemetry | TargetTruth) -> Sequence[Image | CameraInfo]:
        outputs: list[Image | CameraInfo] = []
        for located in self._orbits.add(value):
            truth = located.truth
            self._faults.follow(truth.stamp, truth.state)
            if self._last_image is not None and truth.stamp < self._last_image:
                self._last_image = None
            if self._geometry.is_due(truth.stamp, self._last_image):
                stamp, frame = truth.stamp, self.settings.camera.frame_id
                outputs += [CameraInfo(stamp, frame, self._camera.lens), Image(stamp, frame, self._take(located))]
                self._last_image = stamp
        return outputs

    def waiting_for(self) -> type:
        return self._orbits.waiting_for()

    def _take(self, located: Located) -> Array:
        """Each image has random draws of its own, so that it is the same whichever others were taken."""
        truth, orbit, body = located
        camera, time = self.settings.camera, truth.stamp / SECOND
        random = np.random.default_rng([self.settings.seed, abs(truth.stamp), *self.name.encode()])
        is_dropped = random.random() < camera.dropout_probability or self._faults.is_blind
        has_satellite = random.random() < self.settings.renderer.satellite_probability
        distance = math.hypot(*truth.state[:3])
        if orbit is None or not (distance < math.inf and abs(math.hypot(*truth.attitude) - 1) < 1e-6):
            self.health.note("bad_truth", "truth has no finite position or no unit attitude, or telemetry no orbit")
            return self._camera.blank(random)
        if body is not None and not (
            math.hypot(*body.position) < math.inf and abs(math.hypot(*body.attitude) - 1) < 1e-6
        ):
            self.health.note("bad_truth", "the target's true pose has no finite position or no unit attitude")
            return self._camera.blank(random)
        is_inside = body is None and distance <= self._radius
        if is_dropped or is_inside or any(start <= time <= end for start, end in self._outages):
            return self._camera.blank(random)

        to_lvlh = self._geometry.to_lvlh(orbit)
        boresight = self._faults.turned(self._boresight.at(time))
        attitude = quat2mat(boresight) @ self._geometry.to_optical(orbit, truth.attitude)
        shadow, glare = self._lighting.margins(time, orbit, (to_lvlh @ attitude[2]).tolist())
        if camera.sun and glare <= 0:
            return self._camera.blinded()
        earth = -to_lvlh[2] * math.sqrt(1 - (self._body.radius / math.hypot(*orbit[:3])) ** 2)
        view, is_dark = self._geometry.view(truth.stamp, orbit), camera.sun and shadow <= 0
        target: Target | Patch | None = None
        if false_direction := self._faults.false_direction():
            target = self._sphere(false_direction @ attitude, distance, time)
        elif self._surface and body:
            to_optical = attitude @ to_lvlh.T
            axes, position = (
                to_optical @ quat2mat(body.attitude),
                to_optical @ np.subtract(body.position, truth.state[:3]),
            )
            sun = None if is_dark or view.sun is None else attitude @ view.sun
            target = self._surface.seen(Placing(axes, position, sun, self.settings.renderer.lamp_range))
        elif not is_dark:
            target = self._sphere(-np.array(truth.state[:3]) / distance @ to_lvlh, distance, time)
        return self._camera.expose(Scene(attitude, view, target, has_satellite, earth), random)

    def _sphere(self, direction: Array, distance: float, time: float) -> Target:
        radius = math.asin(self._radius / max(distance, self._radius))
        return Target(direction, radius, self._albedo, self._markings(time))

    def _markings(self, time: float) -> Array:
        around, over = self._tumble_phases + math.tau * time / np.array(_TUMBLING_PERIODS)
        side = np.array([math.cos(around) * math.cos(over), math.sin(around) * math.cos(over), math.sin(over)])
        return self.settings.renderer.target_contrast * side


def _surface(settings: Settings, lens: Lens) -> "Surface | None":
    """Its libraries are loaded only for a target with a shape."""
    if (shape := spacecraft.target_shape(settings)) is None:
        return None
    from alirod_gnc.sensing.images.surface import Surface

    with_markers = settings.renderer.markers or settings.nodes.pose_sensor == "markers"
    return Surface(shape, with_markers, lens, settings.renderer.psf_sigma)


def star_camera(settings: Settings, random: np.random.Generator) -> StarCamera:
    """Unless the focal length is given, the cone of the field of view just fits in the frame."""
    pictured, cone = settings.renderer, settings.camera.field_of_view_deg
    field = math.radians(cone if cone <= _WIDEST_FIELD else _USUAL_FIELD)
    focal_length = settings.camera.focal_length or min(pictured.width, pictured.height) / 2 / math.tan(field / 2)
    lens = Lens.centred(pictured.width, pictured.height, focal_length, pictured.distortion)
    return StarCamera(lens, Detector(**{each.name: getattr(pictured, each.name) for each in fields(Detector)}), random)
