"""Poses with a known slip, made with SciPy's rotations."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import alirod_gnc
from alirod_gnc.components.values import TargetPose, TargetTruth, Truth
from alirod_gnc.scoring.wiring.check import WiringCheck
from alirod_gnc.scoring.wiring.pose import PoseCheck

TO_OPTICAL = Rotation.from_matrix([[0, -1, 0], [0, 0, -1], [1, 0, 0]])
TO_OPENGL = Rotation.from_euler("x", 180, degrees=True)


def first(rotation):
    return tuple(np.roll(rotation.as_quat(), 1))


def mistake(sent, frame="camera_optical"):
    settings, random = alirod_gnc.load("vbar"), np.random.default_rng(1)
    wiring = WiringCheck(settings, [PoseCheck(settings)])
    for stamp in range(40):
        chaser, body = Rotation.from_rotvec([0.3, 2.5, 0.2]), Rotation.from_rotvec([1.0, 0.4 + stamp / 50, -0.7])
        place, to_optical = chaser.apply([-50.0, 0, 0]), TO_OPTICAL * chaser.inv()
        seen = Rotation.from_rotvec(0.03 * random.normal(size=3)) * to_optical * body
        seen = seen * TO_OPENGL if stamp % 5 == 0 else seen
        position, attitude = sent(to_optical.apply(-place) + 0.5 * random.normal(size=3), seen)
        wiring.add(TargetPose(stamp, frame, tuple(position), attitude))
        wiring.add(TargetTruth(stamp, (0.0, 0.0, 0.0), first(body)))
        wiring.add(Truth(stamp, (*place, 0.0, 0.0, 0.0), first(chaser)))
    return wiring.mistake


def test_noise_and_flips_are_no_mistake():
    assert mistake(lambda p, q: (p, first(q))) is None


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        (lambda p, q: (-q.inv().apply(p), first(q.inv())), "the camera's pose in the target's frame"),
        (lambda p, q: (TO_OPTICAL.inv().apply(p), first(TO_OPTICAL.inv() * q)), "x forward"),
        (lambda p, q: (TO_OPENGL.apply(p), first(TO_OPENGL * q)), "OpenGL"),
        (lambda p, q: (p, first(q.inv())), "is inverted"),
        (lambda p, q: (p, tuple(q.as_quat())), "wrong order"),
        (lambda p, q: (1000 * p, first(q)), "millimetres"),
        (lambda p, q: (p, (0.0, 0.0, 0.0, 0.0)), "no unit quaternion"),
    ],
)
def test_a_slip_is_named(sent, words):
    assert words in mistake(sent)


def test_another_frame_is_named():
    assert "its frame is 'map'" in mistake(lambda p, q: (p, first(q)), "map")
