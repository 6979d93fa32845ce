"""CDR, the encoding of ROS 2 messages on the wire and in bags (OMG DDS-XTypes 1.3, section 7.4.1).

A message is a four-byte header and then its fields in order, each number aligned to its own size. Fields are named by
the codes of `struct`. Going straight between numbers and bytes is several times quicker than building a message object.
"""

import re
import struct
from functools import lru_cache
from typing import Any

HEADER = b"\x00\x01\x00\x00"  # plain CDR, little-endian
_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}  # by the start of the header
_MOST_PADDING = 3  # bytes after the last field


@lru_cache(maxsize=1024)
def _layout(byte_order: str, codes: str, misalignment: int) -> struct.Struct:
    """The fields with their padding, when they start this many bytes after a multiple of eight."""
    padded, offset = byte_order, misalignment
    for count, code in re.findall(r"(\d*)(\S)", codes):
        size, repeats = struct.calcsize(byte_order + code), int(count or 1)
        padding = -offset % size if repeats else 0
        padded += f"{padding}x{repeats}{code}"
        offset += padding + repeats * size
    return struct.Struct(padded)


class Writer:
    def __init__(self) -> None:
        self.data = HEADER

    def numbers(self, codes: str, *numbers: Any) -> None:
        self.data += _layout("<", codes, (len(self.data) - len(HEADER)) % 8).pack(*numbers)

    def text(self, text: str) -> None:
        characters = text.encode() + b"\0"
        self.numbers("I", len(characters))
        self.data += characters


class Reader:
    """It raises ValueError if the bytes are not the fields that it is asked for."""

    def __init__(self, data: bytes) -> None:
        self._data, self._offset = data, len(HEADER)
        self._byte_order = _BYTE_ORDERS.get(bytes(data[:2]), "")
        if not self._byte_order:
            raise _mismatch()

    def numbers(self, codes: str) -> tuple[Any, ...]:
        layout = _layout(self._byte_order, codes, (self._offset - len(HEADER)) % 8)
        try:
            numbers = layout.unpack_from(self._data, self._offset)
        except struct.error:
            raise _mismatch() from None
        self._offset += layout.size
        return numbers

    def count(self) -> int:
        """The length of the sequence or the text that follows."""
        return self.numbers("I")[0]

    def text(self) -> str:
        length = self.count()
        characters = self._data[self._offset : self._offset + length]
        if len(characters) != length or characters[-1:] != b"\0":
            raise _mismatch()
        self._offset += length
        try:
            return str(characters[:-1], "utf-8")
        except UnicodeDecodeError:
            raise _mismatch() from None

    def check_end(self) -> None:
        if len(self._data) - self._offset > _MOST_PADDING:
            raise _mismatch()


def _mismatch() -> ValueError:
    return ValueError("a message does not match its type's definition")
