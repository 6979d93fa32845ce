"""What each slip would make of a sighting's direction. A vector here has a column for each sighting."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Components, Vector
from alirod_gnc.dynamics.frames import Lvlh
from alirod_gnc.dynamics.rotations import compose, inverse, rotate
from alirod_gnc.scoring.wiring.conventions import AXES, OUR_AXES, QUATERNIONS
from alirod_gnc.sensing.camera import mounting

_OPTICAL = "the optical frame has x right, y down and z along the boresight"
_REVERSED = "the line of sight is reversed. Publish the direction from the chaser to the target: minus truth's position"
_FORWARD = mounting(0.0, 0.0, 0.0)
_IMAGE_SLIPS = {
    "the image's y axis is flipped": [[1, 0, 0], [0, -1, 0], [0, 0, 1]],
    "the image's x axis is flipped": [[-1, 0, 0], [0, 1, 0], [0, 0, 1]],
    "the image's x and y axes are both flipped": [[-1, 0, 0], [0, -1, 0], [0, 0, 1]],
    "the image's x and y axes are swapped, as rows and columns are": [[0, 1, 0], [1, 0, 0], [0, 0, 1]],
    "the image's axes are turned by a quarter turn to the left": [[0, 1, 0], [-1, 0, 0], [0, 0, 1]],
    "the image's axes are turned by a quarter turn to the right": [[0, -1, 0], [1, 0, 0], [0, 0, 1]],
    "the direction is in a renderer's axes, with y up and z backward": [[1, 0, 0], [0, -1, 0], [0, 0, -1]],
    "the direction's z axis is reversed": [[1, 0, 0], [0, 1, 0], [0, 0, -1]],
}


class Slip(NamedTuple):
    text: str  # what is wrong, and its cure
    directions: Array  # what the sensor would then publish


class Geometry(NamedTuple):
    """The truth at each sighting."""

    lvlh: Array  # the unit vector from the chaser to the target
    attitude: Components
    target: Array  # its inertial state; NaN if telemetry had not come
    mount: Vector

    @property
    def body(self) -> Array:
        return np.array(rotate(inverse(self.attitude), self.lvlh))

    @property
    def optical(self) -> Array:
        return self.seen_with(self.attitude, self.mount)

    def seen_with(self, attitude: Components, mount: Vector) -> Array:
        return np.array(rotate(inverse(compose(attitude, mount)), self.lvlh))


def angles(first: Array, second: Array) -> Array:
    """Between the columns of two sets of vectors, in radians."""
    return np.arctan2(np.linalg.norm(np.cross(first, second, axis=0), axis=0), np.sum(first * second, axis=0))


def turns(first: Array, second: Array) -> Array:
    """The angle of the rotation between unit quaternions, a column each. q and -q are the same attitude."""
    chords = np.minimum(np.linalg.norm(first - second, axis=0), np.linalg.norm(first + second, axis=0))
    return 4 * np.arcsin(np.minimum(chords / 2, 1))


def slips_in_lvlh(truth: Geometry, optical_frame: str) -> list[Slip]:
    """For a sensor that states lvlh as its frame."""
    inertial = np.array(Lvlh.of(truth.target).offset((*truth.lvlh, 0.0, 0.0, 0.0))[:3])
    slips = [Slip(f"the direction is in {name}. Convert it: {OUR_AXES}", to @ truth.lvlh) for name, to in AXES.items()]
    slips += [
        Slip(f"the direction is in optical axes, but its frame says lvlh. State {optical_frame}", truth.optical),
        Slip("the direction is in body axes, but its frame says lvlh. Turn it by the attitude", truth.body),
        Slip(f"the direction is in inertial axes, but its frame says lvlh. Convert it: {OUR_AXES}", inertial),
    ]
    for axis, signs in zip("xyz", 1 - 2 * np.eye(3)):
        text = f"the direction's {axis} axis has the wrong sign. Negate it: {OUR_AXES}"
        slips.append(Slip(text, signs[:, None] * truth.lvlh))
    return _with_reversals(truth.lvlh, slips)


def slips_in_optical(truth: Geometry, mounting_deg: Vector) -> list[Slip]:
    """For a sensor that states the optical frame."""
    optical = truth.optical
    slips = [
        Slip(f"the direction is in body axes, not optical ones. Convert it: {_OPTICAL}", truth.body),
        Slip("the direction is in lvlh, but its frame says optical. State lvlh as its frame", truth.lvlh),
    ]
    for what, cure, slipped in QUATERNIONS:
        text = f"it takes truth's attitude quaternion {what}. Mend that: {cure}"
        slips.append(Slip(text, truth.seen_with(slipped(truth.attitude), truth.mount)))
    if any(mounting_deg):
        text = "it ignores the camera's mounting. Apply camera.mounting_rpy_deg, or set that to zeros"
        slips.append(Slip(text, truth.seen_with(truth.attitude, _FORWARD)))
        text = "it takes the mounting's degrees for radians. Convert camera.mounting_rpy_deg"
        slips.append(Slip(text, truth.seen_with(truth.attitude, mounting(*mounting_deg))))
        text = f"the direction is in the camera's body axes, with x forward. Convert it: {_OPTICAL}"
        slips.append(Slip(text, np.array(rotate(_FORWARD, optical))))
    text = f"it turns body axes into optical ones the wrong way. Transpose that rotation: {_OPTICAL}"
    slips.append(Slip(text, np.array(rotate(truth.mount, truth.body))))
    slips += [Slip(f"{what}. Convert it: {_OPTICAL}", np.dot(to, optical)) for what, to in _IMAGE_SLIPS.items()]
    return _with_reversals(optical, slips)


def fitted_slips(truth: Geometry, measured: Array, least_turn: float) -> Iterator[Slip]:
    """Slips whose size is found from the sightings: a wrong scale of the image, and an undeclared mounting."""
    optical = truth.optical
    if (optical[2] > 0).all() and (measured[2] > 0).all():
        true_offsets, offsets = optical[:2] / optical[2], measured[:2] / measured[2]
        scale = float(np.median(np.hypot(*offsets) / np.maximum(np.hypot(*true_offsets), 1e-12)))
        if scale > 2 or 1e-6 < scale < 0.5:
            cause = "degrees were taken for radians" if 40 < scale < 80 else "the focal length were in another unit"
            text = f"the offsets from the boresight are {scale:.3g} times the true ones, as if {cause}"
            directions = np.vstack([scale * true_offsets, np.ones(optical.shape[1])])
            yield Slip(f"{text}. Publish the direction (x, y, f), with all three in pixels", directions)

    # Wahba's problem, solved by the SVD: the rotation that best takes the true directions to the measured ones
    u, _, vt = np.linalg.svd(measured @ truth.body.T)
    body_to_optical = u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt
    fitted = body_to_optical @ truth.body
    if np.median(angles(fitted, optical)) > least_turn:
        x, y, z = body_to_optical[2]
        pitch, yaw = math.degrees(math.atan2(-z, math.hypot(x, y))), math.degrees(math.atan2(y, x))
        where = f"its boresight is at a pitch of about {round(pitch)}° and a yaw of {round(yaw)}° on the body"
        cure = "Set camera.mounting_rpy_deg to match, and measure pixels from the centre of the image"
        yield Slip(f"the camera's mounting is not the declared one: {where}. {cure}", fitted)


def _with_reversals(right: Array, slips: list[Slip]) -> list[Slip]:
    """The commonest slip, then each of the others alone, and then each with that one on top of it."""
    also = "The line of sight is also reversed: it must point from the chaser to the target"
    return [Slip(_REVERSED, -right), *slips, *(Slip(f"{text}. {also}", -directions) for text, directions in slips)]
