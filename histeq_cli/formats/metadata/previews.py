"""Removes embedded previews, which would go on showing the picture as it was."""

import re
import struct
from contextlib import suppress

from . import exif, xmp
from .container import Metadata
from .ifd import EXIF_IFD, LONG, PARSE_ERRORS, Entry, TiffFormat

MAKER_NOTE = 37500
_THUMBNAIL_TAGS = ((513, 514), (273, 279))  # offset and length, as JPEG and as strips
_EMBEDDED_JPEG = re.compile(rb"\xff\xd8\xff[\xc0-\xef].*?\xff\xd9", re.S)

# By make: the neighbouring tags of its maker note that give a preview's offset and length.
_PREVIEW_TAGS = {
    (b"NIKON",): [(0x0201, 0x0202)],
    (b"OLYMPUS", b"OM DIGITAL"): [(0x0101, 0x0102), (0x0088, 0x0089), (0x1036, 0x1037)],
    (b"MINOLTA", b"KONICA", b"SONY", b"SEIKO"): [(0x0088, 0x0089)],
    (b"PENTAX", b"ASAHI", b"CASIO", b"RICOH"): [(0x0003, 0x0004)],
}


def remove_previews(metadata: Metadata) -> None:
    if metadata.xmp:
        metadata.xmp = xmp.without_provenance(xmp.without_thumbnails(metadata.xmp))
    if metadata.exif:
        tiff_format, main = exif.parse(metadata.exif)
        block = bytearray(metadata.exif)
        with suppress(*PARSE_ERRORS):  # no such tags, or too broken for anyone to find a preview in
            _remove_thumbnail(block, tiff_format)
        with suppress(*PARSE_ERRORS):
            note = (main[EXIF_IFD].child or {})[MAKER_NOTE]
            _blank_maker_preview(block, main[271].value.upper(), note)
        metadata.exif = bytes(block)


def _remove_thumbnail(block: bytearray, tiff_format: TiffFormat) -> None:
    data = bytes(block)
    link = tiff_format.link(data, tiff_format.first(data))
    (second,) = tiff_format.offset.unpack_from(data, link)
    if not second:
        return
    tiff_format.offset.pack_into(block, link, 0)
    directory = tiff_format.read(data, second)
    for offsets, lengths in _THUMBNAIL_TAGS:
        if offsets in directory and lengths in directory:
            places = (
                tiff_format.numbers(directory[offsets]),
                tiff_format.numbers(directory[lengths]),
            )
            for start, length in zip(*places, strict=True):
                if start > second:  # anything else is a false offset into live data
                    at_end = start + length >= len(block)
                    block[start : start + length] = b"" if at_end else bytes(length)


def _blank_maker_preview(block: bytearray, make: bytes, note: Entry) -> None:
    for found in _EMBEDDED_JPEG.finditer(note.value):
        start = note.position + found.start()
        block[start : start + len(found[0])] = bytes(len(found[0]))
    pairs = (
        pair for makes, tags in _PREVIEW_TAGS.items() if make.startswith(makes) for pair in tags
    )
    for pair in pairs:
        for order in "<>":  # a note need not follow the block's own byte order
            first, second = (re.escape(struct.pack(order + "HHI", tag, LONG, 1)) for tag in pair)
            for found in re.finditer(first + b"(....)" + second + b"(....)", bytes(block), re.S):
                block[slice(*found.span(1))] = block[slice(*found.span(2))] = bytes(4)
