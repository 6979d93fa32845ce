"""Linear least squares for constants that random impulses disturb, at a cost linear in the impulses.

The unknown vector z is constant in each stretch between impulses. At impulse j it jumps by M_j·ν_j,
where ν_j has three components with a unit Gaussian prior. A backward pass eliminates each ν_j:

    S = (I + Mᵀ·Λ·M)⁻¹    K = S·Mᵀ·Λ    Λ ← Λ − Λ·M·K + JᵀJ

where Λ is the information about z from the stretches after the impulse, and JᵀJ that from the stretch before it.
A forward pass then recovers each ν_j, and the covariance P ← (I − M·K)·P·(I − M·K)ᵀ + M·S·Mᵀ. This is a fixed-interval
smoother in information form (Bierman, Factorization Methods for Discrete Sequential Estimation, 1977).
"""

from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array


class Smoothed(NamedTuple):
    step: Array  # z in the first stretch
    noise_steps: Array  # the change of each ν
    covariances: Array  # of z in each stretch


def smooth(information: Array, evidence: Array, jumps: Array, noise: Array) -> Smoothed:
    """Solve, given JᵀJ and Jᵀr of each stretch, each M_j, and the ν_j that J and r were evaluated at."""
    matrix, vector = information[-1], evidence[-1]
    eliminated = []
    for j in reversed(range(len(jumps))):
        coupling = matrix @ jumps[j]
        spread = np.linalg.inv(np.eye(3) + jumps[j].T @ coupling)
        gain = spread @ coupling.T
        offset = spread @ (jumps[j].T @ vector - noise[j])
        eliminated.append((gain, offset, spread))
        matrix = matrix - coupling @ gain + information[j]
        vector = vector - coupling @ offset + evidence[j]

    covariances = [covariance_from(matrix)]
    z = step = covariances[0] @ vector
    noise_steps = []
    for jump, (gain, offset, spread) in zip(jumps, reversed(eliminated)):
        noise_steps.append(offset - gain @ z)
        z = z + jump @ noise_steps[-1]
        carry = np.eye(len(z)) - jump @ gain
        covariances.append(carry @ covariances[-1] @ carry.T + jump @ spread @ jump.T)
    return Smoothed(step, np.reshape(noise_steps, (-1, 3)), np.array(covariances))


def covariance_from(information: Array) -> Array:
    """The covariance. What the data do not fix gets a huge variance, never a negative or zero one."""
    scale = 1 / np.sqrt(np.maximum(np.diag(information), 1e-30))
    values, vectors = np.linalg.eigh(information * np.outer(scale, scale))
    return (vectors / np.maximum(values, 1e-15)) @ vectors.T * np.outer(scale, scale)
