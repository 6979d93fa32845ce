"""A matt (Lambertian) sphere in sunlight. The phase angle α is that between the Sun and the camera, seen from it.

With albedo A and angular radius ρ, its light is this share of the Sun's:

    (2/3) A ρ² Φ(α)        Φ(α) = (sin α + (π − α) cos α) / π

At latitude β and longitude λ from the point under the camera, its surface is as bright as cos β cos(λ − α). Integrating
that over the lit part of the disc puts the centre of light toward the Sun by

    ρ (3/16) sin α (1 + cos α) / Φ(α)

and gives the light a variance of ρ²/5 across that direction, at every phase.
"""

import math

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.rotations import across

VARIANCE_ACROSS = 1 / 5  # of ρ²
_NEW = math.pi - 1e-3  # the phase beyond which the formulas lose their digits


def share_of_sunlight(albedo: float, radius: float, phase: float) -> float:
    return 2 / 3 * albedo * radius**2 * _phase_law(phase)


def centre_of_light(phase: float) -> float:
    """In radii toward the Sun."""
    phase = min(phase, _NEW)
    return 3 / 16 * math.sin(phase) * (1 + math.cos(phase)) / _phase_law(phase)


def lighting(direction: Array, sun: Array) -> tuple[float, Array]:
    """The phase, and the unit vector in the image toward the lit side. Both directions are in the optical frame."""
    sunward = np.array(across(direction.tolist())) @ sun  # near the boresight, these axes are the image's
    sine = math.hypot(*sunward)
    return math.atan2(sine, -direction @ sun), sunward / sine if sine else np.array([1.0, 0.0])


def _phase_law(phase: float) -> float:
    phase = min(phase, _NEW)
    return (math.sin(phase) + (math.pi - phase) * math.cos(phase)) / math.pi
