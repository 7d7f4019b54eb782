"""PNG's chunks, and the metadata in them."""

import struct
import zlib

from isal.isal_zlib import crc32

from ...buffers import Bytes, Encoded
from ...errors import DamagedError
from ...limits import LARGEST_METADATA, check_size
from ...metadata import cicp, exif
from ...metadata.container import CREDENTIALS, INCHES_PER_METRE, Extra, Metadata
from ...picture import Picture

Chunk = tuple[bytes, Bytes]

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOUR = (b"gAMA", b"cHRM", b"sRGB", b"mDCV", b"cLLI")
_TEXT = (b"tEXt", b"zTXt", b"iTXt")
# What the codec writes anew, and what only helps to decode or describes the old samples.
_OF_THE_PIXELS = b"IHDR PLTE tRNS IDAT IEND acTL fcTL fdAT sBIT iDOT".split()
_TIED_TO_LAYOUT = (b"bKGD", b"hIST")
_XMP = b"XML:com.adobe.xmp\0"
_EXIF_AS_TEXT = (b"Raw profile type exif\0\0", b"Raw profile type APP1\0\0")


def read_chunks(data: bytes, picture: Picture) -> list[Chunk]:
    chunks: list[Chunk] = []
    view, at = memoryview(data), len(_SIGNATURE)
    while not chunks or chunks[-1][0] != b"IEND":
        end = at + 8 + int.from_bytes(view[at : at + 4])
        kind = data[at + 4 : at + 8]
        if end + 4 > len(data):
            raise DamagedError("the PNG data ends early")
        if crc32(view[at + 4 : end]) == int.from_bytes(view[end : end + 4]):
            chunks.append((kind, view[at + 8 : end]))
        elif kind in (*_TEXT, b"iCCP", b"tIME"):
            picture.drop_metadata(f"a damaged {kind.decode()} chunk")
        else:
            raise DamagedError("a PNG chunk fails its checksum")
        at = end + 4
    picture.drop_trailer(view[at:])
    return chunks


def assemble(chunks: list[Chunk]) -> Encoded:
    pieces: Encoded = [_SIGNATURE]
    for kind, content in [*chunks, (b"IEND", b"")]:
        checksum = crc32(content, crc32(kind)).to_bytes(4)
        pieces += [struct.pack(">I4s", len(content), kind), content, checksum]
    return pieces


def _inflate(data: bytes) -> bytes:
    inflated = zlib.decompressobj().decompress(data, LARGEST_METADATA + 1)
    check_size(inflated, "a compressed chunk")
    return inflated


def read_metadata(chunks: list[Chunk], picture: Picture) -> Metadata:
    metadata = Metadata()
    for kind, view in chunks:
        try:
            if kind == b"caBX":
                picture.drop_metadata(CREDENTIALS)
            elif kind not in _OF_THE_PIXELS and not _read_one(metadata, kind, bytes(view)):
                picture.drop(f"the {kind.decode('latin-1')} chunk")
        except (zlib.error, ValueError, struct.error):
            picture.drop_metadata(f"a damaged {kind.decode('latin-1')} chunk")
    return metadata


def _read_one(metadata: Metadata, kind: bytes, content: bytes) -> bool:
    """Returns whether the chunk is kept."""
    if kind == b"eXIf":
        metadata.exif = content.removeprefix(exif.PREFIX)
    elif kind == b"iCCP":
        name, _, rest = content.partition(b"\0")
        metadata.icc = _inflate(rest[1:])
        metadata.extras.append(Extra("", kind, name, essential=True))
    elif kind == b"iTXt" and content.startswith(_XMP):
        _, _, text = content[len(_XMP) + 2 :].split(b"\0", 2)
        metadata.xmp = _inflate(text) if content[len(_XMP)] else text
    elif kind == b"zTXt" and content.startswith(_EXIF_AS_TEXT):  # as ImageMagick and GIMP write it
        _, _, digits = _inflate(content[len(_EXIF_AS_TEXT[0]) :]).decode().split(maxsplit=2)
        metadata.exif = metadata.exif or bytes.fromhex(digits).removeprefix(exif.PREFIX)
    elif kind == b"tEXt" and content.startswith(b"Comment\0") and not metadata.comment:
        metadata.comment = content.removeprefix(b"Comment\0")
    elif kind == b"pHYs" and content[8:] == b"\1":
        x, y = struct.unpack_from(">II", content)
        metadata.dpi = x / INCHES_PER_METRE, y / INCHES_PER_METRE
    elif kind == b"cICP":
        metadata.cicp = cicp.unless_srgb(*struct.unpack_from("BB", content))
    elif kind in _COLOUR:
        metadata.extras.append(Extra("PNG colour chunks", kind, content, essential=True))
    elif kind in (*_TIED_TO_LAYOUT, b"tIME", b"sCAL", b"sPLT") or (kind[:1] + kind[3:]).islower():
        # A lower-case last letter marks a chunk that stays true whatever happens to the pixels.
        label = "PNG text" if kind in _TEXT else "other PNG chunks"
        metadata.extras.append(Extra(label, kind, content))
    else:
        return False
    return True


def write_metadata(metadata: Metadata, same_layout: bool) -> tuple[list[Chunk], list[Chunk]]:
    """The chunks that go before the palette, and those that go after it."""
    kept: list[Chunk] = [(extra.key, extra.data) for extra in metadata.extras]
    before = [chunk for chunk in kept if chunk[0] in _COLOUR]
    if metadata.cicp:
        before.append((b"cICP", bytes([*metadata.cicp, 0, 1])))
    if metadata.icc:
        name = bytes(dict(kept).get(b"iCCP", b"ICC profile"))
        before.append((b"iCCP", name + b"\0\0" + zlib.compress(metadata.icc)))
    dropped = (*_COLOUR, b"iCCP", *(() if same_layout else _TIED_TO_LAYOUT))
    after = [chunk for chunk in kept if chunk[0] not in dropped]
    if metadata.dpi:
        after.append((b"pHYs", struct.pack(">IIB", *metadata.dots_per_metre, 1)))
    if metadata.exif:
        after.append((b"eXIf", metadata.exif))
    if metadata.xmp:
        after.append((b"iTXt", _XMP + bytes(4) + metadata.xmp))
    if metadata.comment:
        text = metadata.comment.replace(b"\0", b"")
        latin = text.isascii() or "\ufffd" in text.decode(errors="replace")
        after.append(
            (b"tEXt", b"Comment\0" + text) if latin else (b"iTXt", b"Comment" + bytes(5) + text)
        )
    return before, after
