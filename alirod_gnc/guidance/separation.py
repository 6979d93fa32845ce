"""Passive safety in relative orbital elements: how near a free drift can come to the target.

Seen along the track, the chaser flies an ellipse of radial and cross-track offsets. If that ellipse goes round the
keep-out circle, no along-track error can cause a collision. That is the e/i separation of D'Amico and Montenbruck
("Proximity operations of formation-flying spacecraft using an eccentricity/inclination vector separation", Journal of
Guidance, Control, and Dynamics, 2006). It is needed only while the chaser may be abreast of the target.
"""

import math

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.relative_elements import ALONG, ECCENTRICITY, HEIGHT
from alirod_gnc.guidance.relative_orbit import RelativeOrbit

_TIMES = np.linspace(0.03, 1, 16) ** 2  # shares of the horizon, closer at first
_PHASES = np.linspace(0, math.tau, 48, endpoint=False)
_COS, _SIN, _NONE = np.cos(_PHASES), np.sin(_PHASES), 0 * _PHASES
# For each phase, the cross-track and the radial offset by the elements, and their rates by the phase
_OFFSETS = np.array([[_NONE, _NONE, _NONE, _NONE, _SIN, -_COS], [1 + _NONE, _NONE, -_COS, -_SIN, _NONE, _NONE]])
_TANGENTS = np.array([[_NONE, _NONE, _NONE, _NONE, _COS, _SIN], [_NONE, _NONE, _SIN, -_COS, _NONE, _NONE]])


def clearance(orbit: RelativeOrbit, radius: float, sigmas: float, horizon: float) -> float:
    """By how much the drift clears the sphere for this long, with margins for the errors of the orbit and the forces.

    It is negative if the ellipse may touch the keep-out circle or does not go round it, and infinite if the chaser
    stays well ahead or behind.
    """
    times = horizon * _TIMES
    transitions = orbit.target.transition(times)
    elements = transitions @ orbit.elements
    covariances = transitions @ orbit.covariance @ transitions.transpose(0, 2, 1)
    push, stiffness = orbit.push, orbit.target.rate**2
    if push.sigma:
        by_push = orbit.target.mean_push_effect(times)
        elements, covariances = elements + by_push @ push.mean, covariances + push.spread(by_push)
    ends, lowest, highest = _abreast(orbit, times, elements, covariances, radius + 2 * push.size / stiffness, sigmas)
    if not len(ends):
        return math.inf
    elements, covariances = elements[ends], covariances[ends]

    # The distance from the target to the ellipse's tangent at each phase is n·r, for the outward normal n.
    across, up = (elements @ rates for rates in _TANGENTS)
    turning = np.where(elements[:, 2] * elements[:, 4] + elements[:, 3] * elements[:, 5] < 0, -1.0, 1.0)[:, None]
    length = np.maximum(np.hypot(across, up), 1e-9)
    normal_across, normal_up = turning * up / length, -turning * across / length
    gradients = normal_across[:, :, None] * _OFFSETS[0].T + normal_up[:, :, None] * _OFFSETS[1].T
    distances = (gradients @ elements[:, :, None])[:, :, 0]
    distances += np.minimum(normal_up * lowest[:, None], normal_up * highest[:, None])
    distances += normal_across * push.mean[2] / stiffness
    spreads = np.sqrt(np.abs(np.sum(gradients @ covariances * gradients, axis=2)))
    ripple = 2 * abs(orbit.drag.mean) / stiffness  # by which drag moves the mean of δe from its present value
    return float((distances - sigmas * spreads).min()) / (1 + 3 * orbit.target.eccentricity) - radius - ripple


def _abreast(
    orbit: RelativeOrbit, times: Array, elements: Array, covariances: Array, radius: float, sigmas: float
) -> tuple[Array, Array, Array]:
    """The ends of each interval in which the chaser may be abreast, and the least and most that drag then adds to δa.

    A drag d adds −1.5·d·t² to δλ and 2·d·t/n to δa. Only some values of d bring the chaser abreast at a given time.
    """
    swing = 2 * np.hypot(*elements[:, ECCENTRICITY].T) * (1 + 3 * orbit.target.eccentricity)
    variances = covariances[:, ALONG, ALONG] + 4 * (covariances[:, 2, 2] + covariances[:, 3, 3])
    width = radius + swing + sigmas * np.sqrt(np.abs(variances))
    width[0] += 1.5 * orbit.target.rate * abs(orbit.elements[HEIGHT]) * times[0]  # it stands for time 0 too
    least_way, most_way = elements[:, ALONG] - width, elements[:, ALONG] + width
    least_way, most_way = np.minimum(least_way[:-1], least_way[1:]), np.maximum(most_way[:-1], most_way[1:])
    least, most = ((elements[:, ALONG] + side * width) / (1.5 * times**2) for side in (-1, 1))
    least = np.maximum(np.minimum(least[:-1], least[1:]), orbit.drag.mean - sigmas * orbit.drag.sigma)
    most = np.minimum(np.maximum(most[:-1], most[1:]), orbit.drag.mean + sigmas * orbit.drag.sigma)
    (intervals,) = np.nonzero(least <= most)
    ends, both = np.concatenate([intervals, intervals + 1]), np.concatenate([intervals, intervals])
    # d·t is also √(d·way/1.5), which bounds it more closely when the chaser passes by within one interval.
    lowest = np.maximum(least[both] * times[ends], -np.sqrt(np.abs(least * least_way)[both] / 1.5))
    highest = np.minimum(most[both] * times[ends], np.sqrt(np.abs(most * most_way)[both] / 1.5))
    return ends, 2 * lowest / orbit.target.rate, 2 * highest / orbit.target.rate
