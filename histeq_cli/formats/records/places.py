"""Walk each format's container to the blocks that may hold the file's own record.

A walk steps over all else by its stated length, and stops where the first picture's structure ends.
So it never enters a thumbnail, an attached picture or a trailer, whose record is another file's.
On a damaged file it may raise any of `WALK_ERRORS`.
"""

import struct
from collections.abc import Callable, Iterator
from itertools import count
from typing import Literal, TypeAlias

from ...runtime.patterns import lazy_pattern
from ..codecs import boxes, ebml
from ..codecs.gzipped import READ_ERRORS
from ..errors import DamagedError
from ..identification import SIGNATURE_BYTES, sniff, video_demuxer
from ..limits import LARGEST_METADATA
from ..metadata import tags, xmp
from ..metadata.ifd import PARSE_ERRORS, TiffFormat
from .reader import BlockReader

Places: TypeAlias = Iterator[tuple[int, int]]
"""The offsets at which some blocks start and stop."""

WALK_ERRORS = (*PARSE_ERRORS, *READ_ERRORS, DamagedError)

_JPEG_APP1, _JPEG_COMMENT = 0xE1, 0xFE
_JPEG_HEADER_ENDS = (0xDA, 0xD9)  # the first scan, or the end of the image
_JPEG_BARE_CODES = (0x00, 0x01, *range(0xD0, 0xD9), 0xFF)  # no length follows these

_PNG_SIGNATURE_BYTES = 8
_PNG_KEYWORDS = (b"histeq\0", b"XML:com.adobe.xmp\0")
_RIFF_HEADER_BYTES = 12
_MOST_TIFF_TAGS = 1 << 16  # a tag's number has 16 bits

_JP2_SIGNATURE = b"jP  "
_JP2_XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_CODESTREAM_COMMENT, _CODESTREAM_FIRST_TILE = 0xFF64, 0xFF90

_GIF_SCREEN_BYTES, _GIF_SCREEN_FLAGS = 13, 10
_GIF_DESCRIPTOR_BYTES, _GIF_DESCRIPTOR_FLAGS = 10, 9
_GIF_EXTENSION, _GIF_IMAGE, _GIF_COMMENT = b"!", b",", b"!\xfe"
_GIF_HAS_PALETTE, _GIF_PALETTE_BITS = 0x80, 0x07

_PNM_WORD = lazy_pattern(rb"\s*+(#[^\r\n]*|[^\s#]+)")
_PNM_NUMBER_COUNTS = {b"P1": 2, b"P4": 2}  # PGM and PPM have three, and PAM an end marker
_PNM_WORD_BYTES = 256  # enough for most; a longer comment is read again

_DICOM_PREAMBLE_BYTES = 128
_DICOM_DERIVATION_DESCRIPTION = (0x0008, 0x2111)
_DICOM_ITEM_GROUP = 0xFFFE
_DICOM_DELIMITERS = ((_DICOM_ITEM_GROUP, 0xE00D), (_DICOM_ITEM_GROUP, 0xE0DD))
_DICOM_UNDEFINED_LENGTH = 0xFFFFFFFF
_DICOM_LONG_TYPES = set(b"OB OD OF OL OV OW SQ SV UC UN UR UT UV".split())

_FITS_CARD_BYTES = 80

RECORD_BOX = b"histeq\0"
"""In MP4 and MOV, the record follows this in a `free` box, which players pass over."""


def find_places(file: BlockReader) -> Places:
    """Yield the blocks in which this file's format keeps a record, the likeliest first."""
    start = file.read(0, SIGNATURE_BYTES)
    format = sniff(start)
    walk = _WALK_BY_FORMAT.get(format.name if format else video_demuxer(start) or "")
    return walk(file) if walk else iter(())


