"""The burns that make a change of the relative orbital elements, and when to fire them.

Two along-track burns half an orbit apart make any change of δa and δe, and one cross-track burn makes any change of δi:

    Δv = n/4·(Δδa ± ‖Δδe‖) at the phase of ±Δδe        Δv = ±n·‖Δδi‖ at the phase of ±Δδi

These are the cheapest such burns. Source: D'Amico, Autonomous Formation Flying in Low Earth Orbit, 2010.
"""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.relative_elements import ECCENTRICITY, HEIGHT, INCLINATION
from alirod_gnc.guidance.relative_orbit import RelativeOrbit
from alirod_gnc.guidance.safe_ellipse import PLANS_AN_ORBIT

_SLIGHT = 0.08  # m: a burn under n times this is not worth making

Due = tuple[float, Array]  # the best time for a burn, and the burn


class Thrusters(NamedTuple):
    acceleration: float  # m/s²; infinite for impulses
    min_impulse: float  # m/s
    error: float  # the σ of a burn on each axis, over the burn


class Firing(NamedTuple):
    start: float  # s from now
    duration: float
    delta_v: Array


def until_the_next_plan(orbit: RelativeOrbit, change: Array, thrusters: Thrusters, lateness: float) -> list[Firing]:
    """The firings toward this change, in order. An impulse may be made as much as `lateness` after its best time."""
    rate = orbit.target.rate
    in_plane, across = math.hypot(*change[ECCENTRICITY]), math.hypot(*change[INCLINATION])
    along_track = [rate / 4 * (change[HEIGHT] + side * in_plane) * np.eye(3)[0] for side in (1, -1)]
    cross_track = [rate * side * across * np.eye(3)[1] for side in (1, -1)]
    wanted = [
        _due(orbit, change[ECCENTRICITY], along_track, thrusters, lateness),
        _due(orbit, change[INCLINATION], cross_track, thrusters, lateness),
    ]
    due = sorted(filter(None, wanted), key=lambda pair: pair[0])
    share = 1 / math.sqrt(len(due) or 1)  # of the thrust, since two firings at right angles may overlap
    return [_firing(centre, delta_v, orbit.target.period, share * thrusters.acceleration) for centre, delta_v in due]


def _due(
    orbit: RelativeOrbit, direction: Array, burns: list[Array], thrusters: Thrusters, lateness: float
) -> Due | None:
    """Of the two burns at the phases of ±direction, the one that falls before the next plan, with its time."""
    period = orbit.target.period
    first = (math.atan2(direction[1], direction[0]) - orbit.target.phase) / orbit.target.rate
    half_orbits, centre = divmod(first + period / 8, period / 2)
    centre, delta_v = centre - period / 8, burns[int(half_orbits) % 2]
    size = math.hypot(*delta_v)
    half_length = min(size / thrusters.acceleration / 2, period / 8)
    is_worthwhile = size > max(thrusters.min_impulse / 2, _SLIGHT * orbit.target.rate)
    if is_worthwhile and -max(half_length, lateness) < centre < period / PLANS_AN_ORBIT + half_length:
        return centre, delta_v * max(thrusters.min_impulse / size, 1.0)
    return None


def _firing(centre: float, delta_v: Array, period: float, acceleration: float) -> Firing:
    """As much of a burn as fits before the next plan, within an eighth of an orbit of its best time."""
    needed = math.hypot(*delta_v) / acceleration
    earliest, latest = max(centre - period / 8, 0.0), min(centre + period / 8, period / PLANS_AN_ORBIT)
    start = max(centre - needed / 2, earliest)
    duration = min(needed, max(latest - start, 0.0))
    return Firing(start, duration, delta_v * duration / needed if needed else delta_v)
