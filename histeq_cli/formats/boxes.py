"""The length-and-type boxes that AVIF, HEIC and JPEG 2000 files are made of."""

import struct
from collections.abc import Iterator

from .buffers import Bytes
from .errors import DamagedError


def boxes(data: Bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each box's type, and a view of its content."""
    rest = memoryview(data)
    while len(rest) >= 8:
        size, kind = struct.unpack_from(">I4s", rest)
        start = 16 if size == 1 else 8
        size = int.from_bytes(rest[8:16]) if size == 1 else size or len(rest)
        if not start <= size <= len(rest):
            raise DamagedError("a box runs past the end of the file")
        yield kind, rest[start:size]
        rest = rest[size:]


def box(kind: bytes, content: Bytes) -> bytes:
    return struct.pack(">I4s", len(content) + 8, kind) + content
