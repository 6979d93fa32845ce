"""A user's sensor, wrapped so that it answers every epoch."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from alirod_gnc.arrays import ZERO
from alirod_gnc.components.plugin import contract
from alirod_gnc.components.plugin.adapter import Adapter
from alirod_gnc.components.plugin.failure import PluginError
from alirod_gnc.components.plugin.sequencer import ImagesOver, is_image_due
from alirod_gnc.components.values import (
    SECOND,
    CameraInfo,
    Image,
    LineOfSight,
    Range,
    TargetPose,
    TargetTruth,
    Telemetry,
    Truth,
    Value,
)

_SENSED = (TargetTruth, Truth, Telemetry, CameraInfo, Image)  # what comes before a sensor's own turn in an epoch


class _SensorAdapter(Adapter):
    """A sensor may pass over an epoch. This then says so for it, so that navigation need not wait."""

    _stamp: int | None = None

    def construct(self) -> None:
        super().construct()
        self._readings: list[Any] = []  # of the open epoch

    def _answer(self, value: Any) -> list[Any]:
        completes_epoch = type(value) is self._last_input()
        if not completes_epoch:
            if type(value) not in _SENSED:
                return super()._answer(value)
            self._readings += super()._answer(value)
            return []
        if value.stamp == self._stamp:
            return []  # the plant has sent it again
        self._stamp, readings, self._readings = value.stamp, self._readings, []
        return self._completed(value.stamp, readings + super()._answer(value))

    def _inputs(self) -> tuple[type, ...]:
        if Image in self._wanted:
            return tuple({Telemetry, *self._wanted})
        return self._wanted if Telemetry in self._wanted else tuple({Truth, *self._wanted})

    def _needs_order(self) -> bool:
        return len(self._inputs()) > 1

    def _last_input(self) -> type:
        """The input by which the sensor has all that it needs for an epoch."""
        return ImagesOver if Image in self._wanted else Telemetry if Telemetry in self._wanted else Truth

    def _completed(self, stamp: int, readings: list[Any]) -> list[Any]:
        raise NotImplementedError


class CameraAdapter(_SensorAdapter):
    def construct(self) -> None:
        super().construct()
        self._delayed: list[LineOfSight] = []

    def _completed(self, stamp: int, readings: list[LineOfSight]) -> list[LineOfSight]:
        """A sighting that states a latency is held back until that has passed."""
        delayed = [each for each in self._delayed if each.stamp < stamp]  # all of them, unless time has gone back
        sightings = sorted(delayed + readings, key=lambda sighting: sighting.published)
        self._delayed = [each for each in sightings if each.stamp <= stamp < each.published]
        due = [each for each in sightings if not each.stamp <= stamp < each.published]
        if due and due[-1].published >= stamp:
            return due
        return [*due, LineOfSight(stamp, self.settings.camera.frame_id, ZERO, 0.0, valid=False)]


class RangeSensorAdapter(_SensorAdapter):
    def _completed(self, stamp: int, readings: list[Range]) -> list[Range]:
        if any(reading.stamp >= stamp for reading in readings):
            return readings
        nothing = Range(stamp, math.inf, 0.0, 0.0, self.settings.range_sensor.max_range)
        return [*readings, *contract.outputs(nothing, self.writes)]


class PoseSensorAdapter(_SensorAdapter):
    def _completed(self, stamp: int, readings: list[TargetPose]) -> list[TargetPose]:
        if any(reading.stamp >= stamp for reading in readings):
            return readings
        return [*readings, TargetPose.nothing(stamp, self.settings.camera.frame_id)]


class RendererAdapter(_SensorAdapter):
    """The tracker waits for an image at just those epochs at which one is due, so those are all that a class gets.

    A subclass of ours gets the others too, because it follows the faults.
    """

    _last_image: int | None = None
    _info: CameraInfo | None = None

    def _answer(self, value: Any) -> list[Any]:
        is_wanted = isinstance(self._part, self._ours) or is_image_due(self.settings, value.stamp, self._last_image)
        return super()._answer(value) if is_wanted else []

    def _completed(self, stamp: int, readings: list[Any]) -> list[Any]:
        """An epoch with no image gets a black one."""
        images = [each for each in readings if type(each) is Image]
        self._info = next((each for each in readings if type(each) is CameraInfo), self._info)
        is_due = is_image_due(self.settings, stamp, self._last_image)
        if [image.stamp for image in images] not in ([], [stamp] if is_due else []):
            raise self._failure("returned an Image that is not due: give one, with the stamp of the epoch")
        if not is_due:
            return []
        if self._info is None:
            raise self._failure("returned no CameraInfo, which must come with the first epoch")
        self._last_image, (_, frame, lens) = stamp, self._info
        image = images[0] if images else Image(stamp, frame, np.zeros((lens.height, lens.width), np.uint8))
        if image.pixels.shape != (lens.height, lens.width):
            sizes = "{} rows of {} pixels".format(*image.pixels.shape), f"{lens.height} rows of {lens.width}"
            raise self._failure("returned an Image of {}, but its CameraInfo has {}".format(*sizes))
        return [self._info._replace(stamp=stamp), image]


class TrackerAdapter(CameraAdapter):
    @property
    def listener(self) -> Any:
        """Only a subclass of ours tells what each image showed."""
        return self._part.listener if isinstance(self._part, self._ours) else None

    @listener.setter
    def listener(self, listener: Any) -> None:
        if isinstance(self._part, self._ours):
            self._part.listener = listener

    def go_on_without_image(self) -> Sequence[Value]:
        stamp = self._sequencer.open_epoch.stamp
        if isinstance(self._part, self._ours):
            self._readings += self._call(stamp, self._part.go_on_without_image)
        else:
            self.health.note("missing_image", f"no image came for {stamp / SECOND:g} s; is images.interval right?")
        self._sequencer.give_up_on_image()
        return self._answer_those_due()

    def _check_class(self) -> None:
        super()._check_class()
        if Image not in contract.topics_of(self._class, self._node, self._ours)[0]:
            raise PluginError("does not read Image")
