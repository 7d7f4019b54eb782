"""Reduce a HEIC's or AVIF's items and properties to what a decoder needs, for `--strip`."""

from collections.abc import Iterator

from ...buffers import Bytes
from ...errors import DamagedError

PLAIN_HANDLER = bytes(8) + b"pict" + bytes(13)  # the content of `hdlr`, with no name
NEEDED_PROPERTIES = (
    *(b"hvcC", b"av1C", b"ispe", b"pixi", b"colr", b"auxC", b"pasp", b"clap", b"irot", b"imir"),
    *(b"clli", b"mdcv", b"cclv", b"amve", b"a1op", b"lsel", b"rloc", b"iscl"),
)

# HEVC's units up to this type are pictures and parameter sets. The rest are notes and filler.
_LAST_NEEDED_UNIT = 34
_UNIT_LENGTH_BYTES = 4
_ARRAY_COUNT_OFFSET = 22  # in `hvcC`; the byte before it ends with the size of a unit's length

_NEEDED_OBUS = (1, 2, 3, 4, 6, 7)  # AV1's headers, frames and tiles, but not metadata or padding
_OBU_HAS_EXTENSION, _OBU_HAS_SIZE = 0b100, 0b010
_AV1_CONFIGURATION_BYTES = 4


def bare_entry(entry: bytes) -> tuple[bytes, bytes]:
    """Return an item's type, and its `infe` content without its name."""
    end = 12 if entry[0] < 3 else 14  # version 3 has a longer identifier
    return entry[end - 4 : end], entry[:end] + b"\0"


def bare_payload(item_type: bytes, payload: bytes) -> bytes:
    """Return a picture's data without the notes that lie among it."""
    if item_type == b"hvc1":
        units = _prefixed(payload, _UNIT_LENGTH_BYTES)
        return b"".join(each for each in units if each[4] >> 1 <= _LAST_NEEDED_UNIT)
    if item_type == b"av01":
        return b"".join(each for each in _obus(payload) if each[0] >> 3 in _NEEDED_OBUS)
    if item_type not in (b"grid", b"iovl", b"iden"):
        raise DamagedError("an item is of a kind that cannot be searched for text")
    return payload


def bare_property(kind: bytes, content: Bytes) -> bytes:
    """Return a property without the notes that a decoder's configuration may hold."""
    content = bytes(content)
    if kind == b"av1C":
        return content[:_AV1_CONFIGURATION_BYTES]  # the data repeats any header that follows
    if kind != b"hvcC":
        return content
    if content[_ARRAY_COUNT_OFFSET - 1] & 0b11 != _UNIT_LENGTH_BYTES - 1:
        raise DamagedError("the units have lengths of an unusual size")

    arrays, rest = [], content[_ARRAY_COUNT_OFFSET + 1 :]
    for _ in range(content[_ARRAY_COUNT_OFFSET]):
        units = _prefixed(rest[3:], 2)
        length = 3 + sum(len(next(units, b"")) for _ in range(int.from_bytes(rest[1:3])))
        if rest[0] & 0b111111 <= _LAST_NEEDED_UNIT:
            arrays.append(rest[:length])
        rest = rest[length:]
    return content[:_ARRAY_COUNT_OFFSET] + bytes([len(arrays)]) + b"".join(arrays)


def _prefixed(data: bytes, length_bytes: int) -> Iterator[bytes]:
    """Yield each unit together with the length that comes before it."""
    start = 0
    while start < len(data):
        end = start + length_bytes + int.from_bytes(data[start : start + length_bytes])
        if not start + length_bytes < end <= len(data):
            raise DamagedError("a unit does not fit its item")
        yield data[start:end]
        start = end


def _obus(data: bytes) -> Iterator[bytes]:
    """Yield each of AV1's units. Its size has seven bits in each byte, the lowest first."""
    start = 0
    while start < len(data):
        if not data[start] & _OBU_HAS_SIZE:
            raise DamagedError("a unit does not state its size")
        position = start + 1 + bool(data[start] & _OBU_HAS_EXTENSION)
        size = shift = 0
        while shift == 0 or data[position - 1] & 0x80:
            size |= (data[position] & 0x7F) << shift
            position, shift = position + 1, shift + 7
        yield data[start : position + size]
        start = position + size
