"""The built-in shapes. Each has its port on +x, with nothing in front of it. Lengths are in m, and masses in kg."""

from collections.abc import Callable

from alirod_gnc.arrays import Vector
from alirod_gnc.shapes.mesh import Mesh, box, round_solid
from alirod_gnc.shapes.shape import Panel, Shape

_FOIL, _PAINT, _CELLS, _METAL, _FOAM = 0.45, 0.7, 0.1, 0.2, 0.35  # albedos
_X, _Z = (1.0, 0.0, 0.0), (0.0, 0.0, 1.0)


def cubesat(size: float) -> Shape:
    """Of twelve units, with a heavy battery to one side."""
    parts = [box((0, 0, 0), (0.34, 0.226, 0.226), _FOIL, 12), box((-0.1, 0.04, -0.03), (0.1, 0.1, 0.1), _METAL, 6)]
    panels = [Panel((-0.17, 0, 0), (-1, 0, 0), _Z, 0.2), *_round_x(0.0, 0.113, 0.2)]
    return Shape(Mesh.joined(parts), Panel((0.17, 0, 0), _X, _Z, 0.21), panels, size)


def satellite(size: float) -> Shape:
    """A box with two wings that span 8 m, and a dish at the back."""
    parts = [
        box((0, 0, 0), (2.4, 1.8, 1.8), _FOIL, 600),
        box((-0.6, 0.15, -0.1), (0.9, 0.9, 0.9), _METAL, 400),  # the tank
        round_solid([(-1.7, 0.75), (-1.45, 0.45), (-1.2, 0.1)], _PAINT, 20),
    ]
    for side in (-1, 1):
        parts += [
            box((-0.85, 1.2 * side, 0), (0.08, 0.6, 0.08), _METAL, 3),
            box((-0.85, 2.75 * side, 0), (0.04, 2.5, 1.6), _CELLS, 25),
        ]
    panels = [Panel((-1.7, 0, 0), (-1, 0, 0), _Z, 1.0), *_round_x(0.35, 0.9, 1.6)]
    return Shape(Mesh.joined(parts), Panel((1.2, 0, 0), _X, _Z, 1.77), panels, size)


def rocket_body(size: float) -> Shape:
    """An upper stage of 11 m × 4 m. Its dark engine is heavy and its bright tank light, so their centres differ."""
    parts = [
        round_solid([(-5.5, 0.85), (-4.5, 0.6), (-3.5, 0.2)], _CELLS, 700),
        round_solid([(-3.5, 0.6), (-3.0, 1.25), (-1.9, 1.25), (-1.4, 0.6)], _METAL, 1300),
        round_solid([(-1.4, 1.0), (-0.7, 2.0), (4.3, 2.0)], _FOAM, 900),
        round_solid([(4.3, 2.0), (5.5, 1.3)], _PAINT, 100),
        box((-2.4, 1.45, 0.3), (0.8, 0.5, 0.6), _FOIL, 90),  # avionics
    ]
    panels = [Panel((-5.5, 0, 0), (-1, 0, 0), _Z, 1.15), *_round_x(1.8, 2.0, 1.8)]
    return Shape(Mesh.joined(parts), Panel((5.5, 0, 0), _X, _Z, 1.8), panels, size)


def _round_x(x: float, distance: float, side: float) -> list[Panel]:
    normals: list[Vector] = [(0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]
    return [Panel((x, distance * normal[1], distance * normal[2]), normal, _X, side) for normal in normals]


SHAPES: dict[str, Callable[[float], Shape]] = {"cubesat": cubesat, "satellite": satellite, "rocket_body": rocket_body}
