"""Beliefs between the target's LVLH frame and the mirrored state of `dynamics.own_orbit`."""

import math

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics import own_orbit
from alirod_gnc.dynamics.gravity import Gravity
from alirod_gnc.navigation.ekf import Belief

_NEAR = 1e-4  # rad between the two frames, under which the covariance is as good in one as in the other


def mirrored_belief(gravity: Gravity, own: Vector, belief: Belief) -> Belief:
    """From the target's frame, for a chaser with this inertial state. What follows position and velocity is kept."""
    state = belief.mean[:6].tolist()
    _, mirrored = own_orbit.to_own_frame(gravity, own_orbit.target_of(gravity, own, state), state)
    return _changed(belief, mirrored, np.linalg.inv(own_orbit.jacobian(gravity, own, mirrored)))


def in_target_frame(gravity: Gravity, own: Vector, mirrored: Belief) -> tuple[Vector, Belief]:
    """The target's inertial state, and the belief in its frame.

    An error δ along the track also turns that frame, by δ/R in an orbit of radius R. This moves the chaser radially by
    δ²/R, whose mean square is 3σ⁴/R², and which no linear map shows.
    """
    state = mirrored.mean[:6].tolist()
    target, in_frame = own_orbit.to_target_frame(gravity, own, state)
    radius = math.hypot(*own[:3])
    if math.hypot(*state[:3]) < _NEAR * radius:
        return target, Belief(np.concatenate([in_frame, mirrored.mean[6:]]), mirrored.covariance)
    belief = _changed(mirrored, in_frame, own_orbit.jacobian(gravity, own, state))
    belief.covariance[2, 2] += 3 * (belief.covariance[0, 0] / radius) ** 2
    return target, belief


def _changed(belief: Belief, state: Vector, jacobian: Array) -> Belief:
    mean, change = belief.mean.copy(), np.eye(len(belief.mean))
    mean[:6], change[:6, :6] = state, jacobian
    covariance = change.dot(belief.covariance).dot(change.T)
    return Belief(mean, (covariance + covariance.T) / 2)
