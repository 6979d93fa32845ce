"""A shape in rendered images, and its pose from the markers in them."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("embreex")
pytest.importorskip("cv2")

from alirod_gnc.sensing.images.lens import Lens, ideal_of
from alirod_gnc.sensing.images.markers import MarkerDetector
from alirod_gnc.sensing.images.rendering import Placing
from alirod_gnc.sensing.images.surface import Surface
from alirod_gnc.shapes.catalogue import shape_named
from alirod_gnc.shapes.light import AMBIENT, light_of

LENS = Lens.centred(640, 512, 1450.0, (-0.05, 0, 0, 0, 0))
SATELLITE = shape_named("satellite")


def image(patch, random):
    light = np.zeros((LENS.height, LENS.width))
    height, width = patch.light.shape
    light[patch.top : patch.top + height, patch.left : patch.left + width] = patch.light
    return (64 + random.poisson(12000 * light / light.max() + 100) / 4).astype(np.uint16)


@pytest.mark.parametrize("distance", [2.0, 4.0, 30.0, 3e4])
def test_a_flat_face_is_as_bright_as_lamberts_law_says_from_a_dot_to_a_close_up(distance):
    surface, sun = Surface(shape_named("cubesat"), False, LENS, 0.8), np.array([0.6, 0.0, -0.8])
    patch = surface.seen(Placing(np.eye(3), np.array([0, 0, distance + 0.113]), sun))
    assert patch.light.sum() == pytest.approx(0.45 / math.pi * (0.8 + AMBIENT) * 0.34 * 0.226 / distance**2, rel=0.02)


@pytest.mark.parametrize("name", ["satellite", "rocket_body"])
def test_rays_and_depth_maps_agree_on_the_centre_of_light(name):
    shape, random = shape_named(name), np.random.default_rng(2)
    surface = Surface(shape, False, LENS, 0.8)
    for axes in Rotation.random(8, rng=random).as_matrix():
        sun = Rotation.from_rotvec(random.normal(size=3) * 0.7).apply((0, 0, -1))
        left, top, light = surface.seen(Placing(axes, np.array([0, 0, 500.0]), sun))
        seen = np.tensordot(np.indices(light.shape)[::-1], light) / light.sum() + (left, top)
        expected = axes @ light_of(shape).centre(tuple(-axes[2]), tuple(sun @ axes)) + (0, 0, 500)
        assert math.dist(LENS.ideal(seen), ideal_of(expected)) * 500 < 0.06 * shape.radius


def test_the_pose_from_markers_is_as_good_as_it_says_from_1_m_to_20_m():
    surface, detector = Surface(SATELLITE, True, LENS, 0.8), MarkerDetector(SATELLITE.markers)
    random, squares = np.random.default_rng(7), []
    for distance in np.geomspace(1, 20, 12):
        to_port = Rotation.from_quat(SATELLITE.port.attitude, scalar_first=True).inv()
        attitude = Rotation.from_rotvec(0.1 * random.normal(size=3)) * to_port
        position = (0, 0, distance) - attitude.apply(SATELLITE.port.position)
        sun = Rotation.random(rng=random).apply((0, 0, 1))
        pose = detector.pose(image(surface.seen(Placing(attitude.as_matrix(), position, sun, 10.0)), random), LENS)
        turn = Rotation.from_quat(pose.attitude, scalar_first=True) * attitude.inv()
        error = np.append(pose.position - position, turn.as_rotvec())
        at_the_port = pose.position + (turn * attitude).apply(SATELLITE.port.position)
        assert math.dist(at_the_port, (0, 0, distance)) < 0.01 * distance
        squares.append(error @ np.linalg.solve(pose.covariance, error))
    assert 0.5 < np.mean(squares) < 10


def test_an_image_with_no_marker_gives_no_pose():
    random, detector = np.random.default_rng(0), MarkerDetector(SATELLITE.markers)
    bare = Surface(SATELLITE, False, LENS, 0.8).seen(Placing(np.eye(3), np.array([0, 0, 20.0]), None, 10.0))
    for pixels in (
        image(bare, random),
        np.zeros((512, 640), np.uint8),
        random.integers(0, 4096, (512, 640), np.uint16),
    ):
        assert detector.pose(pixels, LENS) is None
