"""A user's camera and rangefinder against the truth."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.components.navigation.telemetry_buffer import telemetry_frame
from alirod_gnc.components.orbit_join import turn_to_target_lvlh
from alirod_gnc.components.values import CHASER_LVLH, LVLH, LineOfSight, Range, Telemetry, Truth
from alirod_gnc.dynamics.bodies import Body
from alirod_gnc.dynamics.rotations import compose, inverse, rotate
from alirod_gnc.scoring.wiring.clocks import SAME_EPOCH
from alirod_gnc.scoring.wiring.directions import Geometry, angles, fitted_slips, slips_in_lvlh, slips_in_optical, turns
from alirod_gnc.scoring.wiring.evidence import SPACING, Check, Occasion, best_explanation
from alirod_gnc.sensing.camera import per_axis_sigma
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

_ENOUGH, _MOST = 4, 24  # sightings
_LEAST_ERROR = 2e-3  # rad: smaller errors are never put down to wiring
_TARGET_SIZE = 0.5  # m: nor are errors under the angle of this length at the target
_LARGEST_BIAS = math.radians(5)  # a steady error above this is a mounting
_AS_GOOD = 1.5  # times the error that the best explanation leaves
_SIGMA_CURE = "State it in radians, as the standard deviation on each image axis"


class _History:
    """The latest messages of one kind."""

    def __init__(self) -> None:
        self._messages: deque[Any] = deque(maxlen=4096)

    def add(self, value: Truth | Telemetry) -> None:
        self._messages.append(value)

    def at(self, stamp: int) -> Any:
        """The message of that epoch, or None."""
        near = []
        for message in reversed(self._messages):
            if message.stamp < stamp - SAME_EPOCH:
                break
            if message.stamp <= stamp + SAME_EPOCH:
                near.append(message)
        return min(near, key=lambda message: abs(message.stamp - stamp), default=None)


class _Pair(NamedTuple):
    sighting: LineOfSight
    truth: Truth
    target: Vector


class SightingCheck(Check):
    reads = (Truth, Telemetry, LineOfSight)
    part = "sensor"

    def __init__(self, settings: Settings) -> None:
        self._camera, self._mount = settings.camera, derived.camera_mount(settings)
        self._body, self._lvlh = derived.body(settings), telemetry_frame(settings.chaser.knows)
        self._frames = (self._lvlh, settings.camera.frame_id.lstrip("/"))
        self._history = {Truth: _History(), Telemetry: _History()}
        self._first: dict[int, LineOfSight] = {}  # the first valid sightings, by stamp
        self._pairs: list[_Pair] = []
        self._unflagged = 0  # sightings that have a direction, and are not marked valid

    def add(self, value: Truth | Telemetry | LineOfSight) -> bool:
        if not isinstance(value, LineOfSight):
            self._history[type(value)].add(value)
            return False
        if not 0 < math.hypot(*value.direction) < math.inf:
            return False
        if not value.valid:
            self._unflagged += 1
            return False
        is_early = len(self._first) < _MOST
        if is_early:
            self._first[value.stamp] = value
        return self._pair_with_truth(value) or is_early

    def slip(self, occasion: Occasion) -> str | None:
        if len(self._first) < (_ENOUGH if occasion < Occasion.FAILED else 1):
            return None
        if refused := self._refused_by_navigation():
            return refused
        if len(self._pairs) < (_ENOUGH if occasion < Occasion.FAILED else 3):
            return None
        measured, right = self._directions()
        return self._direction_slip(measured, right) or self._sigma_slip(measured, right, occasion)

    def remark(self) -> str | None:
        if self._unflagged >= _ENOUGH and not self._first:
            return (
                "The sensor gave directions but never marked one as valid. Set valid to true when it sees the target."
            )
        return None

    def _pair_with_truth(self, sighting: LineOfSight) -> bool:
        if self._pairs and abs(sighting.stamp - self._pairs[-1].sighting.stamp) < SPACING:
            return False
        frame = sighting.frame.lstrip("/")
        if frame not in self._frames or (self._pairs and frame != self._pairs[0].sighting.frame):
            return False
        truth, telemetry = (history.at(sighting.stamp) for history in self._history.values())
        if truth is None or not 0 < math.hypot(*truth.state[:3]) < math.inf:
            return False
        if frame == CHASER_LVLH:
            if telemetry is None:
                return False
            truth = _in_the_frame_of(self._body, telemetry, truth)
        if frame != self._lvlh and not _has_a_sound_attitude(truth, telemetry):
            return False  # the plant is at fault
        self._pairs.append(
            _Pair(sighting._replace(frame=frame), truth, telemetry.target if telemetry else [np.nan] * 6)
        )
        self.finished = len(self._pairs) == _MOST
        return True

    def _refused_by_navigation(self) -> str | None:
        """A slip for which navigation has dropped every sighting so far."""
        sightings = list(self._first.values())
        frame, sigma = sightings[0].frame, sightings[0].sigma
        if all(each.frame.lstrip("/") not in self._frames for each in sightings):
            cure = f"State {self._frames[1]!r} or {self._lvlh!r}"
            if frame.lstrip("/") in (LVLH, CHASER_LVLH):
                return f"line_of_sight is in {frame!r}, which is not the frame that chaser.knows gives. {cure}"
            if not frame:
                return f"line_of_sight has no frame name. {cure}"
            return f"line_of_sight is in the unknown frame {frame!r}. {cure}, or give its name as camera.frame_id"
        if all(each.sigma > 1 for each in sightings):
            return f"its sigma is {sigma:.3g}, which looks like pixels, arcseconds or degrees. {_SIGMA_CURE}"
        if not any(each.sigma > 0 for each in sightings):
            return f"its sigma is {sigma:.3g}, as if it were not set. {_SIGMA_CURE}"
        return None

    def _geometry(self) -> Geometry:
        positions = np.array([pair.truth.state[:3] for pair in self._pairs], dtype=float).T
        attitudes = np.array([pair.truth.attitude for pair in self._pairs], dtype=float).T
        targets = np.array([pair.target for pair in self._pairs], dtype=float).T
        return Geometry(-positions / np.linalg.norm(positions, axis=0), attitudes, targets, self._mount)

    def _directions(self) -> tuple[Array, Array]:
        """The measured and the true unit vectors, in the frame that the sensor states."""
        measured = np.array([pair.sighting.direction for pair in self._pairs], dtype=float).T
        truth = self._geometry()
        return measured / np.linalg.norm(measured, axis=0), truth.lvlh if self._in_lvlh else truth.optical

    @property
    def _in_lvlh(self) -> bool:
        return self._pairs[0].sighting.frame == self._lvlh

    def _direction_slip(self, measured: Array, right: Array) -> str | None:
        errors = angles(measured, right)
        ranges = np.array([math.hypot(*pair.truth.state[:3]) for pair in self._pairs])
        floor = _LEAST_ERROR + np.minimum(_TARGET_SIZE / ranges, _LARGEST_BIAS)
        largest_bias = max(_LARGEST_BIAS, 5 * self._camera.bias + 2 * self._camera.bias_swing)
        # A bias could pass for a flipped axis while the target stays on one spot of the image.
        offsets = measured - right
        scatter = np.linalg.norm(offsets - np.median(offsets, axis=1, keepdims=True), axis=0).max()
        if (errors > floor).sum() < 3 or (np.median(errors) < largest_bias and scatter < 0.3 * np.median(errors)):
            return None
        truth = self._geometry()
        if self._in_lvlh:
            slips = slips_in_lvlh(truth, self._frames[1])
        else:
            slips = slips_in_optical(truth, self._camera.mounting_rpy_deg)
            slips += fitted_slips(truth, measured, largest_bias)
        errors_if, least = [(slip.text, angles(measured, slip.directions)) for slip in slips], min(_ENOUGH, len(errors))
        if (best := best_explanation(errors, errors_if, floor, least)) is None:
            return None
        # While the target stays in one direction, two slips can give the very same sightings.
        left = min(np.median(each) for text, each in errors_if if text == best)
        as_good = [(text, each) for text, each in errors_if if text != best and np.median(each) < _AS_GOOD * left]
        rival = best_explanation(errors, as_good, floor, least)
        return f"{best}. Or else {rival}" if rival else best

    def _sigma_slip(self, measured: Array, right: Array, occasion: Occasion) -> str | None:
        stated = float(np.median([pair.sighting.sigma for pair in self._pairs]))
        actual = per_axis_sigma(math.sqrt(np.mean(angles(measured, right) ** 2)))
        # Differences of successive errors are free of bias.
        scatter = float(np.median(np.linalg.norm(np.diff(measured - right), axis=0))) / 2
        found = f"its sigma is {stated:.3g} where its errors are about {actual:.2g} rad"
        if stated > 0.1 and stated > 200 * actual:
            return f"{found}, so sigma looks like pixels. Divide it by the focal length in pixels"
        declared = (self._camera.sigma, per_axis_sigma(self._camera.sigma))
        is_converted = any(math.isclose(stated, math.degrees(sigma), rel_tol=1e-3) for sigma in declared)
        # A sensor with no noise to speak of may state any sigma.
        is_measured = actual > stated / 1000 and len(self._pairs) >= (6 if occasion is Occasion.FAILED else 10)
        if stated > max(5e-4, 25 * actual) and (is_converted or is_measured):
            unit = "degrees" if is_converted or stated < 200 * actual else "milliradians, degrees or pixels"
            return f"{found}, so sigma looks like {unit}. {_SIGMA_CURE}"
        if 0 < stated < 1e-6 and scatter > 300 * stated and 0.2 < math.sqrt(stated) / scatter < 5:
            return f"{found}, so sigma looks like a variance. {_SIGMA_CURE}"
        return None


def _in_the_frame_of(body: Body, telemetry: Telemetry, truth: Truth) -> Truth:
    """With its position and its attitude in the axes of the chaser's own LVLH."""
    turn = inverse(turn_to_target_lvlh(body, telemetry, truth.state))
    return truth._replace(state=rotate(turn, truth.state[:3]), attitude=compose(turn, truth.attitude))


