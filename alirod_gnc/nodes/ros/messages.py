"""Between the components' values and serialised ROS messages.

The functions below list each message's fields in the order of its .msg file, which never changes. "iI" is a time.
"""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from sensor_msgs import msg as sensor_msgs

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.components import values as v
from alirod_gnc.components.plugin import contract
from alirod_gnc.errors import InputError
from alirod_gnc.formats.bag.legs import read_leg_order
from alirod_gnc.formats.cdr import Reader, Writer
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.status import Status
from alirod_gnc.nodes.ros import image_messages, pose_messages

if TYPE_CHECKING:
    from alirod_gnc.formats.bag.reader import Bag

TYPES: dict[type, Any] = {
    kind: getattr(import_module(f"{name.partition('/')[0]}.msg"), name.rpartition("/")[2])
    for kind, name in v.TYPE_NAMES.items()
}
TYPE_NAMES = v.TYPE_NAMES


def encode(value: v.Value) -> bytes:
    out = Writer()
    out.numbers("iI", *_time(value.stamp))
    out.text(getattr(value, "frame", v.LVLH))
    _WRITERS[type(value)](out, value)
    return out.data


def decode(kind: type, data: bytes) -> Any:
    """Raises ValueError if the bytes, an enumeration or a length are not what the message allows."""
    fields = Reader(data)
    value = _READERS[kind](fields, _read_time(fields), fields.text())
    fields.check_end()
    return value


def values_in(bag: "Bag", through_tracker: bool = False) -> Iterator[v.Value]:
    """The recorded sightings are among them, or else the images that a tracker makes them from."""
    for kind, data in bag.messages(without=[v.LineOfSight] if through_tracker else [v.Image, v.CameraInfo]):
        try:
            yield decode(kind, data)
        except ValueError as error:
            raise InputError(f"{bag.path}: {v.TOPICS[kind]}: {error}") from None


def set_stamp(time: Any, stamp: int) -> None:
    time.sec, time.nanosec = _time(stamp)


def set_vector(field: Any, vector: Vector) -> None:
    field.x, field.y, field.z = float(vector[0]), float(vector[1]), float(vector[2])


def _time(stamp: int) -> tuple[int, int]:
    return divmod(stamp, v.SECOND)


def _read_time(fields: Reader) -> int:
    seconds, nanoseconds = fields.numbers("iI")
    return seconds * v.SECOND + nanoseconds


def _read_covariance(fields: Reader) -> Array:
    return np.array(fields.numbers("36d")).reshape(6, 6)


def _write_motion(out: Writer, state: Vector, attitude: Vector, burns: tuple[v.Burn, ...]) -> None:
    w, x, y, z = attitude
    out.numbers("6d 4d I", *state, x, y, z, w, len(burns))
    for burn in burns:
        out.numbers("iI 3d", *_time(burn.stamp), *burn.delta_v)


def _read_motion(fields: Reader) -> tuple[Vector, Vector, tuple[v.Burn, ...]]:
    state = fields.numbers("6d")
    x, y, z, w, count = fields.numbers("4d I")
    burns = [v.Burn(_read_time(fields), fields.numbers("3d")) for _ in range(count)]
    return state, (w, x, y, z), tuple(burns)


def _write_filter_state(out: Writer, belief: Belief | None) -> None:
    out.numbers("I", belief is not None)
    for array in belief or ():
        out.numbers(f"I {array.size}d", array.size, *array.ravel().tolist())


def _read_filter_state(fields: Reader) -> list[Vector] | None:
    """The mean and the covariance."""
    return [fields.numbers(f"{fields.count()}d") for _ in range(2)] if fields.count() else None


def _write_truth(out: Writer, truth: v.Truth) -> None:
    _write_motion(out, truth.state, truth.attitude, truth.burns)


def _read_truth(fields: Reader, stamp: int, _: str) -> v.Truth:
    return v.Truth(stamp, *_read_motion(fields))


def _write_telemetry(out: Writer, telemetry: v.Telemetry) -> None:
    _write_motion(out, telemetry.target, telemetry.attitude, telemetry.burns)
    out.numbers("I", telemetry.missed_deadlines)


def _read_telemetry(fields: Reader, stamp: int, frame: str) -> v.Telemetry:
    return v.Telemetry(stamp, *_read_motion(fields), fields.count(), frame)


