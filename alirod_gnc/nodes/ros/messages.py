"""Between the components' values and ROS messages."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from rosbags.serde.errors import SerdeError
from sensor_msgs import msg as sensor_msgs

from alirod_gnc import msg
from alirod_gnc.arrays import Vector
from alirod_gnc.components import values as v
from alirod_gnc.components.plugin import contract
from alirod_gnc.errors import InputError
from alirod_gnc.formats.bag.types import type_name, typestore
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.status import Status

if TYPE_CHECKING:
    from alirod_gnc.formats.bag.reader import Bag

TYPES: dict[type, Any] = {
    kind: getattr(msg if hasattr(msg, kind.__name__) else sensor_msgs, kind.__name__) for kind in v.TOPICS
}
_IROD_FIELDS = (
    "timeline", "detail", "sightings", "outliers", "lambda_max_position", "lambda_max_velocity",
    "condition_number", "observable", "reduced_chi_square", "scale_sigma",
)  # fmt: skip
_CALIBRATION_FIELDS = (
    "timeline", "stated_sigma", "noise_sigma", "correlated_share", "correlation_time", "extended_probability",
    "thrust_scale_error", "thrust_scale_error_sigma",
)  # fmt: skip


def decode(kind: type, data: bytes) -> Any:
    """Raises ValueError if the bytes, an enumeration or a length are not what the message allows."""
    try:
        message: Any = typestore().deserialize_cdr(data, type_name(kind))
    except (SerdeError, AssertionError):
        raise ValueError("a message does not match its type's definition") from None
    return _READERS[kind](message, _stamp(message.header.stamp))


def values_in(bag: "Bag") -> Iterator[v.Value]:
    for kind, data in bag.messages():
        try:
            yield decode(kind, data)
        except ValueError as error:
            raise InputError(f"{bag.path}: {v.TOPICS[kind]}: {error}") from None


def fill(message: Any, value: v.Value) -> Any:
    """Set every field. Filling a message again is several times quicker than making a new one."""
    set_stamp(message.header.stamp, value.stamp)
    message.header.frame_id = getattr(value, "frame", v.LVLH)
    _WRITERS[type(value)](message, value)
    return message


def set_stamp(time: Any, stamp: int) -> None:
    time.sec, time.nanosec = divmod(stamp, v.SECOND)


def set_vector(field: Any, vector: Vector) -> None:
    field.x, field.y, field.z = float(vector[0]), float(vector[1]), float(vector[2])


def _stamp(time: Any) -> int:
    return time.sec * v.SECOND + time.nanosec


def _vector(field: Any) -> tuple[float, ...]:
    return field.x, field.y, field.z


def _state(m: Any) -> Vector:
    return _vector(m.position) + _vector(m.velocity)


def _set_state(m: Any, state: Vector) -> None:
    set_vector(m.position, state)
    set_vector(m.velocity, state[3:])


def _target(m: Any) -> Vector:
    return _vector(m.target_position) + _vector(m.target_velocity)


def _set_target(m: Any, target: Vector) -> None:
    set_vector(m.target_position, target)
    set_vector(m.target_velocity, target[3:])


def _attitude_and_burns(m: Any) -> tuple[Vector, tuple[v.Burn, ...]]:
    q = m.attitude
    return (q.w, q.x, q.y, q.z), tuple(v.Burn(_stamp(burn.stamp), _vector(burn.delta_v)) for burn in m.burns)


def _set_attitude_and_burns(m: Any, value: v.Truth | v.Telemetry) -> None:
    m.attitude.w = value.attitude[0]
    set_vector(m.attitude, value.attitude[1:])
    m.burns = [msg.Burn() for _ in value.burns]
    for field, burn in zip(m.burns, value.burns):
        set_stamp(field.stamp, burn.stamp)
        set_vector(field.delta_v, burn.delta_v)


def _mean_and_covariance(filter_states: list) -> tuple[Any, Any] | None:
    return (filter_states[0].mean, filter_states[0].covariance) if filter_states else None


def _filter_states(belief: Belief | None) -> list:
    if belief is None:
        return []
    return [msg.FilterState(mean=belief.mean.tolist(), covariance=belief.covariance.ravel().tolist())]


def _write_truth(m: Any, value: v.Truth) -> None:
    _set_state(m, value.state)
    _set_attitude_and_burns(m, value)


def _write_telemetry(m: Any, value: v.Telemetry) -> None:
    _set_target(m, value.target)
    _set_attitude_and_burns(m, value)
    m.missed_deadlines = value.missed_deadlines


def _write_line_of_sight(m: Any, value: v.LineOfSight) -> None:
    set_vector(m.direction, value.direction)
    set_stamp(m.latency, value.latency)
    m.sigma, m.valid = value.sigma, value.valid


def _write_irod_solution(m: Any, value: v.IrodSolution) -> None:
    for name in _IROD_FIELDS:
        setattr(m, name, getattr(value, name))
    m.status, m.covariance[:] = int(value.status), value.covariance.ravel()
    _set_state(m, value.state)
    _set_target(m, value.target)
    m.current = _filter_states(value.current)
    set_vector(m.line_of_sight, value.line_of_sight)
    set_stamp(m.first_sighting, value.first_sighting)
    set_stamp(m.last_burn, value.last_burn)


def _write_mode(m: Any, value: v.Mode) -> None:
    m.timeline, m.mode, m.reason, m.detail = value.timeline, int(value.phase), int(value.reason), value.detail
    m.handover = _filter_states(value.handover)


def _write_estimate(m: Any, value: v.Estimate) -> None:
    m.timeline, m.status, m.nis, m.diverged = value.timeline, int(value.status), value.nis, value.diverged
    m.covariance[:] = value.covariance.ravel()
    _set_state(m, value.state)
    _set_target(m, value.target)
    set_vector(m.innovation, value.innovation)
    set_stamp(m.last_sighting, value.last_sighting)
    set_stamp(m.last_burn, value.last_burn)


def _write_command(m: Any, value: v.Command) -> None:
    set_vector(m.delta_v, value.delta_v)
    set_vector(m.pointing, value.pointing)
    m.coast, m.source, m.last = value.coast, int(value.source), value.last


def _write_range(m: Any, value: v.Range) -> None:
    m.radiation_type = sensor_msgs.Range.INFRARED
    m.range, m.variance = float(value.distance), float(value.variance)
    m.min_range, m.max_range = float(value.min_range), float(value.max_range)


def _write_calibration(m: Any, value: v.Calibration) -> None:
    for name in _CALIBRATION_FIELDS:
        setattr(m, name, getattr(value, name))
    m.camera_bias[:], m.camera_bias_sigma[:] = value.camera_bias, value.camera_bias_sigma
    set_vector(m.spot_offset, value.spot_offset)


def _read_calibration(m: Any, stamp: int) -> v.Calibration:
    return v.Calibration(
        stamp=stamp,
        camera_bias=tuple(m.camera_bias.tolist()),
        camera_bias_sigma=tuple(m.camera_bias_sigma.tolist()),
        spot_offset=_vector(m.spot_offset),
        **{name: getattr(m, name) for name in _CALIBRATION_FIELDS},
    )


def _read_irod_solution(m: Any, stamp: int) -> v.IrodSolution:
    return v.IrodSolution(
        stamp=stamp,
        status=Status(m.status),
        first_sighting=_stamp(m.first_sighting),
        state=_state(m),
        covariance=m.covariance.reshape(6, 6),
        current=contract.belief(_mean_and_covariance(m.current)),
        line_of_sight=_vector(m.line_of_sight),
        target=_target(m),
        last_burn=_stamp(m.last_burn),
        **{name: getattr(m, name) for name in _IROD_FIELDS},
    )


def _read_mode(m: Any, stamp: int) -> v.Mode:
    handover = contract.handover(_mean_and_covariance(m.handover))
    return v.Mode(stamp, m.timeline, v.Phase(m.mode), v.Reason(m.reason), m.detail, handover)


def _read_estimate(m: Any, stamp: int) -> v.Estimate:
    return v.Estimate(
        stamp,
        m.timeline,
        _state(m),
        m.covariance.reshape(6, 6),
        v.Update(m.status),
        _vector(m.innovation),
        m.nis,
        m.diverged,
        _stamp(m.last_sighting),
        _stamp(m.last_burn),
        _target(m),
    )


_WRITERS: dict[type, Callable[[Any, Any], None]] = {
    v.Truth: _write_truth,
    v.Telemetry: _write_telemetry,
    v.LineOfSight: _write_line_of_sight,
    v.IrodSolution: _write_irod_solution,
    v.Mode: _write_mode,
    v.Estimate: _write_estimate,
    v.Command: _write_command,
    v.Range: _write_range,
    v.Calibration: _write_calibration,
}

_READERS: dict[type, Callable[[Any, int], Any]] = {
    v.Truth: lambda m, stamp: v.Truth(stamp, _state(m), *_attitude_and_burns(m)),
    v.Telemetry: lambda m, stamp: v.Telemetry(
        stamp, _target(m), *_attitude_and_burns(m), m.missed_deadlines, m.header.frame_id
    ),
    v.LineOfSight: lambda m, stamp: v.LineOfSight(
        stamp, m.header.frame_id, _vector(m.direction), m.sigma, m.valid, _stamp(m.latency)
    ),
    v.IrodSolution: _read_irod_solution,
    v.Mode: _read_mode,
    v.Estimate: _read_estimate,
    v.Command: lambda m, stamp: v.Command(
        stamp, _vector(m.delta_v), m.coast, _vector(m.pointing), v.Source(m.source), m.last
    ),
    v.Range: lambda m, stamp: v.Range(stamp, m.range, m.variance, m.min_range, m.max_range, m.header.frame_id),
    v.Calibration: _read_calibration,
}
