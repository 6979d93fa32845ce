"""Shapes against solids whose figures are known, and mesh files as people save them."""

import math
from pathlib import Path

import numpy as np
import pytest
from support import refusal

import alirod_gnc
from alirod_gnc.dynamics.rotations import rotate
from alirod_gnc.errors import InputError
from alirod_gnc.shapes.builtin import SHAPES
from alirod_gnc.shapes.catalogue import shape_named
from alirod_gnc.shapes.light import Light
from alirod_gnc.shapes.mesh import Mesh, box, round_solid
from alirod_gnc.shapes.shape import Panel, Shape

FACE = Panel((1, 0, 0), (1, 0, 0), (0, 0, 1), 1.0)
WEDGE = "# Pièce\nv 0 0 0\nv 4 0 0\nv 4 2 0\nv 0 2 0\nv 0 0 1\nf 1 4 3 2\nf 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\n"


def test_the_clearance_from_a_box_is_its_signed_distance():
    shape = Shape(box((5, 5, 5), (2, 4, 1), 0.3, 1), FACE)
    for point in np.random.default_rng(0).normal(size=(200, 3)) * (1.5, 2, 0.7):
        beyond = np.abs(point) - (1, 2, 0.5)
        expected = np.linalg.norm(beyond.clip(min=0)) + min(beyond.max(), 0)
        assert shape.clearance(point) == pytest.approx(expected)


def test_a_hollow_cube_has_the_textbooks_inertia():
    centre, inertia = box((1, 2, 3), (3, 3, 3), 0.3, 7).mass_properties()
    assert centre == pytest.approx((1, 2, 3))
    assert inertia == pytest.approx(5 / 18 * 3**2 * np.eye(3))


@pytest.mark.parametrize("name", SHAPES)
def test_a_built_in_shape_takes_its_size_and_has_a_free_way_to_its_port(name):
    shape = shape_named(name, 5.0)
    assert np.ptp(shape.mesh.triangles, axis=(0, 1)).max() == pytest.approx(5.0)
    outward = np.array(rotate(shape.port.attitude, (0, 0, -1)))
    for distance in (0.01, 1.0, 10.0):
        assert shape.clearance(shape.port.position + distance * outward) == pytest.approx(distance)


@pytest.mark.parametrize("phase", [0.3, 1.2, 1.9])
def test_the_centre_of_light_of_a_ball_is_lamberts(phase):
    outline = [(-math.cos(angle), math.sin(angle)) for angle in np.linspace(0.05, math.pi - 0.05, 16)]
    light = Light(Shape(round_solid(outline, 0.3, 1), FACE))
    x, y, _ = light.centre((0, 0, 1), (0, math.sin(phase), math.cos(phase)))
    phase_law = (math.sin(phase) + (math.pi - phase) * math.cos(phase)) / math.pi
    direct = 3 / 16 * math.sin(phase) * (1 + math.cos(phase)) / phase_law
    assert (x, y) == pytest.approx((0, direct * phase_law / (phase_law + 0.045)), abs=0.04)  # with 3 % from all sides


def test_a_shadow_moves_the_centre_of_light():
    floor, roof = box((0, 0, -1), (4, 2, 0.01), 0.3, 1), box((3, 0, 1), (2, 2, 0.01), 0.0, 1)
    light = Light(Shape(Mesh.joined([floor, roof]), FACE))  # which moves both by −1 along x
    assert light.centre((0, 0, 1), (0, 0, 1))[0] == pytest.approx(-1, abs=0.1)
    assert light.centre((0, 0, 1), (math.sqrt(0.5), 0, math.sqrt(0.5)))[0] == pytest.approx(-1.92, abs=0.12)


@pytest.mark.parametrize("name", ["wedge.obj", "wedge.STL", "wedge.glb", "wedge.gltf", "notepad.obj"])
def test_each_kind_of_file_gives_the_same_shape(name):
    trimesh = pytest.importorskip("trimesh")
    Path("plain.obj").write_text(WEDGE, encoding="utf-8")
    if name == "notepad.obj":
        Path(name).write_text(WEDGE.replace(" ", "\t"), encoding="utf-16", newline="\r\n")
    else:
        trimesh.Scene(trimesh.load_mesh("plain.obj")).export(name, name.rpartition(".")[2].lower())
    shape = shape_named(str(Path(name).absolute()), 8.0)
    assert shape.half_sides == pytest.approx((4, 2, 1))
    assert shape.port.position == pytest.approx((4, 0, 0))
    assert shape.clearance((-3, -1, -0.9)) == pytest.approx(-0.1)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("gone.obj", None, "cannot read it"),
        ("points.obj", "v 0 0 0\nv 1 0 0\n", "no faces"),
        ("nan.obj", WEDGE.replace("v 4 0 0", "v nan 0 0"), "not a finite number"),
        ("mm.obj", WEDGE.replace("v 4", "v 4000"), "give target.size"),
        ("cut.gltf", '{"asset": ', "line 1"),
        ("part.step", "ISO-10303-21;", "a file that ends in .obj"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(name, content, cause):
    pytest.importorskip("trimesh")
    if content:
        Path(name).write_text(content, encoding="utf-8")
    message = refusal("sim", f"target.shape:={name}", "out:=out")
    assert all(part in message for part in ("target.shape", name, cause))
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"target.shape": "rocketbody"}, "did you mean rocket_body"),
        ({"chaser.inertia": [1, 1, 3]}, "more than the other two"),
        ({"target.attitude": "lvlh", "target.spin_deg": [1, 0, 0]}, "cannot spin"),
    ],
)
def test_bodies_that_cannot_be_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        alirod_gnc.load("vbar", changes)
