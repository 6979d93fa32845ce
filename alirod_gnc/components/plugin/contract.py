"""What a user's class may read and write, and its values as their messages would carry them.

A message holds plain numbers of fixed types, and its reader gets a copy. Doing the same in one process keeps
`sim` and `run` equal to the bit, whether a class answers with lists, NumPy arrays or NumPy scalars.
"""

import math
import operator
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any, get_type_hints

import numpy as np

from alirod_gnc.arrays import Array, Vector
from alirod_gnc.components import values as v
from alirod_gnc.components.component import Component
from alirod_gnc.components.parts import EXTRA_OUTPUTS, OUTPUTS
from alirod_gnc.components.plugin.failure import PluginError
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.state import SIZE
from alirod_gnc.navigation.status import Status
from alirod_gnc.sensing.images.lens import Lens

_ABOARD = (v.Telemetry, v.LineOfSight, v.Range, v.TargetPose, v.IrodSolution, v.Estimate, v.Mode, v.Command)
_READABLE: dict[str, tuple[type, ...]] = {
    "dynamics": (v.Command, v.AttitudeCommand),
    "camera": (v.Truth, v.TargetTruth, *_ABOARD),
    "renderer": (v.Truth, v.TargetTruth, v.Telemetry),
    "tracker": (v.CameraInfo, v.Image, v.Telemetry),
    "pose_sensor": (v.Truth, v.TargetTruth, v.CameraInfo, v.Image, *_ABOARD),
    "range_sensor": (v.Truth, *_ABOARD),
    "guidance": (*_ABOARD, v.LegOrder),
}
_OURS_ALONE = {v.LegOrder, v.Anomaly}  # no class writes these: its adapter does, for a subclass of ours
_LONGEST_TIME = 2**31 * v.SECOND  # a message's seconds are an int32
_LENGTHS = {"state": 6, "target": 6, "covariance": 36, "camera_bias": 2, "camera_bias_sigma": 2}  # other vectors: 3
_LENGTHS |= {"attitude": 4, "camera_attitude": 4}
_PIXELS = ("uint8", "uint16", "float32")  # that a message carries as they are
_TIMES = ("stamp", "latency", "first_sighting", "last_sighting", "last_burn", "last_pose")

# The fields that must be finite in a value that claims to hold a result
_FINITE: dict[type, tuple[str, ...]] = {
    v.Truth: ("state", "attitude", "burns"),
    v.Telemetry: ("target", "attitude", "burns"),
    v.LineOfSight: ("direction", "sigma"),
    v.Range: ("variance",),
    v.IrodSolution: ("state", "covariance", "lambda_max_position", "lambda_max_velocity", "current", "target"),
    v.Mode: ("handover",),
    v.Estimate: ("state", "covariance", "target"),
    v.Command: ("delta_v", "coast", "pointing"),
    v.Calibration: (),
    v.TargetTruth: ("position", "attitude"),
    v.TargetPose: ("position", "attitude", "covariance"),
    v.TargetEstimate: ("attitude", "spin", "centre_of_mass"),
    v.AttitudeCommand: ("attitude",),
    v.Image: ("pixels",),
    v.CameraInfo: (),
}


def topics_of(part: Component | type[Component], node: str, ours: type[Component]) -> tuple[tuple[type, ...], ...]:
    """What a class reads and writes. If it does not say, that is what our class for the node does."""
    reads, writes = (_kinds(part, ours, word) for word in ("reads", "writes"))
    required = [kind for kind in OUTPUTS[node] if kind not in (v.Calibration, *_OURS_ALONE)]
    extras = [kind for kind, writer in EXTRA_OUTPUTS.items() if writer == node]
    if not set(required) <= set(writes) <= {*OUTPUTS[node], *extras} - _OURS_ALONE:
        raise PluginError(f"writes {_names(writes)}, but the {node} node writes {_names(required)}")
    readable = [kind for kind in _READABLE.get(node, _ABOARD) if kind not in OUTPUTS[node]]
    readable += [kind for kind in ours.reads if kind not in readable]
    if not reads or not set(reads) <= set(readable):
        refused = [kind for kind in reads if kind not in readable]
        raise PluginError(f"reads {_names(refused)}, but the {node} node may read only {_names(readable)}")
    return reads, writes


