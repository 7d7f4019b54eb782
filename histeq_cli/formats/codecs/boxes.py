"""Read and write the boxes of AVIF, HEIC, JPEG 2000 and MP4: a size, a type and content."""

import struct
from collections.abc import Iterator
from typing import TypeAlias

from ..buffers import Bytes
from ..errors import DamagedError

Box: TypeAlias = tuple[bytes, memoryview]
"""A box's type, of four characters, and a view of its content."""

HEADER_BYTES = 8
LARGE_HEADER_BYTES = 16
UUID_BYTES = 16  # the content of a `uuid` box starts with the identifier of its real type

_LARGE_SIZE_FOLLOWS = b"\0\0\0\1"  # in place of a size, it announces one of 64 bits


def header_length(data: Bytes, offset: int = 0) -> int:
    """Return the length of the header of the box that starts at ``offset``."""
    is_large = data[offset : offset + len(_LARGE_SIZE_FOLLOWS)] == _LARGE_SIZE_FOLLOWS
    return LARGE_HEADER_BYTES if is_large else HEADER_BYTES


def read_header(data: Bytes) -> tuple[bytes, int, int]:
    """Return a box's type, its header's length, and its size, which is 0 if it takes the rest."""
    size, kind = struct.unpack_from(">I4s", data)
    length = header_length(data)
    if length == LARGE_HEADER_BYTES:
        size = int.from_bytes(data[HEADER_BYTES:length])
    return kind, length, size


def read_boxes(data: Bytes) -> Iterator[Box]:
    """Yield the boxes that follow one another in ``data``, without looking into them."""
    rest = memoryview(data)
    while len(rest) >= HEADER_BYTES:
        kind, content_start, size = read_header(rest)
        size = size or len(rest)
        if not content_start <= size <= len(rest):
            raise DamagedError("a box runs past the end of the file")
        yield kind, rest[content_start:size]
        rest = rest[size:]


def box(kind: bytes, content: Bytes) -> bytes:
    """Return the bytes of a box of this type and content."""
    return struct.pack(">I4s", HEADER_BYTES + len(content), kind) + content
