"""Slips in a user's pose sensor, found by comparing its poses with the truth."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from alirod_gnc.arrays import Vector
from alirod_gnc.components.navigation.checked_pose import checked_pose
from alirod_gnc.components.values import UNTURNED, TargetPose, TargetTruth, Truth
from alirod_gnc.dynamics.rotations import compose, inverse, rotate, turn_between
from alirod_gnc.scoring.wiring.evidence import Check, Occasion, best_explanation
from alirod_gnc.sensing.camera import mounting
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_ENOUGH, _MOST = 8, 60  # poses: flips and outliers are a minority of so many
_REMEMBERED = 64  # epochs, for a pose that comes late
_WRONG_PLACE, _WRONG_ATTITUDE = 0.3, math.radians(20.0)  # of the range, and in rad: no working sensor errs so much
_UNITS = {"millimetres": 1e3, "centimetres": 1e2, "kilometres": 1e-3, "feet": 1 / 0.3048, "inches": 1 / 0.0254}
_OPTICAL = "Publish it in the optical frame, with z along the boresight, x right and y down"

_Pose = tuple[Vector, Vector]  # a position and an attitude
_Slip = Callable[[Vector, Vector, Vector], _Pose]  # what is sent for a true pose, by a camera with this attitude


def _seen_from(turn: Vector) -> _Slip:
    return lambda position, attitude, _: (rotate(turn, position), compose(turn, attitude))


def _slips(mount: Vector) -> Iterator[tuple[str, _Slip]]:
    """The commonest first."""
    yield (
        "target_pose is the camera's pose in the target's frame. Publish its inverse, as OpenCV's solvePnP gives it",
        lambda position, attitude, _: (rotate(inverse(attitude), [-part for part in position]), inverse(attitude)),
    )
    yield f"target_pose is in a frame with x forward and z up. {_OPTICAL}", _seen_from(mounting(0.0, 0.0, 0.0))
    yield f"target_pose is in OpenGL's camera frame, with y up and z back. {_OPTICAL}", _seen_from((0.0, 1.0, 0.0, 0.0))
    yield f"target_pose is in the chaser's body frame. {_OPTICAL}", _seen_from(mount)
    yield f"target_pose is in LVLH. {_OPTICAL}", lambda p, q, camera: _seen_from(camera)(p, q, camera)
    yield (
        "the orientation of target_pose is inverted. It must turn the target's body axes into the optical frame",
        lambda position, attitude, _: (position, inverse(attitude)),
    )
    order = "the orientation of target_pose has its parts in the wrong order. A message has x, y, z, w; a class w first"
    yield order, lambda position, attitude, _: (position, (*attitude[1:], attitude[0]))
    yield order, lambda position, attitude, _: (position, (attitude[3], *attitude[:3]))
    for unit, ratio in _UNITS.items():
        yield f"target_pose is in {unit}. Publish metres", _scaled_by(ratio)


def _scaled_by(ratio: float) -> _Slip:
    return lambda position, attitude, _: ([ratio * part for part in position], attitude)


def _error(sent: _Pose, expected: _Pose) -> float:
    """It is over 1 if the position or the attitude is plainly wrong."""
    distance = min(math.hypot(*sent[0]), math.hypot(*expected[0]))
    turn = math.hypot(*turn_between(sent[1], expected[1]))
    return max(math.dist(sent[0], expected[0]) / distance / _WRONG_PLACE, turn / _WRONG_ATTITUDE)


class PoseCheck(Check):
    reads = (Truth, TargetTruth, TargetPose)
    part = "pose sensor"

    def __init__(self, settings: Settings) -> None:
        self._mount, self._frame = derived.camera_mount(settings), settings.camera.frame_id.lstrip("/")
        self._slips = list(_slips(self._mount))
        self._recent: dict[type, dict[int, Truth | TargetTruth | TargetPose]] = {kind: {} for kind in self.reads}
        self._errors: list[list[float]] = []  # of each pose: as it is, and then under each slip
        self._refusals: Counter[str] = Counter()  # why navigation drops poses

    def add(self, value: Truth | TargetTruth | TargetPose) -> bool:
        if isinstance(value, TargetPose) and not value.valid:
            return False
        if isinstance(value, TargetPose) and (cause := self._refusal(value)):
            self._refusals[cause] += 1
            return True
        recent = self._recent[type(value)]
        recent[value.stamp] = value
        if len(recent) > _REMEMBERED:
            del recent[next(iter(recent))]
        truth, target, pose = (self._recent[kind].get(value.stamp) for kind in self.reads)
        if not (isinstance(truth, Truth) and isinstance(target, TargetTruth) and isinstance(pose, TargetPose)):
            return False
        camera, sent = compose(truth.attitude, self._mount), (pose.position, pose.attitude)
        offset = [origin - own for origin, own in zip(target.position, truth.state)]
        true = rotate(inverse(camera), offset), compose(inverse(camera), target.attitude)
        self._errors.append([_error(sent, true), *(_error(sent, slip(*true, camera)) for _, slip in self._slips)])
        self.finished = len(self._errors) == _MOST
        return True

    def slip(self, occasion: Occasion) -> str | None:
        for cause, count in self._refusals.most_common(1):
            if count >= max(_ENOUGH if occasion is Occasion.IN_FLIGHT else 1, 2 * len(self._errors)):
                return f"target_pose cannot be used, because {cause}"
        if not self._errors:
            return None
        errors, *errors_if = np.array(self._errors).T
        if found := best_explanation(errors, zip((words for words, _ in self._slips), errors_if), 1.0, _ENOUGH):
            return found
        if occasion is Occasion.FAILED and len(errors) >= _ENOUGH and np.median(errors) > 1:
            return "target_pose is far from the truth. It must be that of the body frame of target.shape"
        return None

    def _refusal(self, pose: TargetPose) -> str | None:
        if pose.frame.lstrip("/") != self._frame:
            return f"its frame is {pose.frame!r}. Publish it in {self._frame!r}, or change camera.frame_id"
        try:
            checked_pose(pose, pose.stamp, UNTURNED)
        except ValueError as cause:
            return str(cause)
        return None
