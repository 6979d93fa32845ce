"""Our topics in a bag, whoever recorded it."""

from collections.abc import Collection, Iterator
from pathlib import Path

from alirod_gnc.components.values import TOPICS, CameraInfo, Image, LineOfSight, Telemetry
from alirod_gnc.errors import InputError
from alirod_gnc.formats import parameter_file, scenario
from alirod_gnc.formats.bag import storage
from alirod_gnc.formats.bag.types import FORMAT_VERSION, type_name

_ENOUGH = ({Telemetry, LineOfSight}, {Telemetry, Image, CameraInfo})  # to replay


class Bag:
    def __init__(self, path: Path, namespace: str = "") -> None:
        """`namespace` chooses among several runs in one bag."""
        self.path, self._files = path, storage.find(path)
        parts = [storage.contents(file) for file in self._files]
        self.whole = all(part.whole for part in parts)
        self._stored = parts[0].stored
        if self._stored.get("format_version", "1") != str(FORMAT_VERSION):
            raise InputError(f"{path}: format_version: {self._stored['format_version']} needs a newer alirod_gnc")
        topics = {topic: kind for part in parts for topic, kind in part.topics.items()}
        self._kinds = self._ours(topics, namespace.strip("/"))

    def recorded_settings(self) -> scenario.Layer | None:
        """Those stored in the bag, or else those of the run's folder that it is in."""
        if "scenario" in self._stored:
            return parameter_file.parse(self._stored["scenario"], f"{self.path} (its stored scenario)")
        folder = self._files[0].parent
        beside = folder.parent / "scenario.yaml"
        return scenario.read(beside) if folder.name == "bag" and beside.is_file() else None

    def has_topic(self, kind: type) -> bool:
        return kind in self._kinds.values()

    @property
    def has_images(self) -> bool:
        return self.has_topic(Image) and self.has_topic(CameraInfo)

    def messages(self, without: Collection[type] = ()) -> Iterator[tuple[type, bytes]]:
        """Each message's kind of value and its bytes, in the order of recording."""
        topics = {topic for topic, kind in self._kinds.items() if kind not in without}
        for file in self._files:
            yield from ((self._kinds[topic], data) for topic, data in storage.messages(file, topics))

    def _ours(self, topics: dict[str, str], wanted: str) -> dict[str, type]:
        """The kind of value on each topic of one run. `topics` holds the type of every topic in the bag."""
        runs: dict[str, dict[str, type]] = {}  # by namespace
        for topic, message_type in topics.items():
            for kind, name in TOPICS.items():
                if message_type == type_name(kind) and f"/{topic}".endswith(f"/{name}"):
                    runs.setdefault(topic.removesuffix(name).strip("/"), {})[topic] = kind
        runs = {space: kinds for space, kinds in runs.items() if any(map(set(kinds.values()).issuperset, _ENOUGH))}
        if not runs:
            has = ", ".join(f"{topic} ({kind})" for topic, kind in sorted(topics.items())[:20]) or "no topics"
            needs = " and ".join(f"{TOPICS[kind]} ({type_name(kind)})" for kind in (LineOfSight, Telemetry))
            instead = f"{TOPICS[Image]} and {TOPICS[CameraInfo]} may stand in for {TOPICS[LineOfSight]}"
            raise InputError(f"{self.path}: the bag has {has}; it needs {needs}, in one namespace; {instead}")
        if len(runs) > 1 and wanted not in runs:
            spaces = ", ".join(f"/{space}" for space in sorted(runs))
            raise InputError(f"{self.path}: namespace: the bag holds several runs; choose one of {spaces}")
        return runs.get(wanted) or next(iter(runs.values()))
