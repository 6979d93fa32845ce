"""The rotation of a target whose inertia is being estimated. With ω its rate in body axes and J its inertia,

    ω̇ = −J⁻¹·(ω × J·ω) + α        q̇ = ½ q ⊗ (0, ω)

α is an angular acceleration that changes slowly, as that of gravity's gradient does. The size of J plays no part, so
its error has five numbers s: J = L·exp(Σ sₖ·Eₖ)·Lᵀ, for the symmetric Eₖ with no trace. J then stays positive definite.
"""

import math
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.dynamics.rotations import compose, from_rotation_vector
from alirod_gnc.navigation.state import Layout

# The errors: a turn about the body's axes, and then those of ω, s and α
ERRORS = Layout({"attitude": 3, "spin": 3, "inertia": 5, "torque": 3})
TORQUE_TIME = 2000.0  # s for which α lasts: gravity's gradient turns twice in a low orbit

_LARGEST_TURN = 0.1  # rad in one step of the midpoint rule
_MOST_SLENDER = 100.0  # the ratio of the moments, in a rod that is 25 times as long as it is thick
_IDENTITY = np.eye(3)
_TRACELESS = np.array([
    [[1, 0, 0], [0, -1, 0], [0, 0, 0]],
    np.diag([1, 1, -2]) / math.sqrt(3),
    [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
    [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
    [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
]) / math.sqrt(2)  # fmt: skip
_ATTITUDE, _SPIN, _INERTIA, _TORQUE = (ERRORS[name] for name in ("attitude", "spin", "inertia", "torque"))


def skew(vector: Vector | Array) -> Array:
    """The matrix of the cross product with this vector."""
    x, y, z = vector
    return np.array(((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)))


class Tumble(NamedTuple):
    attitude: Vector  # body to inertial
    spin: Array = np.zeros(3)  # ω
    root: Array = _IDENTITY  # L
    torque: Array = np.zeros(3)  # α

    def after(self, duration: float) -> tuple["Tumble", Array]:
        """With the transition matrix of the errors."""
        steps = max(math.ceil(math.hypot(*self.spin) * duration / _LARGEST_TURN), 1)
        (attitude, spin, root, torque), step, transition = self, duration / steps, np.eye(ERRORS.size)
        inertia = root.dot(root.T)
        inverse, by_inertia = np.linalg.inv(inertia), root @ _TRACELESS @ root.T
        slope = np.zeros_like(transition)
        slope[_ATTITUDE, _SPIN] = slope[_SPIN, _TORQUE] = _IDENTITY
        slope[_TORQUE, _TORQUE] = -_IDENTITY / TORQUE_TIME
        for _ in range(steps):
            middle = spin + step / 2 * (torque - inverse.dot(skew(spin).dot(inertia.dot(spin))))
            turning, momentum = skew(middle), inertia.dot(middle)
            free = -inverse.dot(turning.dot(momentum))
            slope[_ATTITUDE, _ATTITUDE] = -turning
            slope[_SPIN, _SPIN] = inverse.dot(skew(momentum) - turning.dot(inertia))
            slope[_SPIN, _INERTIA] = -inverse.dot(by_inertia.dot(free).T + turning.dot(by_inertia.dot(middle).T))
            term = transition
            for order in (1, 2, 3):  # of the exponential's series
                term = step / order * slope.dot(term)
                transition = transition + term
            attitude = compose(attitude, from_rotation_vector((step * middle).tolist()))
            spin, torque = spin + step * (free + torque), torque * math.exp(-step / TORQUE_TIME)
        return Tumble(attitude, spin, root, torque), transition

    def corrected(self, errors: Array) -> "Tumble":
        values, vectors = np.linalg.eigh(errors[_INERTIA].dot(_TRACELESS.reshape(5, 9)).reshape(3, 3))
        root = self.root.dot(vectors * np.exp(np.clip(values, -1.0, 1.0) / 2)).dot(vectors.T)
        if np.linalg.cond(root) ** 2 > _MOST_SLENDER:
            root = self.root
        w, x, y, z = compose(self.attitude, from_rotation_vector(errors[_ATTITUDE].tolist()))
        size = math.hypot(w, x, y, z)
        attitude = w / size, x / size, y / size, z / size
        return Tumble(attitude, self.spin + errors[_SPIN], root, self.torque + errors[_TORQUE])
