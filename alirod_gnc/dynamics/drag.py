"""Drag in an exponential atmosphere that does not rotate.

    r̈ = −½·B·ρ·‖v‖·v        ρ = ρ₀·exp((h₀ − h)/H)

B is the ballistic coefficient Cd·A/m, h the altitude above a sphere, ρ₀ the density at the reference altitude h₀,
and H the scale height. Source: Vallado, Fundamentals of Astrodynamics and Applications, chapter 8.
"""

from dataclasses import dataclass
from math import e

from alirod_gnc.arrays import Components
from alirod_gnc.dynamics.earth import RADIUS

REFERENCE_ALTITUDE = 400e3  # m


@dataclass(frozen=True)
class Drag:
    density: float  # kg/m³ at the reference altitude
    scale_height: float  # m
    target_ballistic: float  # Cd·A/m, m²/kg
    chaser_ballistic: float

    def kick(self, positions: Components, velocities: Components, duration: float) -> Components:
        """The velocities of the target and the offset after drag has acted for a short time."""
        chaser_position = [a + b for a, b in zip(positions[:3], positions[3:])]
        chaser_velocity = [a + b for a, b in zip(velocities[:3], velocities[3:])]
        target_loss = duration * self.target_ballistic * self._loss_rate(positions[:3], velocities[:3])
        chaser_loss = duration * self.chaser_ballistic * self._loss_rate(chaser_position, chaser_velocity)
        target = [v - target_loss * v for v in velocities[:3]]
        offset = [
            dv - chaser_loss * c + target_loss * v for v, dv, c in zip(velocities[:3], velocities[3:], chaser_velocity)
        ]
        return target + offset

    def _loss_rate(self, position: Components, velocity: Components) -> Components:
        """½·ρ·‖v‖: the fraction of its velocity that a spacecraft with B = 1 loses in a second."""
        altitude = sum(p * p for p in position) ** 0.5 - RADIUS
        density = self.density * e ** ((REFERENCE_ALTITUDE - altitude) / self.scale_height)
        return 0.5 * density * sum(v * v for v in velocity) ** 0.5