def _has_a_sound_attitude(truth: Truth, telemetry: Telemetry | None) -> bool:
    if not abs(math.hypot(*truth.attitude) - 1) < 1e-3:
        return False
    return telemetry is None or bool(turns(np.array(truth.attitude), np.array(telemetry.attitude)) < _LARGEST_BIAS)


class RangeCheck(Check):
    reads = (Truth, Range)
    part = "rangefinder"

    def __init__(self) -> None:
        self._truths = _History()
        self._ratios: list[float] = []  # of each reading to the true range

    def add(self, value: Truth | Range) -> bool:
        if isinstance(value, Truth):
            self._truths.add(value)
            return False
        truth = self._truths.at(value.stamp)
        if truth is None or not 0 < value.distance < math.inf or not any(truth.state[:3]):
            return False
        self._ratios.append(value.distance / math.hypot(*truth.state[:3]))
        self.finished = len(self._ratios) == _MOST
        return True

    def slip(self, occasion: Occasion) -> str | None:
        logarithms = np.log(self._ratios)
        units = {"kilometres": 1e-3, "millimetres": 1e3, "centimetres": 1e2, "feet": 1 / 0.3048}
        errors_if = [(name, np.abs(logarithms - math.log(ratio))) for name, ratio in units.items()]
        unit = best_explanation(np.abs(logarithms), errors_if, 0.5, 2 * _ENOUGH)
        return unit and f"range is in {unit}. Publish metres"
