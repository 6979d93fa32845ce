"""Cross-track burns that reveal the range: how large they must be, and where on the orbit they belong.

A burn Δv along the orbit's normal swings the chaser by Δv/n to each side, which the camera sees as the angle
Δv/(n·ρ) at the range ρ. It leaves the motion in the plane as it was, so it starts no drift toward the target.

The two oscillations of the relative orbit are the complex numbers

    I = ẏ/n + i·y        E = −(3z + 2ẋ/n) − i·ż/n

which both turn at the rate n. A burn adds Δv/n to I. The relative inclination and eccentricity vectors are parallel,
and the orbit passively safe, when I and E lie on one line (D'Amico and Montenbruck 2006, J. Guid. Control Dyn. 29).
A burn made while that line is the real axis therefore widens such a separation, and does not turn it.
"""

import cmath
import math

from alirod_gnc.arrays import Vector
from alirod_gnc.dynamics.bodies import Body, slowness
from alirod_gnc.navigation.handover import leniency

_PARALLAX = 0.012  # rad: a camera good to 0.2 mrad then fixes a near range to the 2 % that a handover asks
_LEAST_SWING = 25.0  # m. In a slow orbit, the first is as much larger as it is cheaper.
_LARGEST_FIRST_SWING = 300.0  # m
_WIDEST_PARALLAX = 0.15  # rad
_KNOWN = 0.25  # σ of the range over the range
_BUDGET = 1.5  # m/s
_CLEAR_SEPARATION = 2e-3  # of the range: a smaller oscillation is no separation worth keeping


def phase(body: Body, target: Vector, state: Vector) -> float:
    """The angle θ that the line of I and E has turned from the real axis. Thrust belongs along the sign of cos θ.

    It depends on the shape of the relative orbit and not on its size. With no separation to keep it is zero.
    """
    n, a = body.mean_motion(target), body.semi_major_axis(target)
    x, y, z, vx, vy, vz = state
    z, vx, vz = z + x * x / (2 * a), vx - x * vz / a, vz + x * vx / a  # as measured from the curved orbit
    inclination, eccentricity = complex(vy / n, y), complex(-3 * z - 2 * vx / n, -vz / n)
    line = max(inclination + eccentricity, inclination - eccentricity, key=abs)
    return cmath.phase(line) if abs(line) > _CLEAR_SEPARATION * math.hypot(x, y, z) else 0.0


def next_size(n: float, spent: float, distance: float, spread: float) -> float:
    """The next burn in m/s, after burns of `spent` in all, for a range whose σ is `spread` times itself.

    It is sized for the nearest that the target may be. While the range is unknown, each burn triples the swing.
    """
    is_known = spread < _KNOWN
    nearest = distance / (1 + 2 * spread) if is_known else 0.0
    needed, swing = _PARALLAX * nearest / leniency(nearest), spent / n
    if not spent:
        return n * min(max(needed, _LEAST_SWING * slowness(math.tau / n)), _LARGEST_FIRST_SWING)
    wanted = max(needed, 1.5 * swing) if is_known else 3 * swing
    widest = max(_WIDEST_PARALLAX * distance, _LEAST_SWING) if is_known else math.inf
    return max(min(n * min(wanted, widest), _BUDGET) - spent, 0.0)