def outputs(returned: Any, writes: tuple[type, ...]) -> list[Any]:
    """What a class returned (None, one value or several) as a list of checked values. Raises PluginError."""
    if returned is None:
        return []
    several = isinstance(returned, Iterable) and not isinstance(returned, (*v.TOPICS, str, bytes, dict, np.ndarray))
    return [_checked(value, writes) for value in (returned if several else [returned]) if value is not None]


def own_copy(value: Any) -> Any:
    """An input whose arrays the class may change in place without touching anybody else's."""
    if isinstance(value, v.IrodSolution | v.Estimate | v.Mode | v.Image):
        return _converted(type(value), value)
    return value


def finite_vector(returned: Any, what: str, length: int = 3) -> Vector:
    """Numbers from a method that returns no value of ours. Raises PluginError."""
    try:
        vector = _vector(returned, length)
    except (TypeError, ValueError, OverflowError) as error:
        raise PluginError(f"returned a bad {what}: {error}") from None
    if not _is_finite(vector):
        raise PluginError(f"returned NaN or infinity in its {what}")
    return vector


def _kinds(part: Any, ours: type[Component], word: str) -> tuple[type, ...]:
    stated = getattr(part, word, getattr(ours, word))
    kinds = tuple(stated) if isinstance(stated, list | tuple | set) else (stated,)
    if not all(isinstance(kind, type) and kind in v.TOPICS for kind in kinds):
        raise PluginError(f"has {word} = {stated!r}, which should be a tuple of values from alirod_gnc.plugins")
    return tuple(dict.fromkeys(kinds))


def _names(kinds: Iterable[type]) -> str:
    return ", ".join(kind.__name__ for kind in kinds) or "nothing"


def _checked(returned: Any, writes: tuple[type, ...]) -> v.Value:
    kind = next((kind for kind in writes if isinstance(returned, kind)), None)
    if kind is None:
        raise PluginError(f"returned the wrong type: {type(returned).__name__}, where it writes {_names(writes)}")
    value = _converted(kind, returned)
    claims_a_result = getattr(value, "valid", True) and (kind is not v.IrodSolution or value.status is Status.VALID)
    for name in _FINITE[kind] if claims_a_result else ():
        if not _is_finite(getattr(value, name)):
            raise PluginError(f"returned NaN or infinity in {kind.__name__}.{name}")
    if kind is v.Range and math.isnan(value.distance):
        raise PluginError("returned NaN in Range.distance, which is infinite when there is no reading")
    if kind is v.Estimate and not value.covariance.diagonal().min() > 0:
        raise PluginError("returned an Estimate.covariance whose diagonal is not positive")
    return value


def _is_finite(field: Any) -> bool:
    if isinstance(field, np.ndarray):
        return bool(np.isfinite(field).all())
    if isinstance(field, tuple):
        return all(map(_is_finite, field))
    return field is None or math.isfinite(field)


def _converted(kind: Any, value: Any) -> Any:
    fields = []
    for (name, convert), field in zip(_converters(kind).items(), value):
        try:
            fields.append(convert(field))
        except (TypeError, ValueError, OverflowError) as error:
            raise PluginError(f"returned a bad {kind.__name__}.{name}: {error}") from None
    return kind(*fields)


