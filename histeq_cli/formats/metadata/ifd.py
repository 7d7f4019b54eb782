"""Read and write TIFF's image file directories (IFDs).

EXIF and JPEG's multi-picture index are made of them too. A directory is a count, a table of
entries, and a link to the next directory. An entry is a tag, a type, a count, and either the value
or, if that does not fit, its offset.

Values stay raw bytes, so that a tag that is carried over comes out exactly as it went in.
"""

import struct
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from .tags import EXIF_IFD, GPS_IFD, INTEROP_IFD

# The types that an entry can have. The last three are BigTIFF's.
BYTE = 1
ASCII = 2
SHORT = 3
LONG = 4
RATIONAL = 5
SBYTE = 6
UNDEFINED = 7
SSHORT = 8
SLONG = 9
SRATIONAL = 10
FLOAT = 11
DOUBLE = 12
IFD = 13
LONG8 = 16
SLONG8 = 17
IFD8 = 18

_STRUCT_CODES = {
    BYTE: "B",
    ASCII: "B",
    SHORT: "H",
    LONG: "I",
    RATIONAL: "II",
    SBYTE: "b",
    UNDEFINED: "B",
    SSHORT: "h",
    SLONG: "i",
    SRATIONAL: "ii",
    FLOAT: "f",
    DOUBLE: "d",
    IFD: "I",
    LONG8: "Q",
    SLONG8: "q",
    IFD8: "Q",
}

CLASSIC_HEADER_BYTES = 8
_CLASSIC_VERSION = 42
_BIGTIFF_VERSION = 43

_CHILD_POINTERS = (EXIF_IFD, GPS_IFD, INTEROP_IFD)
_MAX_DEPTH = 2  # the interoperability directory is a child of EXIF's, and none lies deeper
# A value that starts less than this past the end was cut off. One further out was never valid.
_TRUNCATION_MARGIN_BYTES = 1 << 20

PARSE_ERRORS = (struct.error, ValueError, LookupError, OverflowError, TypeError, ZeroDivisionError)
"""The errors that reading a damaged directory may raise."""


@dataclass
class Entry:
    """What a directory holds for one tag."""

    type: int
    count: int
    value: bytes
    position: int = 0  # of the value, in the data it was read from
    child: "Directory | None" = field(default=None, repr=False)  # the directory that it points to


Directory: TypeAlias = dict[int, Entry]