def _jpeg(file: BlockReader) -> Places:
    offset = 0
    while True:
        lead, code, length = struct.unpack(">BBH", file.exactly(offset, 4))
        if lead != 0xFF or code in _JPEG_BARE_CODES:  # decoders pass over fill and stray bytes
            offset += 1
            continue
        if code in _JPEG_HEADER_ENDS:
            return
        start, offset = offset + 4, offset + 2 + length
        if code == _JPEG_COMMENT or (code == _JPEG_APP1 and file.has(start, xmp.APP1_PREFIX)):
            yield start, offset


def _png(file: BlockReader) -> Places:
    offset = _PNG_SIGNATURE_BYTES
    while True:
        length, kind = struct.unpack(">I4s", file.exactly(offset, 8))
        if kind == b"IEND" or not kind.isalpha():
            return
        start = offset + 8
        if kind in (b"tEXt", b"iTXt") and any(file.has(start, each) for each in _PNG_KEYWORDS):
            yield start, start + length
        offset = start + length + 4  # a CRC follows


def _tiff(file: BlockReader) -> Places:
    header = file.read(0, SIGNATURE_BYTES)
    tiff_format = TiffFormat.of(header)
    order: Literal["big", "little"] = "little" if tiff_format.order == "<" else "big"
    count_bytes, fields = (8, "HHQQ") if tiff_format.big else (2, "HHII")
    entry = struct.Struct(tiff_format.order + fields)

    offset = tiff_format.first_directory_offset(header)
    tag_count = min(file.number(offset, count_bytes, order), _MOST_TIFF_TAGS)
    table = file.exactly(offset + count_bytes, tag_count * entry.size)
    for tag, _, length, start in entry.iter_unpack(table):
        if tag == tags.XMP:
            yield start, start + length


def _webp(file: BlockReader) -> Places:
    offset, end = _RIFF_HEADER_BYTES, 8 + file.number(4, 4, "little")
    while offset < end:
        kind, length = struct.unpack("<4sI", file.exactly(offset, 8))
        start = offset + 8
        if kind == b"XMP ":
            yield start, start + length
        offset = start + length + length % 2


def _top_boxes(file: BlockReader) -> Iterator[tuple[bytes, int, int]]:
    """Yield each outermost box's type, and where its content starts and stops."""
    offset = 0
    while True:
        header = file.read(offset, boxes.LARGE_HEADER_BYTES)
        kind, header_bytes, size = boxes.read_header(header)
        size = size or file.size() - offset
        starts_another_file = offset and kind == _JP2_SIGNATURE
        if size < header_bytes or starts_another_file:
            return
        yield kind, offset + header_bytes, offset + size
        offset += size


def _heif(file: BlockReader) -> Places:
    for kind, start, stop in _top_boxes(file):
        if kind == b"meta":
            meta = file.read(start, min(stop - start, LARGEST_METADATA))
            from ..codecs.heif import items

            table = items.ItemTable.of(boxes.box(kind, meta))
            for item_id in table.xmp_of(table.pictures):
                location = table.locations[item_id]
                origin = start + table.inline_offset if location.is_inline else 0
                yield from ((origin + at, origin + at + length) for at, length in location.extents)
            return


def _jp2(file: BlockReader) -> Places:
    for kind, start, stop in _top_boxes(file):
        if kind == b"uuid" and file.has(start, _JP2_XMP_UUID):
            yield start, stop
        elif kind == b"jp2c":
            yield from _codestream(file, start)


def _codestream(file: BlockReader, start: int = 0) -> Places:
    offset = start + 2
    while True:
        marker, length = struct.unpack(">HH", file.exactly(offset, 4))
        if marker == _CODESTREAM_FIRST_TILE or marker >> 8 != 0xFF:
            return
        if marker == _CODESTREAM_COMMENT:
            yield offset, offset + 2 + length
        offset += 2 + length


