"""Split a PNG into the chunks that follow its signature, and assemble one from chunks."""

import struct

from isal.isal_zlib import crc32

from ...buffers import Bytes, Encoded
from ...errors import DamagedError
from ...picture import Picture

Chunk = tuple[bytes, Bytes]
"""A chunk's four-letter type and its content."""

TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
# In a file, a chunk has a length and a type before its content, and a checksum after it.
_LENGTH_BYTES = 4
_TYPE_BYTES = 4
_CHECKSUM_BYTES = 4
# If one of these is damaged, the picture is still worth reading without it.
_DISPENSABLE_CHUNKS = (*TEXT_CHUNKS, b"iCCP", b"tIME")


def read_chunks(data: bytes, picture: Picture) -> list[Chunk]:
    """Return the chunks up to and including IEND, and tell the picture of what is dropped."""
    chunks: list[Chunk] = []
    view = memoryview(data)
    position = len(_SIGNATURE)
    while not chunks or chunks[-1][0] != b"IEND":
        type_start = position + _LENGTH_BYTES
        content_start = type_start + _TYPE_BYTES
        content_end = content_start + int.from_bytes(view[position:type_start])
        position = content_end + _CHECKSUM_BYTES
        if position > len(data):
            raise DamagedError("the PNG data ends early")

        kind = data[type_start:content_start]
        checksum = int.from_bytes(view[content_end:position])
        if crc32(view[type_start:content_end]) == checksum:
            chunks.append((kind, view[content_start:content_end]))
        elif kind in _DISPENSABLE_CHUNKS:
            picture.drop_metadata(f"a damaged {kind.decode()} chunk")
        else:
            raise DamagedError("a PNG chunk fails its checksum")
    picture.drop_trailer(view[position:])
    return chunks


def assemble(chunks: list[Chunk]) -> Encoded:
    """Return a file that has the signature, these chunks and IEND."""
    pieces: Encoded = [_SIGNATURE]
    for kind, content in [*chunks, (b"IEND", b"")]:
        checksum = crc32(content, crc32(kind)).to_bytes(_CHECKSUM_BYTES)
        pieces += [struct.pack(">I4s", len(content), kind), content, checksum]
    return pieces
