"""The record of how an output was made, which also tells whether it has changed since.

It is a line of text that ends in a seal: a digest of the settings, and a checksum of the file.
"""

import re
from contextlib import suppress
from typing import IO, NamedTuple

from isal.isal_zlib import crc32

from .. import __version__
from .catalogue import Format
from .metadata import xmp
from .metadata.ifd import BROKEN, Dialect
from .picture import Bytes, Encoded, Extra, Metadata

_SEAL = re.compile(rb" \[settings ([0-9a-f]{8}), check ([0-9a-f]{8})\]")
_UNCHECKED = b", check 00000000]"
_AS_COMMENT = re.compile(rb"\n?^(histeq [^\n]*\])$", re.M)
_PNG_KEYWORD = b"histeq\0"
# The checksum passes over itself, the bracket, and eight bytes where PNG and FITS mend theirs.
_PASSED_OVER = 8 + 1 + 8
_NEAR_AN_END = 1 << 18


class Seal(NamedTuple):
    settings: str
    checksum: int
    position: int  # of the checksum


def digest(*parts: Bytes) -> str:
    checksum = 0
    for part in parts:
        checksum = crc32(part, checksum)
    return f"{checksum:08x}"


def digest_of(settings: str, input_size: int) -> str:
    """The size shows a swap of inputs that dates miss, as they can on Windows."""
    return digest(f"{settings} {input_size}".encode())


def has_a_place(format: Format) -> bool:
    return format.can_hold("xmp") or format.can_hold("comment")


def take_out(metadata: Metadata) -> list[bytes]:
    """Remove any earlier record, and return it without its seal."""
    metadata.xmp, found = xmp.without_record(metadata.xmp)
    found += _AS_COMMENT.findall(metadata.comment)
    metadata.comment = _AS_COMMENT.sub(b"", metadata.comment)
    for extra in list(metadata.extras):
        if extra.key == b"tEXt" and extra.data.startswith(_PNG_KEYWORD):
            metadata.extras.remove(extra)
            found.append(extra.data.removeprefix(_PNG_KEYWORD))
    return [_SEAL.sub(b"", each) for each in found]


def text_of(settings: str, details: str, input_size: int, earlier: list[bytes]) -> bytes:
    """``details`` are what the settings led to in this one picture."""
    step = f"histeq {__version__} {settings}{details}".encode("ascii", "backslashreplace")
    seal = b" [settings " + digest_of(settings, input_size).encode() + _UNCHECKED
    return b"; then ".join([*earlier, step]).replace(b"\n", b" ") + seal


def put_in(metadata: Metadata, format: Format, text: bytes) -> None:
    packet = xmp.with_record(metadata.xmp, text)
    comment = b"\n".join(filter(None, (metadata.comment, text)))
    if format.codec == "png":
        metadata.extras.insert(0, Extra("", b"tEXt", _PNG_KEYWORD + text))
    elif format.can_hold("xmp") and len(packet) <= format.largest_block:
        metadata.xmp = packet
    elif format.can_hold("comment") and len(comment) <= format.largest_block:
        metadata.comment = comment


def sealed(pieces: Encoded) -> Encoded:
    """The file, with its checksum filled in."""
    # The record is in a piece near one end, and the pixels in between are not worth searching.
    for place in sorted(range(len(pieces)), key=lambda n: min(n, len(pieces) - n - 1.5)):
        if found := re.search(re.escape(_UNCHECKED), pieces[place]):
            break
    else:
        return pieces
    at = found.end() - 9
    piece, rest = memoryview(pieces[place]), pieces[place + 1 :]
    checksum = digest(
        *pieces[:place], piece[:at], *_without_first(_PASSED_OVER, [piece[at:], *rest])
    )
    filled: Encoded = [piece[:at], checksum.encode(), piece[at + 8 :]]
    if bytes(pieces[0][:4]) == b"\x89PNG" and len(piece) == at + 9:
        rest[0] = bytes.fromhex(digest(b"tEXt", *filled))
    elif bytes(pieces[0][:6]) == b"SIMPLE":  # it sums words of four bytes, and the sum must stand
        lighter = bytes(ord("~") + ord("0") - each for each in checksum.encode())
        filled[2:] = [b"]" + lighter[1:] + lighter[:1], piece[at + _PASSED_OVER :]]
    return [*pieces[:place], *filled, *rest]


def _without_first(count: int, pieces: Encoded) -> Encoded:
    kept: Encoded = []
    for piece in pieces:
        kept.append(memoryview(piece)[count:])
        count = max(count - len(piece), 0)
    return kept


def find_seal(file: IO[bytes]) -> Seal | None:
    """Looks only where the codecs put it, as a folder that is up to date should cost little."""
    start = file.read(1 << 12)
    if found := _SEAL.search(start):
        return Seal(found[1].decode(), int(found[2], 16), found.start(2))
    size = file.seek(0, 2)
    spans = [(0, _NEAR_AN_END), (max(size - _NEAR_AN_END, 0), _NEAR_AN_END)]
    with suppress(*BROKEN):  # a TIFF's tags follow its pixels, and may be many
        spans.insert(0, (min(Dialect.of(start).first(start), size), 256 * _NEAR_AN_END))
    for at, length in spans:
        file.seek(at)
        if found := _SEAL.search(file.read(min(length, size - at))):
            return Seal(found[1].decode(), int(found[2], 16), at + found.start(2))
    return None


def is_intact(file: IO[bytes]) -> bool:
    """Whether histeq made this file, and nothing has changed it since."""
    if not (seal := find_seal(file)):
        return False
    file.seek(0)
    checksum = 0
    for start, stop in ((0, seal.position), (seal.position + _PASSED_OVER, 1 << 62)):
        file.seek(start)
        while block := file.read(min(stop - file.tell(), 1 << 20)):
            checksum = crc32(block, checksum)
    return checksum == seal.checksum