def _write_line_of_sight(out: Writer, sighting: v.LineOfSight) -> None:
    out.numbers("3d d ? iI", *sighting.direction, sighting.sigma, sighting.valid, *_time(sighting.latency))


def _read_line_of_sight(fields: Reader, stamp: int, frame: str) -> v.LineOfSight:
    x, y, z, sigma, valid = fields.numbers("3d d ?")
    return v.LineOfSight(stamp, frame, (x, y, z), sigma, valid, _read_time(fields))


def _write_irod_solution(out: Writer, solution: v.IrodSolution) -> None:
    out.numbers("I B", solution.timeline, solution.status)
    out.text(solution.detail)
    out.numbers("I I iI", solution.sightings, solution.outliers, *_time(solution.first_sighting))
    out.numbers("6d 36d", *solution.state, *solution.covariance.ravel().tolist())
    out.numbers("d d d", solution.lambda_max_position, solution.lambda_max_velocity, solution.condition_number)
    out.numbers("? d d", solution.observable, solution.reduced_chi_square, solution.scale_sigma)
    _write_filter_state(out, solution.current)
    out.numbers("3d 6d iI", *solution.line_of_sight, *solution.target, *_time(solution.last_burn))


def _read_irod_solution(fields: Reader, stamp: int, _: str) -> v.IrodSolution:
    timeline, status = fields.numbers("I B")
    detail = fields.text()
    sightings, outliers = fields.numbers("I I")
    first_sighting, state, covariance = _read_time(fields), fields.numbers("6d"), _read_covariance(fields)
    position, velocity, condition_number, observable, chi_square, scale_sigma = fields.numbers("d d d ? d d")
    return v.IrodSolution(
        stamp=stamp,
        timeline=timeline,
        status=Status(status),
        detail=detail,
        sightings=sightings,
        outliers=outliers,
        first_sighting=first_sighting,
        state=state,
        covariance=covariance,
        lambda_max_position=position,
        lambda_max_velocity=velocity,
        condition_number=condition_number,
        observable=observable,
        reduced_chi_square=chi_square,
        scale_sigma=scale_sigma,
        current=contract.belief(_read_filter_state(fields)),
        line_of_sight=fields.numbers("3d"),
        target=fields.numbers("6d"),
        last_burn=_read_time(fields),
    )


def _write_mode(out: Writer, mode: v.Mode) -> None:
    out.numbers("I B B", mode.timeline, mode.phase, mode.reason)
    out.text(mode.detail)
    _write_filter_state(out, mode.handover)


def _read_mode(fields: Reader, stamp: int, _: str) -> v.Mode:
    timeline, phase, reason = fields.numbers("I B B")
    detail, handover = fields.text(), contract.handover(_read_filter_state(fields))
    return v.Mode(stamp, timeline, v.Phase(phase), v.Reason(reason), detail, handover)


def _write_leg_order(out: Writer, order: v.LegOrder) -> None:
    out.numbers("I B I I", order.timeline, order.manoeuvre, order.entry, order.number)
    out.text(order.name)
    out.numbers("B B 3d 3d 3d", order.stage, order.operator_command, *order.point, *order.velocity, *order.axis)
    out.numbers("d d d ?", order.duration, order.range, order.pace, order.weak)


def _write_estimate(out: Writer, estimate: v.Estimate) -> None:
    out.numbers("I 6d 36d", estimate.timeline, *estimate.state, *estimate.covariance.ravel().tolist())
    out.numbers("B 3d d ?", estimate.status, *estimate.innovation, estimate.nis, estimate.diverged)
    out.numbers("iI iI 6d", *_time(estimate.last_sighting), *_time(estimate.last_burn), *estimate.target)


def _read_estimate(fields: Reader, stamp: int, _: str) -> v.Estimate:
    timeline, state, covariance = fields.count(), fields.numbers("6d"), _read_covariance(fields)
    status, x, y, z, nis, diverged = fields.numbers("B 3d d ?")
    last_sighting, last_burn, target = _read_time(fields), _read_time(fields), fields.numbers("6d")
    update = v.Update(status)
    return v.Estimate(
        stamp, timeline, state, covariance, update, (x, y, z), nis, diverged, last_sighting, last_burn, target
    )


def _write_anomaly(out: Writer, anomaly: v.Anomaly) -> None:
    out.numbers("I B", anomaly.timeline, anomaly.kind)
    out.text(anomaly.detail)
    out.numbers("iI B B ?", *_time(anomaly.began), anomaly.other_kind, anomaly.noticed_by, anomaly.revises)
    out.numbers("3d d d", *anomaly.delta_v, anomaly.delta_v_sigma, anomaly.angle)


