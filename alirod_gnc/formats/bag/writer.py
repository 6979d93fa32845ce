"""A rosbag2 MCAP bag that is readable up to its last flush, whatever becomes of the process."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from alirod_gnc import __version__
from alirod_gnc.components.values import (
    SECOND,
    Command,
    Estimate,
    IrodSolution,
    LineOfSight,
    Mode,
    Telemetry,
    Truth,
    Value,
)
from alirod_gnc.formats import cdr
from alirod_gnc.formats.bag import transforms
from alirod_gnc.formats.bag.types import CLOCK_TOPIC, CLOCK_TYPE, FORMAT_VERSION, SCENARIO_RECORD, type_name, typestore

_FILE = "bag_0.mcap"
_ALWAYS = (Truth, Telemetry, LineOfSight, IrodSolution, Mode, Estimate, Command)  # the others, if they have messages
# A Clock in little-endian CDR: the header, then int32 seconds and uint32 nanoseconds. The recorder writes it from the
# epochs' stamps, because subscribing to /clock would cost every epoch one more delivery.
_CLOCK_MESSAGE = struct.Struct("<4siI")
_FOREVER = {"sec": 9223372036, "nsec": 854775807}
# Reliable and transient-local, in the numbers of metadata version 8, so that `ros2 bag play` offers the same.
_QOS = {
    "history": 1,
    "depth": 1000,
    "reliability": 1,
    "durability": 1,
    "deadline": _FOREVER,
    "lifespan": dict(_FOREVER),
    "liveliness": 1,
    "liveliness_lease_duration": dict(_FOREVER),
    "avoid_ros_namespace_conventions": False,
}


@dataclass
class _Channel:
    topic: str
    type: str
    id: int
    count: int = 0
    log_time: int = 0  # of its latest message


class BagWriter:
    """Messages are logged at simulated time, and /clock gives that time at each epoch."""

    def __init__(self, folder: Path, topics: Mapping[type, str], scenario: str) -> None:
        folder.mkdir()
        self._folder, self._topics = folder, topics
        self._file = (folder / _FILE).open("xb")
        self._writer = Writer(self._file)
        self._writer.start(profile="ros2", library=f"alirod_gnc {__version__}")
        self._writer.add_metadata(SCENARIO_RECORD, {"format_version": str(FORMAT_VERSION), "scenario": scenario})
        self._qos = yaml.safe_dump([_QOS])
        self._clock = self._open(CLOCK_TOPIC, CLOCK_TYPE)
        self._tf = self._open(transforms.TF_TOPIC, transforms.TF_TYPE)
        self._channels: dict[type | str, _Channel] = {
            kind: self._open(topics[kind], type_name(kind)) for kind in topics if kind in _ALWAYS
        }
        self._first: int | None = None  # log time
        self._now = 0  # the log time of the latest epoch
        self._offset = 0  # from a stamp to its log time
        self._clock_stamp: int | None = None
        self.flush()

    def write(self, kind: type, stamp: int, data: bytes) -> None:
        """Log time never goes back on a topic: when stamps do, it carries on from where it was."""
        if kind not in self._channels:
            self._channels[kind] = self._open(self._topics[kind], type_name(kind))
        channel = self._channels[kind]
        if kind is Telemetry and stamp + self._offset < channel.log_time:
            self._offset = self._now + SECOND - stamp
        time = stamp + self._offset
        if kind is Telemetry or kind is Truth:
            self._now = max(self._now, time)
            if stamp != self._clock_stamp:
                self._clock_stamp = stamp
                self._add(self._clock, time, _CLOCK_MESSAGE.pack(cdr.HEADER, *divmod(stamp, SECOND)))
        self._add(channel, min(time, self._now) if self._now else time, data)  # a stray stamp must not run ahead

    def write_other(self, topic: str, message_type: str, stamp: int, data: bytes) -> None:
        """A message of a simulator's, which no value stands for."""
        if topic not in self._channels:
            self._channels[topic] = self._open(topic, message_type)
        self._add(self._channels[topic], stamp + self._offset, data)

    def write_transforms(self, value: Value, frames: transforms.Frames) -> None:
        """Put the frames that a value gives on /tf, at the log time of the message just written for it."""
        if data := frames.serialised(value):
            self._add(self._tf, self._channels[type(value)].log_time, data)

    def flush(self) -> None:
        self._writer.flush()

    def close(self) -> None:
        information = self._information()
        with self._file:
            self._writer.add_metadata("rosbag2", {"serialized_metadata": yaml.safe_dump(information)})
            self._writer.finish()
        text = yaml.safe_dump({"rosbag2_bagfile_information": information})
        (self._folder / "metadata.yaml").write_text(text, encoding="utf-8")

    def _open(self, topic: str, message_type: str) -> _Channel:
        definition, _ = typestore().generate_msgdef(message_type, ros_version=2)
        schema = self._writer.register_schema(message_type, "ros2msg", definition.encode())
        about = {"offered_qos_profiles": self._qos, "topic_type_hash": typestore().hash_rihs01(message_type)}
        return _Channel(topic, message_type, self._writer.register_channel(topic, "cdr", schema, about))

    def _add(self, channel: _Channel, time: int, data: bytes) -> None:
        time = channel.log_time = max(time, channel.log_time)
        self._first = time if self._first is None else min(self._first, time)
        self._writer.add_message(channel.id, time, data, time, channel.count)
        channel.count += 1

    def _information(self) -> dict[str, Any]:
        """The contents of metadata.yaml."""
        channels = [*self._channels.values(), self._clock, self._tf]

        def span() -> dict[str, Any]:
            first = self._first or 0
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": max(channel.log_time for channel in channels) - first},
                "message_count": sum(channel.count for channel in channels),
            }

        topics = [
            {
                "topic_metadata": {
                    "name": channel.topic,
                    "type": channel.type,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": self._qos,
                    "type_description_hash": typestore().hash_rihs01(channel.type),
                },
                "message_count": channel.count,
            }
            for channel in channels
        ]
        return span() | {
            "version": 8,
            "storage_identifier": "mcap",
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [_FILE],
            "files": [span() | {"path": _FILE}],
            "custom_data": None,
            "ros_distro": "jazzy",
        }