@cache
def _converters(kind: type) -> dict[str, Callable[[Any], Any]]:
    """For each field, what turns a user's value into the message's type."""
    by_type: dict[Any, Callable[[Any], Any]] = {
        int: _count,
        float: _single_precision if kind is v.Range else _number,
        str: _text,
        Array: _pixels if kind is v.Image else partial(_matrix, size=6),
        Lens: _lens,
        Belief | None: handover if kind is v.Mode else belief,
        tuple[v.Burn, ...]: _burns,
    }
    converters: dict[str, Callable[[Any], Any]] = {}
    for name, hint in get_type_hints(kind).items():
        if name in _TIMES:
            converters[name] = _time
        elif hint == Vector:
            converters[name] = partial(_vector, length=_LENGTHS.get(name, 3))
        else:
            converters[name] = by_type.get(hint, hint)  # bool and the enumerations convert for themselves
    return converters


def _number(field: Any) -> float:
    return field if type(field) is float else _vector(field, 1)[0]


def _single_precision(field: Any) -> float:
    with np.errstate(over="ignore"):
        return float(np.float32(_number(field)))


def _count(field: Any) -> int:
    if not 0 <= (count := operator.index(field)) < 2**32:
        raise ValueError(f"expected a count, not {count}")
    return int(count)


def _time(field: Any) -> int:
    time = int(field) if isinstance(field, int | np.integer) else round(_number(field))
    if abs(time) >= _LONGEST_TIME:
        raise ValueError(f"{time} ns does not fit in a ROS time")
    return time


def _text(field: Any) -> str:
    if not isinstance(field, str):
        raise TypeError(f"expected a str, not {type(field).__name__}")
    return str(field)


def _array(field: Any) -> Array:
    if field is None or isinstance(field, str):
        raise TypeError(f"expected numbers, not {field!r}")
    return np.array(list(field) if hasattr(field, "__next__") else field, dtype=float, order="C")


def _vector(field: Any, length: int) -> Vector:
    numbers = _array(field).ravel()
    if len(numbers) != length:
        raise ValueError(f"expected {length} number{'s' if length > 1 else ''}, not {len(numbers)}")
    return tuple(numbers.tolist())


def _matrix(field: Any, size: int) -> Array:
    matrix = _array(field)
    if matrix.shape not in ((size, size), (size * size,)):
        raise ValueError(f"expected a {size} by {size} matrix, not one of shape {matrix.shape}")
    return matrix.reshape(size, size)


def _pixels(field: Any) -> Array:
    """Other numbers than whole ones of 8 or 16 bits become single-precision."""
    pixels = np.array(field, order="C") if isinstance(field, np.ndarray) and field.dtype.name in _PIXELS else None
    pixels = _array(field).astype(np.float32) if pixels is None else pixels
    if pixels.ndim != 2 or not pixels.size:
        raise ValueError(f"expected rows of grey pixels, not an array of shape {pixels.shape}")
    return pixels


def _lens(field: Any) -> Lens:
    width, height, fx, fy, cx, cy, distortion, model = Lens(*field)
    fx, fy, cx, cy = _vector((fx, fy, cx, cy), 4)
    coefficients = tuple(_vector(distortion, len(distortion)))
    lens = Lens(_count(width), _count(height), fx, fy, cx, cy, coefficients, _text(model))
    if fault := lens.fault():
        raise ValueError(fault)
    return lens


def belief(field: Any) -> Belief | None:
    """From a mean and a covariance, which may leave out the calibration that follows position and velocity."""
    if field is None:
        return None
    mean, covariance = field
    mean = _array(mean).ravel()
    if not 6 <= len(mean) <= SIZE:
        raise ValueError(f"expected a mean of 6 to {SIZE} numbers, not {len(mean)}")
    return Belief(mean, _matrix(covariance, len(mean)))


def handover(field: Any) -> Belief | None:
    """The belief that the filter starts from. Any calibration that it leaves out is taken to be exactly zero."""
    if (given := belief(field)) is None:
        return None
    missing = (0, SIZE - len(given.mean))
    return Belief(np.pad(given.mean, missing), np.pad(given.covariance, missing))


def _burns(field: Any) -> tuple[v.Burn, ...]:
    burns = [field] if isinstance(field, v.Burn) else field
    return tuple(v.Burn(_time(stamp), _vector(delta_v, 3)) for stamp, delta_v in burns)
