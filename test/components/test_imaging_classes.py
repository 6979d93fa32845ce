"""Users' classes as the renderer, the tracker and the pose sensor."""

import numpy as np
import pytest
from images_support import needs_images
from plugin_support import written
from support import short

import alirod_gnc
from alirod_gnc.components.plugin.adapters import build
from alirod_gnc.plugins import SECOND, CameraInfo, Image, Lens, LineOfSight, TargetPose, TargetTruth, Telemetry
from alirod_gnc.runs import loop

pytestmark = needs_images

DOT = """
from transforms3d.quaternions import quat2mat

LENS = Lens.centred(64, 48, 500.0)

class Dot(Component):
    reads = (Truth,)

    def receive(self, truth):
        forward, left, up = quat2mat(truth.attitude).T @ -np.array(truth.state[:3])
        x, y = LENS.cx - LENS.fx * left / forward, LENS.cy - LENS.fy * up / forward
        pixels = np.exp(-((np.arange(64) - x) ** 2 + (np.arange(48)[:, None] - y) ** 2) / 4)
        info, image = CameraInfo(truth.stamp, "camera_optical", LENS), Image(truth.stamp, "camera_optical", pixels)
        return ANSWER

class Centroid(Component):
    reads = (CameraInfo, Image)

    def receive(self, value):
        if isinstance(value, CameraInfo):
            self.lens = value.lens
        elif total := value.pixels.sum():
            y, x = (np.indices(value.pixels.shape) * value.pixels).sum(axis=(1, 2)) / total
            ray = np.array([(x - self.lens.cx) / self.lens.fx, (y - self.lens.cy) / self.lens.fy, 1])
            return LineOfSight(value.stamp, value.frame, ray / np.linalg.norm(ray), 1e-4)
"""


def with_dot(answer="info, image", source=DOT, **changes):
    renderer = written(source.replace("ANSWER", answer), "Dot")
    parts = {"nodes__renderer": renderer, "nodes__tracker": renderer.replace(":Dot", ":Centroid")}
    return short(sensor="images", images__interval=4, chaser__pointing_error_deg=0, **parts, **changes)


def heard_in(settings, kind):
    return [value for value in loop.messages(loop.assemble(settings)) if type(value) is kind]


def test_a_renderer_and_a_tracker_of_a_few_lines_reach_the_hold_point():
    summary = loop.fly(with_dot())
    assert summary.arrived and summary.nees_mean < 12


def test_subclasses_of_ours_see_what_ours_see():
    source = "\n".join(
        f"class My{part}({part}):\n    def receive(self, value):\n        return super().receive(value)"
        for part in ("Renderer", "Tracker")
    )
    brief = {"renderer.width": 640, "renderer.height": 512, "mission.timeout": 30, "excitation.step": 10}
    classes = {f"nodes.{part.lower()}": written(source, f"My{part}") for part in ("Renderer", "Tracker")}
    ours, mine = (heard_in(alirod_gnc.load("images", brief | more), LineOfSight) for more in ({}, classes))
    assert [sighting.valid for sighting in ours] == [True, False, True, False]
    assert mine == ours


def test_a_renderer_is_asked_only_when_an_image_is_due_and_may_pass():
    settings = with_dot("[info, image if truth.stamp else None]", mission__timeout=9, excitation__step=1)
    images = heard_in(settings, Image)
    assert [(image.stamp // SECOND, image.pixels.any()) for image in images] == [(0, False), (4, True), (8, True)]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("image", "returned no CameraInfo"),
        ("info, image._replace(stamp=5)", "with the stamp of the epoch"),
        ("info, image._replace(pixels=pixels.T)", "64 rows of 48 pixels, but its CameraInfo has 48 rows of 64"),
        ("info, image._replace(pixels=np.zeros((48, 64, 3)))", "bad Image.pixels"),
        ("info, image._replace(pixels=pixels * np.nan)", "NaN or infinity in Image.pixels"),
        ("info._replace(lens=LENS._replace(fx=0)), image", "not calibrated"),
    ],
)
def test_a_renderers_mistake_is_named(answer, words):
    summary = loop.fly(with_dot(answer))
    assert summary.outcome == "failed"
    assert "the renderer class" in summary.reason and words in summary.reason


def test_a_trackers_wiring_is_checked():
    summary = loop.fly(with_dot(source=DOT.replace("value.frame, ray", "'lens', ray")))
    assert "likely wiring mistake in the sensor" in summary.reason and "lens" in summary.reason


def epochs(count):
    orbit, lens = (7e6, 0, 0, 0, 7546, 0), Lens.centred(3, 3, 10.0)
    telemetry = [Telemetry(k * 2 * SECOND, orbit, (1, 0, 0, 0)) for k in range(count)]
    images = [Image(each.stamp, "camera_optical", np.eye(3)) for each in telemetry[::2]]
    return telemetry, images, [CameraInfo(0, "camera_optical", lens)]


def test_a_trackers_answers_do_not_depend_on_the_order_across_topics():
    telemetry, images, info = epochs(5)
    answers = []
    for stream in (telemetry + images + info, info + images + telemetry):
        tracker = build("tracker", with_dot())
        answers.append([sighting for value in stream for sighting in tracker.receive(value)])
    assert [(each.stamp // SECOND, each.valid) for each in answers[0]] == [(k, k % 4 == 0) for k in range(0, 10, 2)]
    assert answers[0] == answers[1]


def test_a_tracker_goes_on_without_an_image_that_is_lost():
    (telemetry, images, info), tracker = epochs(4), build("tracker", with_dot())
    assert len([each for value in info + images[:1] + telemetry for each in tracker.receive(value)]) == 2
    assert tracker.waiting_for() is Image
    assert [(each.stamp // SECOND, each.valid) for each in tracker.go_on_without_image()] == [(4, False), (6, False)]


def test_a_pose_class_may_work_from_the_images_and_is_answered_for_between_them():
    network = written(
        """
        class Mine(Component):
            reads = (Image,)
            def receive(self, image):
                return TargetPose(image.stamp, image.frame, [0, 0, 100], [1, 0, 0, 0], np.eye(6))
        """,
        file="network.py",
    )
    settings = with_dot(nodes__pose_sensor=network, pose_sensor__max_range=200, target__shape="cubesat")
    sensor, (telemetry, images, _) = build("pose_sensor", settings), epochs(3)
    poses = [pose for value in images + telemetry for pose in sensor.receive(value)]
    assert [(type(pose), pose.valid) for pose in poses] == [(TargetPose, True), (TargetPose, False), (TargetPose, True)]
    assert TargetTruth not in sensor.reads
