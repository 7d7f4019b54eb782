"""TIFF's image file directories, which also make up EXIF and the multi-picture index.

Values stay raw bytes, so that a tag that is carried over comes out exactly as it went in.
"""

import struct
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 2, 3, 4, 5, 7, 16
EXIF_IFD, GPS_IFD, INTEROP_IFD = 34665, 34853, 40965

_CODES = dict(enumerate(["B", "B", "H", "I", "II", "b", "B", "h", "i", "ii", "f", "d", "I"], 1))
_CODES |= {16: "Q", 17: "q", 18: "Q"}


@dataclass
class Entry:
    type: int
    count: int
    value: bytes
    position: int = 0  # of the value, in the data it was read from
    child: "Directory | None" = field(default=None, repr=False)


Directory: TypeAlias = dict[int, Entry]


class TiffFormat(NamedTuple):
    """Byte order, and whether offsets are BigTIFF's."""

    order: Literal["<", ">"] = "<"
    big: bool = False

    @classmethod
    def of(cls, data: bytes) -> "TiffFormat":
        if data[:2] not in (b"II", b"MM"):
            raise ValueError("not a TIFF structure")
        return cls("<" if data[:2] == b"II" else ">", b"+" in data[2:4])

    @property
    def offset(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def _counter(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def _entry(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def header(self, first: int) -> bytes:
        version = struct.pack(self.order + "3H", 43, 8, 0) if self.big else self._counter.pack(42)
        return (b"II" if self.order == "<" else b"MM") + version + self.offset.pack(first)

    def first(self, data: bytes) -> int:
        """Where the first directory is."""
        return int(self.offset.unpack_from(data, self.offset.size)[0])

    def link(self, data: bytes, at: int) -> int:
        """Where the directory ``at`` stores the offset of the next one."""
        count = int(self._counter.unpack_from(data, at)[0])
        return at + self._counter.size + count * self._entry.size

    def numbers(self, entry: Entry) -> tuple[int, ...]:
        return struct.unpack(self.order + _CODES[entry.type] * entry.count, entry.value)

    def entry(self, type: int, *numbers: float) -> Entry:
        count = len(numbers) // len(_CODES[type])
        return Entry(type, count, struct.pack(self.order + _CODES[type] * count, *numbers))

    def read(self, data: bytes, at: int, depth: int = 2, strict: bool = False) -> Directory:
        """A directory with its EXIF, GPS and interoperability children, less any broken entry.

        If ``strict``, an entry that seems cut off by the end of the data raises ``EOFError``.
        """
        directory, room = {}, 2 * len(data)
        for place in range(at + self._counter.size, self.link(data, at), self._entry.size):
            tag, type, count, inline = self._entry.unpack_from(data, place)
            if type not in _CODES or tag in directory:
                continue
            size = count * struct.calcsize(self.order + _CODES[type])
            fits = size <= len(inline)
            start = place + 4 + len(inline) if fits else self.offset.unpack(inline)[0]
            if start + size > len(data):
                # A value just past the end was cut off. One far beyond was never any good.
                if strict and start < len(data) + (1 << 20):
                    raise EOFError("its tags end early")
                continue
            if (room := room - size) < 0:
                raise ValueError("its tags overlap")
            entry = Entry(type, count, data[start : start + size], start)
            if tag in (EXIF_IFD, GPS_IFD, INTEROP_IFD):
                try:
                    if not depth or not (child := self.numbers(entry)[0]):
                        continue
                    entry.child = self.read(data, child, depth - 1, strict)
                except PARSE_ERRORS:
                    continue
            directory[tag] = entry
        return directory

    def pack(self, directory: Directory, at: int, more_follow: bool = False) -> bytes:
        """The directory and its values, to be placed ``at``, with the next one right after."""
        width = self.offset.size
        heap_at = at + self._counter.size + len(directory) * self._entry.size + width
        table, heap = bytearray(self._counter.pack(len(directory))), bytearray()
        for tag, entry in sorted(directory.items()):
            type, count, value = entry.type, entry.count, entry.value
            here = heap_at + len(heap)
            if entry.child is not None:
                type, count, value = LONG8 if self.big else LONG, 1, self.offset.pack(here)
                heap += self.pack(entry.child, here)
            elif len(value) > width:
                heap += value + bytes(len(value) % 2)
                value = self.offset.pack(here)
            table += self._entry.pack(tag, type, count, value)
        return bytes(table + self.offset.pack(heap_at + len(heap) if more_follow else 0) + heap)


PARSE_ERRORS = (struct.error, ValueError, LookupError, OverflowError, TypeError, ZeroDivisionError)
"""What reading a damaged directory may raise."""


def blob(type: int, value: bytes) -> Entry:
    """An entry of single bytes. Text gets its closing zero."""
    value += b"\0" if type == ASCII else b""
    return Entry(type, len(value), value)