def _read_anomaly(fields: Reader, stamp: int, _: str) -> v.Anomaly:
    (timeline, kind), detail, began = fields.numbers("I B"), fields.text(), _read_time(fields)
    other, observer, revises = fields.numbers("B B ?")
    what = v.AnomalyKind(kind), detail, began, v.AnomalyKind(other), v.Observer(observer), revises
    return v.Anomaly(stamp, timeline, *what, fields.numbers("3d"), *fields.numbers("d d"))


def _write_command(out: Writer, command: v.Command) -> None:
    out.numbers("3d d 3d B ?", *command.delta_v, command.coast, *command.pointing, command.source, command.last)


def _read_command(fields: Reader, stamp: int, _: str) -> v.Command:
    delta_v = fields.numbers("3d")
    coast, x, y, z, source, last = fields.numbers("d 3d B ?")
    return v.Command(stamp, delta_v, coast, (x, y, z), v.Source(source), last)


def _write_range(out: Writer, reading: v.Range) -> None:
    field_of_view = 0.0
    out.numbers("B f", sensor_msgs.Range.INFRARED, field_of_view)
    out.numbers("4f", reading.min_range, reading.max_range, reading.distance, reading.variance)


def _read_range(fields: Reader, stamp: int, frame: str) -> v.Range:
    _, _, min_range, max_range, distance, variance = fields.numbers("B f 4f")
    return v.Range(stamp, distance, variance, min_range, max_range, frame)


def _write_calibration(out: Writer, learned: v.Calibration) -> None:
    out.numbers("I 2d 2d", learned.timeline, *learned.camera_bias, *learned.camera_bias_sigma)
    out.numbers("d d", learned.stated_sigma, learned.noise_sigma)
    out.numbers("d d d", learned.correlated_share, learned.correlation_time, learned.extended_probability)
    out.numbers("3d d d", *learned.spot_offset, learned.thrust_scale_error, learned.thrust_scale_error_sigma)


def _read_calibration(fields: Reader, stamp: int, _: str) -> v.Calibration:
    timeline, bias, bias_sigma = fields.count(), fields.numbers("2d"), fields.numbers("2d")
    stated, noise, share, correlation_time, extended = fields.numbers("5d")
    spot_offset, (scale, scale_sigma) = fields.numbers("3d"), fields.numbers("d d")
    camera = bias, bias_sigma, stated, noise, share, correlation_time
    return v.Calibration(stamp, timeline, *camera, extended, spot_offset, scale, scale_sigma)


_WRITERS: dict[type, Callable[[Writer, Any], None]] = {
    v.Truth: _write_truth,
    v.Telemetry: _write_telemetry,
    v.LineOfSight: _write_line_of_sight,
    v.IrodSolution: _write_irod_solution,
    v.Mode: _write_mode,
    v.LegOrder: _write_leg_order,
    v.Estimate: _write_estimate,
    v.Anomaly: _write_anomaly,
    v.Command: _write_command,
    v.Range: _write_range,
    v.Calibration: _write_calibration,
    v.TargetTruth: pose_messages.write_target_truth,
    v.TargetPose: pose_messages.write_target_pose,
    v.TargetEstimate: pose_messages.write_target_estimate,
    v.AttitudeCommand: pose_messages.write_attitude_command,
    v.Image: image_messages.write_image,
    v.CameraInfo: image_messages.write_camera_info,
}

_READERS: dict[type, Callable[[Reader, int, str], Any]] = {
    v.Truth: _read_truth,
    v.Telemetry: _read_telemetry,
    v.LineOfSight: _read_line_of_sight,
    v.IrodSolution: _read_irod_solution,
    v.Mode: _read_mode,
    v.LegOrder: read_leg_order,
    v.Estimate: _read_estimate,
    v.Anomaly: _read_anomaly,
    v.Command: _read_command,
    v.Range: _read_range,
    v.Calibration: _read_calibration,
    v.TargetTruth: pose_messages.read_target_truth,
    v.TargetPose: pose_messages.read_target_pose,
    v.TargetEstimate: pose_messages.read_target_estimate,
    v.AttitudeCommand: pose_messages.read_attitude_command,
    v.Image: image_messages.read_image,
    v.CameraInfo: image_messages.read_camera_info,
}