class TiffFormat(NamedTuple):
    """The form of a TIFF structure: its byte order, and whether it is classic TIFF or BigTIFF."""

    order: Literal["<", ">"] = "<"
    big: bool = False

    @classmethod
    def of(cls, data: bytes) -> "TiffFormat":
        """Return the format that the header at the start of the data declares."""
        byte_order_mark = data[:2]
        if byte_order_mark not in (b"II", b"MM"):
            raise ValueError("not a TIFF structure")
        is_bigtiff = _BIGTIFF_VERSION in data[2:4]
        return cls("<" if byte_order_mark == b"II" else ">", is_bigtiff)

    @property
    def offset(self) -> struct.Struct:
        """Return the struct that packs and unpacks an offset."""
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def offset_type(self) -> int:
        """Return the type of an entry that holds offsets."""
        return LONG8 if self.big else LONG

    @property
    def _count_struct(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def _entry_struct(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def header(self, first: int) -> bytes:
        """Return the header of a structure whose first directory is at the offset ``first``."""
        byte_order_mark = b"II" if self.order == "<" else b"MM"
        if self.big:
            version = struct.pack(self.order + "HH2x", _BIGTIFF_VERSION, self.offset.size)
        else:
            version = struct.pack(self.order + "H", _CLASSIC_VERSION)
        return byte_order_mark + version + self.offset.pack(first)

    def first_directory_offset(self, data: bytes) -> int:
        """Return the offset of the first directory."""
        # It is the second half of the header, in classic TIFF and BigTIFF alike.
        return int(self.offset.unpack_from(data, self.offset.size)[0])

    def link_position(self, data: bytes, offset: int) -> int:
        """Return where the directory at this offset stores the offset of the next one."""
        count = int(self._count_struct.unpack_from(data, offset)[0])
        return offset + self._count_struct.size + count * self._entry_struct.size

    def numbers(self, entry: Entry) -> tuple[int, ...]:
        """Return the numbers in an entry. A rational gives its numerator and its denominator."""
        return struct.unpack(self.order + _STRUCT_CODES[entry.type] * entry.count, entry.value)

    def entry(self, type: int, *numbers: float) -> Entry:
        """Return an entry of this type that holds the numbers. A rational takes two of them."""
        code = _STRUCT_CODES[type]
        count = len(numbers) // len(code)
        return Entry(type, count, struct.pack(self.order + code * count, *numbers))

    def read(
        self, data: bytes, offset: int, depth: int = _MAX_DEPTH, strict: bool = False
    ) -> Directory:
        """Return the directory at this offset, with its EXIF, GPS and interoperability children.

        Broken entries are left out. If ``strict``, one that seems cut off by the end of the data
        raises ``EOFError`` instead.
        """
        entry_struct = self._entry_struct
        table_start = offset + self._count_struct.size
        # Entries may share a value, but a small file must not be able to fill the memory that way.
        bytes_allowed = 2 * len(data)

        directory: Directory = {}
        for position in range(table_start, self.link_position(data, offset), entry_struct.size):
            tag, type, count, value_field = entry_struct.unpack_from(data, position)
            if type not in _STRUCT_CODES or tag in directory:
                continue

            size = count * struct.calcsize(self.order + _STRUCT_CODES[type])
            if size <= len(value_field):
                start = position + entry_struct.size - len(value_field)
            else:
                (start,) = self.offset.unpack(value_field)
            if start + size > len(data):
                if strict and start < len(data) + _TRUNCATION_MARGIN_BYTES:
                    raise EOFError("its tags end early")
                continue
            bytes_allowed -= size
            if bytes_allowed < 0:
                raise ValueError("its tags overlap")

            entry = Entry(type, count, data[start : start + size], start)
            if tag in _CHILD_POINTERS:
                entry.child = self._read_child(data, entry, depth, strict)
                if entry.child is None:
                    continue
            directory[tag] = entry
        return directory

    def _read_child(
        self, data: bytes, pointer: Entry, depth: int, strict: bool
    ) -> Directory | None:
        """Return the directory that an entry points to, unless it is absent, broken or too deep."""
        if depth == 0:
            return None
        try:
            offset = self.numbers(pointer)[0]
            return self.read(data, offset, depth - 1, strict) if offset else None
        except PARSE_ERRORS:
            return None

    def pack(self, directory: Directory, offset: int, more_follow: bool = False) -> bytes:
        """Return the bytes of a directory and its values, which are to be placed at this offset.

        If ``more_follow``, it links to a directory that comes right after these bytes.
        """
        table_size = self._count_struct.size + len(directory) * self._entry_struct.size
        values_offset = offset + table_size + self.offset.size

        table = bytearray(self._count_struct.pack(len(directory)))
        values = bytearray()
        for tag, entry in sorted(directory.items()):
            value_offset = values_offset + len(values)
            if entry.child is not None:
                values += self.pack(entry.child, value_offset)
                fields = (self.offset_type, 1, self.offset.pack(value_offset))
            elif len(entry.value) > self.offset.size:
                values += entry.value + bytes(len(entry.value) % 2)  # offsets must stay even
                fields = (entry.type, entry.count, self.offset.pack(value_offset))
            else:
                fields = (entry.type, entry.count, entry.value)
            table += self._entry_struct.pack(tag, *fields)

        next_offset = values_offset + len(values) if more_follow else 0
        return bytes(table + self.offset.pack(next_offset) + values)


def bytes_entry(type: int, value: bytes) -> Entry:
    """Return an entry of a type whose items are single bytes. Text gets its closing zero."""
    if type == ASCII:
        value += b"\0"
    return Entry(type, len(value), value)
