"""Reduce a JPEG stream to what a decoder needs, for `--strip`. Anything else could hide text."""

from collections.abc import Iterator

from ...buffers import Bytes
from .segments import (
    APP0,
    APP14,
    DQT,
    DRI,
    EOI,
    EOI_CODE,
    JFIF,
    MARKER,
    SOI,
    SOS,
    START_OF_FRAME,
    next_segment,
    pack_segment,
)

_DHT, _DAC, _DNL = 0xC4, 0xCC, 0xDC  # Huffman tables, arithmetic conditioning, number of lines
_NEEDED = {*START_OF_FRAME, SOS, DRI, _DAC, _DNL}

# These two say how the colours are coded: JFIF by being there, and Adobe's by one byte.
_PLAIN_JFIF = JFIF + b"\1\1\0\0\1\0\1\0\0"
_PLAIN_ADOBE = b"Adobe\0\x64\0\0\0\0"

_QUANTIZATION_IDS = slice(8, None, 3)  # in a frame header
_HUFFMAN_IDS = slice(2, -3, 2)  # in a scan header; each byte has a DC table's and an AC table's
_AC_CLASS = 0x10
_CODE_LENGTHS = 16


def bare_stream(stream: Bytes) -> bytes:
    """Return an image, or TIFF's stream of tables alone, with only the segments that it uses."""
    parts = list(_parts(bytes(stream)))
    used: dict[int, set[int]] = {DQT: set(), _DHT: set()}
    for marker, content, _ in parts:
        if marker in START_OF_FRAME:
            used[DQT].update(content[_QUANTIZATION_IDS])
        elif marker == SOS:
            for byte in content[_HUFFMAN_IDS]:
                used[_DHT].update([byte >> 4, _AC_CLASS | byte & 0x0F])

    kept = [SOI]
    for marker, content, scan in parts:
        if marker in used:
            tables = _tables(marker, content)
            content = b"".join(t for key, t in tables if key in used[marker] or not used[marker])
        elif marker == APP0 and content.startswith(JFIF):
            content = _PLAIN_JFIF
        elif marker == APP14 and content.startswith(b"Adobe"):
            content = _PLAIN_ADOBE + content[len(_PLAIN_ADOBE) :][:1]
        elif marker not in _NEEDED:
            continue
        kept += [pack_segment(marker, content), scan] if content else []
    return b"".join([*kept, EOI])


def _parts(stream: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Yield each segment's marker and content, and the compressed data that follows a scan's."""
    position = 0
    while MARKER.search(stream, position):
        marker, start, position = next_segment(stream, position)
        if marker == EOI_CODE:
            return
        following = MARKER.search(stream, position)
        end = following.start() if following else len(stream)
        yield marker, stream[start:position], stream[position:end] if marker == SOS else b""


def _tables(marker: int, content: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield each table in a segment, after the number by which headers refer to it."""
    while content:
        if marker == DQT:
            is_16_bit, key = divmod(content[0], 16)
            length = 1 + (128 if is_16_bit else 64)
        else:
            key, length = content[0], 1 + _CODE_LENGTHS + sum(content[1 : 1 + _CODE_LENGTHS])
        yield key, content[:length]
        content = content[length:]