def _gif(file: BlockReader) -> Places:
    offset = _GIF_SCREEN_BYTES + _gif_palette_bytes(file.number(_GIF_SCREEN_FLAGS, 1))
    while (introducer := file.read(offset, 1)) in (_GIF_EXTENSION, _GIF_IMAGE):
        start, is_comment = offset, file.has(offset, _GIF_COMMENT)
        if introducer == _GIF_IMAGE:
            flags = file.number(offset + _GIF_DESCRIPTOR_FLAGS, 1)
            offset += _GIF_DESCRIPTOR_BYTES + _gif_palette_bytes(flags) + 1  # and the code size
        else:
            offset += 2  # the introducer and a label
        while length := file.number(offset, 1):
            offset += 1 + length
        offset += 1
        if is_comment:
            yield start, offset


def _gif_palette_bytes(flags: int) -> int:
    return 3 * (2 << (flags & _GIF_PALETTE_BITS)) if flags & _GIF_HAS_PALETTE else 0


def _pnm(file: BlockReader) -> Places:
    magic = file.read(0, 2)
    numbers_left = _PNM_NUMBER_COUNTS.get(magic, 3)
    offset, length = len(magic), _PNM_WORD_BYTES
    while found := _PNM_WORD.match(file.read(offset, length)):
        if found.end() == length < LARGEST_METADATA:  # the word may go on
            length *= 2
            continue
        if found[1].startswith(b"#"):
            yield offset + found.start(1), offset + found.end()
        numbers_left -= found[1].isdigit()
        if found[1] == b"ENDHDR" or (not numbers_left and magic != b"P7"):
            return
        offset, length = offset + found.end(), _PNM_WORD_BYTES


def _dicom(file: BlockReader) -> Places:
    offset = _DICOM_PREAMBLE_BYTES + 4 if file.has(_DICOM_PREAMBLE_BYTES, b"DICM") else 0
    depth = 0  # of sequences and items that state no length, and so have to be walked through
    while True:
        tag, start, length = _dicom_element(file, offset)
        if not depth and tag >= _DICOM_DERIVATION_DESCRIPTION:  # tags ascend
            if tag == _DICOM_DERIVATION_DESCRIPTION:
                yield start, start + length
            return
        if length == _DICOM_UNDEFINED_LENGTH:
            depth, length = depth + 1, 0
        elif tag in _DICOM_DELIMITERS:
            depth -= 1
        offset = start + length


def _dicom_element(file: BlockReader, offset: int) -> tuple[tuple[int, int], int, int]:
    """Return an element's tag, and the offset and length of its value."""
    group, element, type, short_length = struct.unpack("<HH2sH", file.exactly(offset, 8))
    tag = group, element
    if group == _DICOM_ITEM_GROUP or not (type.isalpha() and type.isupper()):  # it states no type
        return tag, offset + 8, file.number(offset + 4, 4, "little")
    if type in _DICOM_LONG_TYPES:
        return tag, offset + 12, file.number(offset + 8, 4, "little")
    return tag, offset + 8, short_length


def _fits(file: BlockReader) -> Places:
    for offset in count(0, _FITS_CARD_BYTES):
        keyword = file.exactly(offset, 8).rstrip()
        if keyword == b"END" or b"\0" in keyword:
            return
        if keyword == b"HISTORY":
            yield offset, offset + _FITS_CARD_BYTES


def _movie(file: BlockReader) -> Places:
    for kind, start, stop in _top_boxes(file):
        if kind == b"free" and file.has(start, RECORD_BOX):
            yield start, stop


def _matroska(file: BlockReader) -> Places:
    for each in ebml.header_elements(file.read, file.size()):
        if each.identifier == ebml.TAGS:
            yield each.content_start, each.stop


_WALK_BY_FORMAT: dict[str, Callable[[BlockReader], Places]] = {
    "JPEG": _jpeg,
    "PNG": _png,
    "TIFF": _tiff,
    "WebP": _webp,
    "AVIF": _heif,
    "HEIC": _heif,
    "JPEG 2000": _jp2,
    "JPEG 2000 codestream": _codestream,
    "GIF": _gif,
    "PNM": _pnm,
    "PAM": _pnm,
    "DICOM": _dicom,
    "FITS": _fits,
    "mov": _movie,
    "matroska": _matroska,
}
