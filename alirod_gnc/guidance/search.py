"""Looking for a target that is not where it was expected.

The looks lie on rings about the expected direction, the nearest ring first. Rings are s apart, and so are the looks
on a ring. No direction is then more than s/√2 from a look, which is inside the field of view for s = 0.6 of its width.
"""

import math
from collections.abc import Iterator

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.rotations import unit
from alirod_gnc.sensing.camera import deflect

DWELL = 5.0  # s for each look

_SPACING = 0.6  # of the field of view
_FIRST_REACH = 2  # rings


class Search:
    """A target may be hidden for a while, so each sweep starts from the centre, and goes twice as far as the last."""

    def __init__(self, field_of_view: float) -> None:
        """`field_of_view` is the full angle of the camera's cone, in radians."""
        self._spacing = _SPACING * field_of_view
        self.reset()

    def reset(self) -> None:
        """Start again from the centre."""
        self._offsets = self._sweeps()

    def look(self, centre: Vector) -> Vector:
        """Where to point next. The centre may move from one look to the next."""
        return deflect(unit(centre), *next(self._offsets))

    def _sweeps(self) -> Iterator[tuple[float, float]]:
        """The angle from the centre and the bearing about it, of each look in turn."""
        rings, most = _FIRST_REACH, math.ceil(math.pi / self._spacing)
        while True:
            for ring in range(1, min(rings, most) + 1):
                angle = min(ring * self._spacing, math.pi)
                widest = min(angle + self._spacing / 2, max(angle - self._spacing / 2, math.pi / 2))
                looks = math.ceil(math.tau * math.sin(widest) / self._spacing)
                yield 0.0, 0.0
                yield from ((angle, math.tau * look / looks) for look in range(looks))
            rings = min(2 * rings, most)
