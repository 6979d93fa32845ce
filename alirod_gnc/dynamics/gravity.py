"""Gravity models, each as the pull on the target and the difference between the two spacecraft.

All work in inertial axes on (x, y, z, dx, dy, dz): the target's position and the chaser's offset from
it. Carrying the offset, not a second orbit, keeps micrometres next to thousands of kilometres.
"""

from alirod_gnc.arrays import Components, Vector
from alirod_gnc.dynamics.earth import J2, MU, RADIUS
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.orbits import circularised

_J2_STRENGTH = 1.5 * J2 * MU * RADIUS**2


class TwoBody:
    """A point-mass Earth, exact at any eccentricity and separation.

        g(r) = −μ·r/‖r‖³        G(r) = ∂g/∂r = μ·(3·r·rᵀ/‖r‖² − I)/‖r‖³

    The target at r has the acceleration g(r), and the offset d has g(r + d) − g(r).
    """

    def reference(self, target: Vector) -> Vector:
        """The orbit that the model flies in place of this one."""
        return target

    def frame(self, target: Components) -> Lvlh:
        """The target's LVLH frame, turning as it does under this gravity."""
        return Lvlh.of(target)

    def acceleration(self, positions: Components) -> Components:
        """The second derivative of `positions`."""
        x, y, z, dx, dy, dz = positions
        cx, cy, cz = x + dx, y + dy, z + dz
        at_target = -MU * (x * x + y * y + z * z) ** -1.5
        at_chaser = -MU * (cx * cx + cy * cy + cz * cz) ** -1.5
        ax, ay, az = at_target * x, at_target * y, at_target * z
        return ax, ay, az, at_chaser * cx - ax, at_chaser * cy - ay, at_chaser * cz - az

    def gradient(self, positions: Components) -> Components:
        """The derivative of the offset's acceleration by the offset: xx, xy, xz, yy, yz, zz."""
        x, y, z, dx, dy, dz = positions
        return _point_mass_gradient(x + dx, y + dy, z + dz)


class Oblate(TwoBody):
    """A point mass with the J2 term about the z axis, which adds

        k·((5s² − 1)·x, (5s² − 1)·y, (5s² − 3)·z)        k = 1.5·J2·μ·R²/‖r‖⁵        s = z/‖r‖

    Source: Curtis, Orbital Mechanics for Engineering Students, on the perturbation by oblateness.
    """

    def frame(self, target: Components) -> Lvlh:
        return Lvlh.of(target, _j2_acceleration(target[0], target[1], target[2]))

    def acceleration(self, positions: Components) -> Components:
        x, y, z, dx, dy, dz = positions
        ax, ay, az, bx, by, bz = TwoBody.acceleration(self, positions)
        tx, ty, tz = _j2_acceleration(x, y, z)
        cx, cy, cz = _j2_acceleration(x + dx, y + dy, z + dz)
        return ax + tx, ay + ty, az + tz, bx + (cx - tx), by + (cy - ty), bz + (cz - tz)

    def gradient(self, positions: Components) -> Components:
        x, y, z, dx, dy, dz = positions
        x, y, z = x + dx, y + dy, z + dz
        xx, xy, xz, yy, yz, zz = _point_mass_gradient(x, y, z)
        r2 = x * x + y * y + z * z
        k, s2 = _J2_STRENGTH * r2**-2.5, z * z / r2
        diagonal, outer, polar = k * (5 * s2 - 1), k * (5 - 35 * s2) / r2, 10 * k * z / r2
        return (
            xx + diagonal + outer * x * x,
            xy + outer * x * y,
            xz + (outer * z + polar) * x,
            yy + diagonal + outer * y * y,
            yz + (outer * z + polar) * y,
            zz + diagonal + (outer * z + 2 * polar) * z - 2 * k,
        )


class ClohessyWiltshire(TwoBody):
    """Gravity expanded about a circular orbit, to first order in the offset or to second.

    The Taylor series of g(r + d) − g(r), with n² = μ/‖r‖³ and u = r·d/‖r‖², is

        n²·(3u·r − d) + n²·(3u·d + 1.5·(‖d‖²/‖r‖² − 5u²)·r) + …

    The first term gives the equations of `cw`. In LVLH the second is (n²/a)·(3xz, 3yz, 1.5·(x² + y² − 2z²)).
    """

    def __init__(self, second_order: bool) -> None:
        self._second_order = 1.0 if second_order else 0.0  # the weight of the second term

    def reference(self, target: Vector) -> Vector:
        return circularised(target)

    def acceleration(self, positions: Components) -> Components:
        x, y, z, dx, dy, dz = positions
        r2 = x * x + y * y + z * z
        n2 = MU * r2**-1.5
        up, size = (x * dx + y * dy + z * dz) / r2, (dx * dx + dy * dy + dz * dz) / r2
        along_offset = n2 * (3 * up * self._second_order - 1)
        along_radius = n2 * (3 * up + 1.5 * (size - 5 * up * up) * self._second_order)
        return (
            -n2 * x,
            -n2 * y,
            -n2 * z,
            along_offset * dx + along_radius * x,
            along_offset * dy + along_radius * y,
            along_offset * dz + along_radius * z,
        )

    def gradient(self, positions: Components) -> Components:
        x, y, z, dx, dy, dz = positions
        r2 = x * x + y * y + z * z
        n2 = MU * r2**-1.5
        up = (x * dx + y * dy + z * dz) / r2 * self._second_order
        diagonal, outer, mixed = n2 * (3 * up - 1), n2 * (3 - 15 * up) / r2, 3 * n2 / r2 * self._second_order
        return (
            diagonal + outer * x * x + 2 * mixed * x * dx,
            outer * x * y + mixed * (x * dy + y * dx),
            outer * x * z + mixed * (x * dz + z * dx),
            diagonal + outer * y * y + 2 * mixed * y * dy,
            outer * y * z + mixed * (y * dz + z * dy),
            diagonal + outer * z * z + 2 * mixed * z * dz,
        )


def _point_mass_gradient(x: Components, y: Components, z: Components) -> Components:
    r2 = x * x + y * y + z * z
    n2 = MU * r2**-1.5
    k = 3 * n2 / r2
    return k * x * x - n2, k * x * y, k * x * z, k * y * y - n2, k * y * z, k * z * z - n2


def _j2_acceleration(x: Components, y: Components, z: Components) -> Components:
    r2 = x * x + y * y + z * z
    k = _J2_STRENGTH * r2**-2.5
    common = k * (5 * z * z / r2 - 1)
    return common * x, common * y, (common - 2 * k) * z


Gravity = TwoBody  # the type of any model: the others are its subclasses

MODELS: dict[str, Gravity] = {
    "cw": ClohessyWiltshire(second_order=False),
    "second_order_cw": ClohessyWiltshire(second_order=True),
    "two_body": TwoBody(),
    "j2": Oblate(),
}
