"""The storage files of a bag: MCAP or SQLite, compressed or not, whole or cut short."""

import contextlib
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import zstandard
from mcap import records
from mcap.exceptions import RecordLengthLimitExceeded
from mcap.reader import SeekingReader
from mcap.stream_reader import StreamReader
from rosbags.rosbag2 import Reader

from alirod_gnc.errors import InputError
from alirod_gnc.formats.bag.types import SCENARIO_RECORD

_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_MCAP, _SQLITE, _ZSTD = b"\x89MCAP0\r\n", b"SQLite f", b"\x28\xb5\x2f\xfd"
_LARGEST_MESSAGE = 2**28  # bytes: a large image


class Contents(NamedTuple):
    topics: dict[str, str]  # the type of each
    stored: dict[str, str]  # our own metadata record
    whole: bool


def find(path: Path) -> list[Path]:
    """The files in order, given one of them, their folder, its metadata.yaml, or the folder of a run."""
    if not path.exists():
        raise InputError(f"{path}: there is no such bag")
    if path.is_file() and path.name != "metadata.yaml":
        return [path]
    folder = path if path.is_dir() else path.parent
    for place in (folder, folder / "bag"):
        names = {file.name for file in place.glob("[!.]*") if file.name.endswith(_SUFFIXES)}
        names -= {name + ".zstd" for name in names}  # a copy that was unpacked beside it
        if names:
            return [place / name for name in sorted(names, key=_natural)]
    raise InputError(f"{folder}: this is no bag: it holds no .mcap or .db3 file")


def contents(path: Path) -> Contents:
    with _opened(path) as (plain, is_mcap):
        if not is_mcap:
            with Reader(plain) as reader:
                return Contents({c.topic: c.msgtype for c in reader.connections}, {}, True)
        return _indexed_contents(plain) or _scanned_contents(plain)


def messages(path: Path, topics: set[str]) -> Iterator[tuple[str, bytes]]:
    """Each message on these topics, as its topic and its CDR bytes."""
    with _opened(path) as (plain, is_mcap):
        for topic, data in _mcap_messages(plain) if is_mcap else _sqlite_messages(plain, topics):
            if topic in topics:
                is_compressed = data.startswith(_ZSTD)
                yield topic, zstandard.decompress(data, _LARGEST_MESSAGE) if is_compressed else data


def _indexed_contents(path: Path) -> Contents | None:
    """From the summary at the end of an MCAP file. A file that was cut short has none."""
    with path.open("rb") as file, contextlib.suppress(Exception):
        reader = SeekingReader(file)
        summary = reader.get_summary()
        if summary and summary.channels:
            types = {number: schema.name for number, schema in summary.schemas.items()}
            stored = [record.metadata for record in reader.iter_metadata() if record.name == SCENARIO_RECORD]
            topics = {channel.topic: types.get(channel.schema_id, "") for channel in summary.channels.values()}
            return Contents(topics, stored[0] if stored else {}, whole=True)
    return None


def _scanned_contents(path: Path) -> Contents:
    found, types = Contents({}, {}, whole=False), {}
    for record in _records(path):
        if isinstance(record, records.Schema):
            types[record.id] = record.name
        elif isinstance(record, records.Channel):
            found.topics[record.topic] = types.get(record.schema_id, "")
        elif isinstance(record, records.Metadata) and record.name == SCENARIO_RECORD:
            found.stored.update(record.metadata)
        elif isinstance(record, records.Footer):
            found = found._replace(whole=True)
    return found


def _mcap_messages(path: Path) -> Iterator[tuple[str, bytes]]:
    names: dict[int, str] = {}
    for record in _records(path):
        if isinstance(record, records.Message):
            yield names[record.channel_id], record.data
        elif isinstance(record, records.Channel):
            names[record.id] = record.topic


def _sqlite_messages(path: Path, topics: set[str]) -> Iterator[tuple[str, bytes]]:
    with Reader(path) as reader:
        if wanted := [connection for connection in reader.connections if connection.topic in topics]:
            yield from ((connection.topic, data) for connection, _, data in reader.messages(wanted))


def _records(path: Path) -> Iterator[records.McapRecord]:
    """A file that stops in mid-record just ends there. Damage anywhere else is an error."""
    size = path.stat().st_size
    with path.open("rb") as file:
        try:
            yield from StreamReader(file, validate_crcs=True, record_size_limit=max(size, 2**26)).records
        except Exception as error:
            reached_end = file.tell() >= size
            file.seek(max(size - len(_MCAP), 0))
            was_finished = size > len(_MCAP) and file.read() == _MCAP  # a whole file ends as it begins
            was_cut = reached_end or isinstance(error, RecordLengthLimitExceeded)
            if was_finished or not was_cut:
                raise


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[tuple[Path, bool]]:
    """The file uncompressed, and whether it is MCAP. The libraries' many errors become InputError."""
    try:
        with contextlib.ExitStack() as stack:
            plain = path
            if _head(path).startswith(_ZSTD):
                plain = Path(stack.enter_context(tempfile.TemporaryDirectory()), path.stem)
                with zstandard.open(path) as packed, plain.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
            if _head(plain) not in (_MCAP, _SQLITE):
                raise InputError(f"{path}: this is no bag: it is neither MCAP nor SQLite")
            yield plain, _head(plain) == _MCAP
    except InputError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"it is damaged ({str(error)[:100] or type(error).__name__})"
        raise InputError(f"{path}: cannot read it: {cause}") from None


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8)


def _natural(name: str) -> list[str | int]:
    """bag_10 comes after bag_9."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", name))]
