"""The axes along which the residuals of a batch of sightings are shown."""

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.dynamics.rotations import across


def across_in_plane(directions: Array, normals: Array) -> Array:
    """Two unit vectors across each sighting (N × 2 × 3): one in the orbit's plane, and one toward its normal."""
    in_plane = np.cross(normals, directions)
    sizes = np.linalg.norm(in_plane, axis=1, keepdims=True)
    in_plane = np.where(sizes > 1e-6, in_plane / np.maximum(sizes, 1e-6), np.transpose(across(directions.T)[0]))
    return np.stack([in_plane, np.cross(directions, in_plane)], axis=1)
