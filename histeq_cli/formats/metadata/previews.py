"""Remove embedded previews, which would go on showing the picture as it was."""

import re
import struct
from contextlib import suppress

from . import exif, tags, xmp
from .container import Metadata
from .ifd import LONG, PARSE_ERRORS, Entry, TiffFormat

# These give a thumbnail's offset and length, if it is a JPEG and if it is in strips.
_THUMBNAIL_TAGS = (
    (tags.JPEG_INTERCHANGE_FORMAT, tags.JPEG_INTERCHANGE_FORMAT_LENGTH),
    (tags.STRIP_OFFSETS, tags.STRIP_BYTE_COUNTS),
)
_EMBEDDED_JPEG = re.compile(rb"\xff\xd8\xff[\xc0-\xef].*?\xff\xd9", re.S)  # from SOI to EOI

# For each make of camera, these neighbouring tags of its maker note locate a preview.
_MAKER_PREVIEW_TAGS = {
    (b"NIKON",): [(0x0201, 0x0202)],
    (b"OLYMPUS", b"OM DIGITAL"): [(0x0101, 0x0102), (0x0088, 0x0089), (0x1036, 0x1037)],
    (b"MINOLTA", b"KONICA", b"SONY", b"SEIKO"): [(0x0088, 0x0089)],
    (b"PENTAX", b"ASAHI", b"CASIO", b"RICOH"): [(0x0003, 0x0004)],
}


def remove_previews(metadata: Metadata) -> None:
    """Take the previews out of the EXIF and the XMP, and XMP's link to content credentials."""
    if metadata.xmp:
        metadata.xmp = xmp.without_previews(metadata.xmp)
    if metadata.exif:
        metadata.exif = _exif_without_previews(metadata.exif)


def _exif_without_previews(original: bytes) -> bytes:
    tiff_format, main = exif.parse(original)
    block = bytearray(original)
    # An error means that the tags are absent, or too broken for anyone to find a preview by.
    with suppress(*PARSE_ERRORS):
        _remove_thumbnail(block, tiff_format)
    with suppress(*PARSE_ERRORS):
        exif_directory = main[tags.EXIF_IFD].child or {}
        maker_note = exif_directory[tags.MAKER_NOTE]
        make = main[tags.MAKE].value.upper()
        _blank_maker_previews(block, make, maker_note)
    return bytes(block)


def _remove_thumbnail(block: bytearray, tiff_format: TiffFormat) -> None:
    """Unlink the second directory, which describes the thumbnail, and erase the thumbnail."""
    original = bytes(block)
    link = tiff_format.link_position(original, tiff_format.first_directory_offset(original))
    (directory_offset,) = tiff_format.offset.unpack_from(original, link)
    if not directory_offset:
        return
    tiff_format.offset.pack_into(block, link, 0)

    directory = tiff_format.read(original, directory_offset)
    for offsets_tag, lengths_tag in _THUMBNAIL_TAGS:
        if offsets_tag in directory and lengths_tag in directory:
            offsets = tiff_format.numbers(directory[offsets_tag])
            lengths = tiff_format.numbers(directory[lengths_tag])
            for offset, length in zip(offsets, lengths, strict=True):
                if offset > directory_offset:  # any other offset is false, and points at live data
                    _erase(block, offset, length)


def _erase(block: bytearray, offset: int, length: int) -> None:
    """Cut these bytes off if they end the block, or else zero them, so that nothing moves."""
    end = offset + length
    block[offset:end] = b"" if end >= len(block) else bytes(length)


def _blank_maker_previews(block: bytearray, make: bytes, maker_note: Entry) -> None:
    """Zero every JPEG inside the maker note, and the tags by which this make locates one."""
    for jpeg in _EMBEDDED_JPEG.finditer(maker_note.value):
        start = maker_note.position + jpeg.start()
        length = len(jpeg[0])
        block[start : start + length] = bytes(length)

    for makes, tag_pairs in _MAKER_PREVIEW_TAGS.items():
        if make.startswith(makes):
            for tag_pair in tag_pairs:
                _zero_neighbouring_tags(block, tag_pair)


def _zero_neighbouring_tags(block: bytearray, tag_pair: tuple[int, int]) -> None:
    """Zero the values of two entries, of one LONG each, wherever they stand side by side."""
    for order in "<>":  # a maker note need not follow the block's own byte order
        entry_starts = [struct.pack(order + "HHI", tag, LONG, 1) for tag in tag_pair]
        pattern = b"".join(re.escape(start) + b"(....)" for start in entry_starts)
        for found in re.finditer(pattern, bytes(block), re.S):
            for start, end in (found.span(1), found.span(2)):
                block[start:end] = bytes(end - start)
