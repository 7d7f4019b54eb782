"""Read and write the metadata in a PNG's chunks."""

import struct
import zlib

from ...metadata import cicp, exif, photoshop
from ...metadata.container import CREDENTIALS, INCHES_PER_METRE, Extra, Metadata
from ...picture import Picture
from .chunks import TEXT_CHUNKS, Chunk
from .text import (
    DEFLATE_METHOD,
    PLAIN_ITXT_FIELDS,
    XMP_KEYWORD,
    add_raw_profile,
    inflate,
    raw_profile_chunk,
    text_of,
)

_COLOUR_CHUNKS = {b"gAMA": 4, b"cHRM": 32, b"sRGB": 1, b"mDCV": 24, b"cLLI": 8}  # and their sizes
# The codec writes these anew, or they only help to decode, or they describe the old samples.
_NOT_METADATA = b"IHDR PLTE tRNS IDAT IEND acTL fcTL fdAT sBIT iDOT".split()
# These stay true only while the depth and the colour type stay the same.
_TIED_TO_PIXEL_FORMAT = (b"bKGD", b"hIST")
# These are worth copying, though their names do not mark them as safe to copy.
_ALSO_COPIED = (*_TIED_TO_PIXEL_FORMAT, b"tIME", b"sCAL", b"sPLT")

_COMMENT_KEYWORD = b"Comment\0"

# pHYs has two densities, and then their unit.
_DENSITIES = struct.Struct(">II")
_PER_METRE = b"\1"

# cICP ends with these, after the primaries and the transfer function.
_RGB_MATRIX = 0
_FULL_RANGE = 1


def read_metadata(chunks: list[Chunk], picture: Picture) -> Metadata:
    """Return the file's metadata, and tell the picture of any chunk that is dropped."""
    metadata = Metadata()
    for kind, content in chunks:
        if kind in _NOT_METADATA:
            continue
        if kind == b"caBX":
            picture.drop_metadata(CREDENTIALS)
            continue

        name = kind.decode("latin-1")
        try:
            if not _add_chunk(metadata, kind, bytes(content)):
                picture.drop(f"the {name} chunk")
        except (zlib.error, ValueError, struct.error):
            picture.drop_metadata(f"a damaged {name} chunk")
    return metadata


def _add_chunk(metadata: Metadata, kind: bytes, content: bytes) -> bool:
    """Put a chunk into the metadata if it can be kept, and tell whether it could."""
    if kind in TEXT_CHUNKS and add_raw_profile(metadata, kind, content):
        return True
    if kind == b"eXIf":
        metadata.exif = content.removeprefix(exif.PREFIX)
    elif kind == b"iCCP":
        profile_name, _, rest = content.partition(b"\0")
        metadata.icc = inflate(rest[len(DEFLATE_METHOD) :])
        metadata.extras.append(Extra("", kind, profile_name))
    elif kind in TEXT_CHUNKS and content.startswith(XMP_KEYWORD):
        metadata.xmp = text_of(kind, content)
    elif kind == b"tEXt" and content.startswith(_COMMENT_KEYWORD) and not metadata.comment:
        metadata.comment = content.removeprefix(_COMMENT_KEYWORD)
    elif kind == b"pHYs" and content[_DENSITIES.size :] == _PER_METRE:
        x, y = _DENSITIES.unpack_from(content)
        metadata.dpi = x / INCHES_PER_METRE, y / INCHES_PER_METRE
    elif kind == b"cICP":
        primaries, transfer = struct.unpack_from("BB", content)
        metadata.cicp = cicp.unless_srgb(primaries, transfer)
    elif kind in _COLOUR_CHUNKS:
        fields = content[: _COLOUR_CHUNKS[kind]]
        metadata.extras.append(Extra("PNG colour chunks", kind, fields, essential=True))
    elif kind in _ALSO_COPIED or _is_safe_to_copy(kind):
        label = "PNG text" if kind in TEXT_CHUNKS else "other PNG chunks"
        metadata.extras.append(Extra(label, kind, content))
    else:
        return False
    return True


def _is_safe_to_copy(kind: bytes) -> bool:
    """Tell whether a chunk's name says that it stays true whatever happens to the pixels."""
    first_and_last_letters = kind[:1] + kind[-1:]
    return first_and_last_letters.islower()


def write_metadata(metadata: Metadata, same_pixel_format: bool) -> tuple[list[Chunk], list[Chunk]]:
    """Return the chunks that go before the palette, and those that go after it."""
    before: list[Chunk] = []
    after: list[Chunk] = []
    profile_name = b"ICC profile"
    for extra in metadata.extras:
        if extra.key == b"iCCP":
            profile_name = extra.data
        elif extra.key in _COLOUR_CHUNKS:
            before.append((extra.key, extra.data))
        elif same_pixel_format or extra.key not in _TIED_TO_PIXEL_FORMAT:
            after.append((extra.key, extra.data))

    if metadata.cicp:
        before.append((b"cICP", bytes([*metadata.cicp, _RGB_MATRIX, _FULL_RANGE])))
    if metadata.icc:
        compressed = zlib.compress(metadata.icc)
        before.append((b"iCCP", profile_name + b"\0" + DEFLATE_METHOD + compressed))

    if metadata.dpi:
        after.append((b"pHYs", _DENSITIES.pack(*metadata.dots_per_metre) + _PER_METRE))
    if metadata.exif:
        after.append((b"eXIf", metadata.exif))
    if metadata.xmp:
        after.append((b"iTXt", XMP_KEYWORD + PLAIN_ITXT_FIELDS + metadata.xmp))
    if metadata.iptc:  # only a PNG that had these still has them here
        after.append(raw_profile_chunk(b"iptc", photoshop.block_from_iptc(metadata.iptc)))
    if metadata.photoshop:
        after.append(raw_profile_chunk(b"8bim", metadata.photoshop))
    if metadata.comment:
        after.append(_comment_chunk(metadata.comment))
    return before, after


def _comment_chunk(comment: bytes) -> Chunk:
    """Return the comment as iTXt if it needs UTF-8, and otherwise as tEXt, which is Latin-1."""
    text = comment.replace(b"\0", b"")
    is_utf8 = "\ufffd" not in text.decode(errors="replace")  # it stands in for bad bytes
    if is_utf8 and not text.isascii():
        return b"iTXt", _COMMENT_KEYWORD + PLAIN_ITXT_FIELDS + text
    return b"tEXt", _COMMENT_KEYWORD + text
