"""Linear least squares for constants that random impulses disturb, at a cost linear in the impulses.

The unknown vector z is constant in each stretch between impulses. At impulse j it jumps by M_j·ν_j,
where ν_j has three components with a unit Gaussian prior. A backward pass folds each ν_j into the
information about the stretch before it, and a forward pass unfolds the answer.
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
    matrix, vector, folded = information[-1], evidence[-1], []
    for j in reversed(range(len(jumps))):
        coupling = matrix @ jumps[j]
        spread = np.linalg.inv(np.eye(3) + jumps[j].T @ coupling)
        gain, offset = spread @ coupling.T, spread @ (jumps[j].T @ vector - noise[j])
        folded.append((gain, offset, spread))
        matrix = matrix - coupling @ gain + information[j]
        vector = vector - coupling @ offset + evidence[j]

    covariances = [covariance_from(matrix)]
    z = step = covariances[0] @ vector
    noise_steps = []
    for jump, (gain, offset, spread) in zip(jumps, reversed(folded)):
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
