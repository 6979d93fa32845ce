"""The renderer and the tracker in a mission, in one process and on ROS."""

import math
from pathlib import Path

import numpy as np
import pytest
from images_support import needs_images
from rclpy.serialization import deserialize_message, serialize_message
from ros_support import Process
from sensor_msgs import msg
from support import ALIROD, SHORT, alirod, short, summary_in

import alirod_gnc
from alirod_gnc.components.values import SECOND, CameraInfo, Image, LineOfSight, Telemetry, Truth
from alirod_gnc.dynamics.rotations import compose, rotate
from alirod_gnc.formats.bag.reader import Bag
from alirod_gnc.formats.images import frames
from alirod_gnc.nodes.ros.messages import decode, encode
from alirod_gnc.runs import loop
from alirod_gnc.sensing.images.lens import Lens
from alirod_gnc.settings import derived

SMALL = {"renderer.width": 640, "renderer.height": 512}
BRIEF = SMALL | {"mission.timeout": 100, "excitation.step": 10}
PIXELS = np.arange(12).reshape(3, 4) * 20


def words(changes):
    return [f"{name}:={value}" for name, value in changes.items()]


def flown(changes):
    """The components, and the messages by kind."""
    settings, heard = alirod_gnc.load("images", BRIEF | changes), {}
    parts = loop.assemble(settings)
    for value in loop.messages(parts):
        heard.setdefault(type(value), []).append(value)
    return parts, heard


def test_our_messages_are_what_ros_reads():
    image = deserialize_message(encode(Image(SECOND, "optical", PIXELS.astype(np.uint16))), msg.Image)
    assert (image.height, image.width, image.step, image.encoding) == (3, 4, 8, "mono16")
    assert np.frombuffer(image.data, "<u2").tolist() == PIXELS.ravel().tolist()
    lens = Lens(4, 3, 10.0, 11.0, 1.5, 1.0, (0.1, 0.2, 0.3, 0.4, 0.5))
    info = deserialize_message(encode(CameraInfo(SECOND, "optical", lens)), msg.CameraInfo)
    assert (info.width, info.distortion_model, tuple(info.d)) == (4, "plumb_bob", lens.distortion)
    assert info.k.tolist() == [10, 0, 1.5, 0, 11, 1, 0, 0, 1]
    assert decode(CameraInfo, serialize_message(info)).lens == lens
    info.binning_x = info.binning_y = 2
    assert decode(CameraInfo, serialize_message(info)).lens[:6] == (2, 1, 5, 5.5, 0.5, 0.25)


@pytest.mark.parametrize(
    ("encoding", "dtype", "channels"),
    [("mono8", "u1", 1), ("mono16", ">u2", 1), ("bgra8", "u1", 4), ("32FC1", "<f4", 1)],
)
def test_a_cameras_encodings_are_read_with_padded_rows(encoding, dtype, channels):
    rows = [row.astype(dtype).tobytes() + b"pad" for row in np.repeat(PIXELS, channels, axis=1)]
    image = msg.Image(height=3, width=4, encoding=encoding, is_bigendian=dtype[0] == ">", step=len(rows[0]))
    image.data = b"".join(rows)
    assert decode(Image, serialize_message(image)).pixels.tolist() == PIXELS.tolist()
    image.height = 4
    with pytest.raises(ValueError, match="are not 4 × 4 pixels"):
        decode(Image, serialize_message(image))


@needs_images
@pytest.mark.parametrize("knows", ["target_orbit", "own_orbit"])
def test_images_come_at_their_interval_and_the_stars_remove_a_mounting_error(knows):
    parts, heard = flown({"camera.bias": 2e-3, "chaser.knows": knows, "camera.mounting_rpy_deg": [10, 20, 30]})
    assert Truth not in parts["tracker"].reads
    assert parts["tracker"].settings.renderer == alirod_gnc.Settings().renderer
    assert [image.stamp // SECOND for image in heard[Image]] == [0, 20, 40, 60, 80, 100]
    assert [sighting.valid for sighting in heard[LineOfSight]] == [True, False] * 5 + [True]
    for truth, telemetry, sighting in list(zip(heard[Truth], heard[Telemetry], heard[LineOfSight]))[::2]:
        body_to_target = -np.array(truth.state[:3]) / math.hypot(*truth.state[:3])
        w, x, y, z = truth.attitude
        expected = rotate(compose(telemetry.attitude, (w, -x, -y, -z)), body_to_target)
        assert sighting.frame == telemetry.frame
        assert math.dist(sighting.direction, expected) < 4 * sighting.sigma < 1e-4


@needs_images
def test_a_target_that_outshines_the_stars_is_sighted_with_the_attitude_in_telemetry():
    parts, heard = flown({"chaser.initial_state": [-150, 0, 0, 0, 0, 0], "camera.bias": 0, "mission.timeout": 20})
    truth, sighting = heard[Truth][-1], heard[LineOfSight][-1]
    seen = rotate(compose(truth.attitude, derived.camera_mount(short())), sighting.direction)
    assert sighting.frame == "camera_optical"
    assert math.dist(seen, -np.array(truth.state[:3]) / math.hypot(*truth.state[:3])) < 4 * sighting.sigma < 1e-3
    assert parts["tracker"].health.counts["attitude_from_telemetry"] == 1


@needs_images
def test_a_mission_on_images_reaches_the_hold_point_and_its_report_shows_frames():
    assert alirod("sim", f"scenario:={SHORT}", "sensor:=images", *words(SMALL), "out:=out").status == 0
    assert summary_in("out")["nees_mean"] < 12
    page = Path("out/report.html").read_text()
    assert page.count("<img src=") == len(list(Path("out/frames").iterdir())) > 0
    assert "the attitude from telemetry" in page


@needs_images
def test_on_ros_the_numbers_are_the_same_and_recorded_images_replay_through_the_tracker():
    with Process(*ALIROD, "run", "scenario:=images", *words(BRIEF), "images.record:=true", "out:=out") as flight:
        flight.finish()
    recorded = [decode(kind, data) for kind, data in Bag(Path("out")).messages() if kind in (LineOfSight, Image)]
    _, heard = flown({})
    assert [value for value in recorded if type(value) is LineOfSight] == heard[LineOfSight]
    assert np.array_equal(
        [value.pixels for value in recorded if type(value) is Image], [i.pixels for i in heard[Image]]
    )
    with Process(*ALIROD, "replay", "out", "tracker.shape_error:=0.5", "out:=again") as replay:
        replay.finish()
    before, after = frames.read(Path("out")), frames.read(Path("again"))
    assert [row.x_px for row in after] == [row.x_px for row in before]
    assert all(float(new.sigma_rad) > float(old.sigma_rad) for new, old in zip(after, before, strict=True))
