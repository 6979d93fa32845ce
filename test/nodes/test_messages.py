"""Our encoding of the messages, against that of rclpy and of rosbags."""

import random
from operator import attrgetter

import numpy as np
import pytest
from mutation import with_a_byte_changed
from rclpy.serialization import deserialize_message, serialize_message

from alirod_gnc.components import values as v
from alirod_gnc.formats.bag.types import type_name, typestore
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.state import SIZE
from alirod_gnc.navigation.status import Status
from alirod_gnc.nodes.ros.messages import TYPES, decode, encode

RANDOM = np.random.default_rng(0)
STAMP = 12 * v.SECOND + 345
# Where a value's field is in its message, if not under the same name
PLACES = {
    "stamp": ["header.stamp"],
    "frame": ["header.frame_id"],
    "state": ["position", "velocity"],
    "target": ["target_position", "target_velocity"],
    "phase": ["mode"],
    "distance": ["range"],
}
OWN_PLACES = {
    v.TargetTruth: {"position": ["pose.position"], "attitude": ["pose.orientation"]},
    v.TargetPose: {
        "position": ["pose.pose.position"],
        "attitude": ["pose.pose.orientation"],
        "covariance": ["pose.covariance"],
    },
    v.AttitudeCommand: {"attitude": ["quaternion"]},
}


def numbers(count):
    return tuple(RANDOM.standard_normal(count).tolist())


def examples(text):
    """Every field differs from the others. The length of the text moves the padding."""
    burns = (v.Burn(5, numbers(3)), v.Burn(-7, numbers(3)))[: len(text) % 3]
    covariance = RANDOM.random((6, 6))
    belief = Belief(RANDOM.random(SIZE), RANDOM.random((SIZE, SIZE))) if len(text) % 2 else None
    fit = (*numbers(3), True, *numbers(2))
    leg = (numbers(3), numbers(3), numbers(3), *numbers(3), True)
    return [
        v.Truth(STAMP, numbers(6), numbers(4), burns),
        v.Telemetry(STAMP, numbers(6), numbers(4), burns, 3, text),
        v.LineOfSight(STAMP, text, numbers(3), 0.5, False, -3),
        v.IrodSolution(
            STAMP, 1, Status.POOR_FIT, text, 9, 2, 77, numbers(6), covariance, *fit, belief, numbers(3), numbers(6), 88
        ),
        v.Mode(STAMP, 1, v.Phase.HOLD, v.Reason.TARGET_LOST, text, belief),
        v.LegOrder(STAMP, 1, v.Manoeuvre.GATE, 7, 2, text, v.Stage.PAUSED, v.OperatorCommand.GO, *leg),
        v.Estimate(STAMP, 3, numbers(6), covariance, v.Update.REJECTED, numbers(3), 0.5, True, 7, v.NEVER, numbers(6)),
        v.Anomaly(STAMP, 1, v.AnomalyKind(2), text, 7, v.AnomalyKind(3), v.Observer(1), False, numbers(3), *numbers(2)),
        v.Command(STAMP, numbers(3), 2.5, numbers(3), v.Source.MPC, True),
        v.Range(STAMP, 3.5, 0.25, 0.5, 64.0, text),
        v.Calibration(STAMP, 1, numbers(2), numbers(2), *numbers(5), numbers(3), *numbers(2)),
        v.TargetTruth(STAMP, numbers(3), numbers(4)),
        v.TargetPose(STAMP, text, numbers(3), numbers(4), numbers(36)),
        v.TargetEstimate(STAMP, 1, 2.5, 7, numbers(4), 0.5, numbers(3), 0.25, numbers(3), *numbers(2), numbers(4)),
        v.AttitudeCommand(STAMP, numbers(4)),
    ]


def flat(field):
    """The numbers and the texts in a value, or in a part of a message, with times in nanoseconds."""
    if hasattr(field, "nanosec"):
        return [field.sec * v.SECOND + field.nanosec]
    if hasattr(field, "w"):
        return [field.w, field.x, field.y, field.z]
    if hasattr(field, "get_fields_and_field_types"):
        return flat([getattr(field, name) for name in field.get_fields_and_field_types()])
    if isinstance(field, str | int | float):
        return [field]
    return [] if field is None else [leaf for part in field for leaf in flat(part)]


@pytest.mark.parametrize("text", ["", "λ", *("abcdefg"[:length] for length in range(1, 8))])
def test_rclpy_finds_each_field_under_its_name_and_its_own_bytes_give_the_value_back(text):
    for value in examples(text):
        message = deserialize_message(encode(value), TYPES[type(value)])
        places = PLACES | OWN_PLACES.get(type(value), {})
        for name, field in value._asdict().items():
            found = [attrgetter(place)(message) for place in places.get(name, [name])]
            assert flat(found) == flat(field), name
        assert flat(decode(type(value), serialize_message(message))) == flat(value)


def test_big_endian_messages_are_read():
    for value in examples("odd"):
        name = type_name(type(value))
        swapped = typestore().serialize_cdr(typestore().deserialize_cdr(encode(value), name), name, little_endian=False)
        assert flat(decode(type(value), bytes(swapped))) == flat(value)


def test_a_message_with_a_damaged_byte_is_read_or_refused():
    chance, refused = random.Random(0), 0
    for value in 100 * examples("odd"):
        try:
            assert type(decode(type(value), with_a_byte_changed(encode(value), chance))) is type(value)
        except ValueError:
            refused += 1
    assert refused > 20


def test_a_message_that_is_cut_short_or_too_long_is_refused():
    for value in examples("odd"):
        data = encode(value)
        for spoilt in [*(data[:length] for length in range(len(data))), data + bytes(4)]:
            with pytest.raises(ValueError, match="does not match its type's definition"):
                decode(type(value), spoilt)
