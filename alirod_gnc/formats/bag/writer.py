"""A rosbag2 MCAP bag that is readable up to its last flush, whatever becomes of the process."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from alirod_gnc import __version__
from alirod_gnc.components.values import SECOND, Telemetry, Truth
from alirod_gnc.formats.bag.types import FORMAT_VERSION, SCENARIO_RECORD, type_name, typestore

_FILE = "bag_0.mcap"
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


class BagWriter:
    """Messages are logged at simulated time, so a player's /clock matches their stamps."""

    def __init__(self, folder: Path, topics: Mapping[type, str], scenario: str) -> None:
        folder.mkdir()
        self._folder, self._topics = folder, topics
        self._file = (folder / _FILE).open("xb")
        self._writer = Writer(self._file)
        self._writer.start(profile="ros2", library=f"alirod_gnc {__version__}")
        self._writer.add_metadata(SCENARIO_RECORD, {"format_version": str(FORMAT_VERSION), "scenario": scenario})
        self._qos, self._channels = yaml.safe_dump([_QOS]), {}
        for kind, topic in topics.items():
            definition = typestore().generate_msgdef(type_name(kind), ros_version=2)[0]
            schema = self._writer.register_schema(type_name(kind), "ros2msg", definition.encode())
            about = {"offered_qos_profiles": self._qos, "topic_type_hash": typestore().hash_rihs01(type_name(kind))}
            self._channels[kind] = self._writer.register_channel(topic, "cdr", schema, about)
        self._counts: Counter[type] = Counter()
        self._logged = dict.fromkeys(topics, 0)
        self._first: int | None = None
        self._now = self._offset = 0
        self.flush()

    def write(self, kind: type, stamp: int, data: bytes) -> None:
        """Log time never goes back on a topic: when stamps do, it carries on from where it was."""
        if kind is Telemetry and stamp + self._offset < self._logged[kind]:
            self._offset = self._now + SECOND - stamp
        if kind is Telemetry or kind is Truth:
            self._now = max(self._now, stamp + self._offset)
        when = self._logged[kind] = max(min(stamp + self._offset, self._now or 2**62), self._logged[kind])
        self._first = when if self._first is None else min(self._first, when)
        self._writer.add_message(self._channels[kind], when, data, when, self._counts[kind])
        self._counts[kind] += 1

    def flush(self) -> None:
        self._writer.flush()

    def close(self) -> None:
        information = self._information()
        with self._file:
            self._writer.add_metadata("rosbag2", {"serialized_metadata": yaml.safe_dump(information)})
            self._writer.finish()
        text = yaml.safe_dump({"rosbag2_bagfile_information": information})
        (self._folder / "metadata.yaml").write_text(text, encoding="utf-8")

    def _information(self) -> dict[str, Any]:
        def span() -> dict[str, Any]:
            first = self._first or 0
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": max(self._logged.values()) - first},
                "message_count": sum(self._counts.values()),
            }

        topics = [
            {
                "topic_metadata": {
                    "name": topic,
                    "type": type_name(kind),
                    "serialization_format": "cdr",
                    "offered_qos_profiles": self._qos,
                    "type_description_hash": typestore().hash_rihs01(type_name(kind)),
                },
                "message_count": self._counts[kind],
            }
            for kind, topic in self._topics.items()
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
