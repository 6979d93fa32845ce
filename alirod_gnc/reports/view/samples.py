"""What the view shows of one epoch, and how that is gathered from a run's messages."""

import math
from collections import deque
from typing import Any, NamedTuple

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.orbit_join import turn_to_target_lvlh
from alirod_gnc.components.values import (
    CHASER_LVLH,
    LVLH,
    SECOND,
    Estimate,
    LegOrder,
    LineOfSight,
    Mode,
    TargetTruth,
    Telemetry,
    Truth,
    Value,
)
from alirod_gnc.dynamics.rotations import compose, rotate
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings

UNKNOWN = math.nan
_MOST_WAITING = 2048  # messages on a topic that runs ahead of the modes, as a replay's truth does


class Sample(NamedTuple):
    """One epoch, in LVLH and SI units. What is not known is NaN."""

    time: float
    mode: str
    detail: str = ""
    truth: Vector = (UNKNOWN,) * 6
    estimate: Vector = (UNKNOWN,) * 6
    covariance: Vector = (UNKNOWN,) * 6  # of the position: xx, xy, xz, yy, yz, zz
    line_of_sight: Vector = (UNKNOWN,) * 3  # as measured, from the chaser
    burn: Vector = ZERO  # made between this epoch and the next
    leg: str = ""
    attitude: Vector = (UNKNOWN,) * 4  # the chaser's true one
    target_attitude: Vector = (UNKNOWN,) * 4


class Sampler:
    """Joins messages by their stamps, into a sample for each mode.

    An epoch's burn is reported only at the next epoch, and its estimate may follow its mode. So a sample is given out
    at once, and again when the next mode has completed it.
    """

    def __init__(self, settings: Settings) -> None:
        self._body, self._mount = derived.body(settings), derived.camera_mount(settings)
        self._waiting: dict[type, deque[Any]] = {
            kind: deque(maxlen=_MOST_WAITING) for kind in (Truth, TargetTruth, Telemetry, LineOfSight, Estimate)
        }
        self._past_telemetry: deque[Telemetry] = deque(maxlen=_MOST_WAITING)  # for the attitude of a late sighting
        self._last: tuple[Mode, Sample] | None = None

    def add(self, value: Value) -> list[Sample]:
        if type(value) is Mode:
            return self._close_epoch(value)
        if type(value) is LegOrder:
            return self._name_leg(value)
        waiting = self._waiting.get(type(value))
        if waiting is not None:
            while waiting and waiting[-1].stamp >= value.stamp:  # a repeat, or time has gone back
                waiting.pop()
            waiting.append(value)
        return []

    def _name_leg(self, order: LegOrder) -> list[Sample]:
        """An order follows its mode, whose sample has meanwhile been given out with the leg before."""
        if self._last is None or self._last[0].stamp != order.stamp or self._last[1].leg == order.name:
            return []
        self._last = self._last[0], self._last[1]._replace(leg=order.name)
        return [self._last[1]]

    def _close_epoch(self, mode: Mode) -> list[Sample]:
        last = self._last if self._last and self._last[0].timeline == mode.timeline else None
        if last and mode.stamp <= last[0].stamp:
            return []
        due = {kind: _take_until(waiting, mode.stamp) for kind, waiting in self._waiting.items()}
        self._past_telemetry.extend(due[Telemetry])

        sample = Sample(mode.stamp / SECOND, mode.phase.name.lower(), mode.detail, leg=last[1].leg if last else "")
        sample = _with_states(sample, mode.stamp, due)
        if due[LineOfSight] and due[LineOfSight][-1].valid:
            state = sample.estimate if math.isnan(sample.truth[0]) else sample.truth
            sample = sample._replace(line_of_sight=self._in_lvlh(due[LineOfSight][-1], state))
        self._last = mode, sample
        if last is None:
            return [sample]

        last_stamp, completed = last[0].stamp, _with_states(last[1], last[0].stamp, due)
        reports = due[Truth] or due[Telemetry]
        burns = [burn.delta_v for report in reports for burn in report.burns if burn.stamp >= last_stamp]
        if burns:
            completed = completed._replace(burn=tuple(map(sum, zip(*burns))))
        return [sample] if completed is last[1] else [completed, sample]

    def _in_lvlh(self, sighting: LineOfSight, state: Vector) -> Vector:
        frame, direction = sighting.frame.lstrip("/"), sighting.direction
        if frame == LVLH:
            return direction
        for telemetry in reversed(self._past_telemetry):
            if telemetry.stamp <= sighting.stamp:
                if frame != CHASER_LVLH:
                    direction = rotate(compose(telemetry.attitude, self._mount), direction)
                return rotate(turn_to_target_lvlh(self._body, telemetry, state), direction)
        return (UNKNOWN,) * 3


def _take_until(waiting: deque[Any], stamp: int) -> list[Any]:
    taken = []
    while waiting and waiting[0].stamp <= stamp:
        taken.append(waiting.popleft())
    return taken


def _with_states(sample: Sample, stamp: int, messages: dict[type, list[Any]]) -> Sample:
    for truth in messages[Truth]:
        if truth.stamp == stamp:
            sample = sample._replace(truth=truth.state, attitude=truth.attitude)
    for target in messages[TargetTruth]:
        if target.stamp == stamp:
            sample = sample._replace(target_attitude=target.attitude)
    for estimate in messages[Estimate]:
        if estimate.stamp == stamp:
            (xx, xy, xz), (_, yy, yz), (_, _, zz) = estimate.covariance[:3, :3].tolist()
            sample = sample._replace(estimate=estimate.state, covariance=(xx, xy, xz, yy, yz, zz))
    return sample
