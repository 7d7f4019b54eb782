"""Read and write several JPEG images in one file: the multi-picture format (MPF, CIPA DC-007).

An index in the first image lists the others: stereo pairs, large previews, gain and depth maps.
"""

import struct
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ...buffers import Encoded
from ...errors import DamagedError
from ...metadata import exif
from ...metadata.ifd import LONG, PARSE_ERRORS, UNDEFINED, Directory, TiffFormat, bytes_entry
from .segments import (
    APP2,
    EOI,
    MPF,
    SEGMENT_HEAD_BYTES,
    SOI,
    Header,
    end_of_image,
    pack_segment,
    read_header,
)

# The index is a TIFF directory with these tags.
_VERSION_TAG = 0xB000
_IMAGE_COUNT_TAG = 0xB001
_ENTRIES_TAG = 0xB002
_TIFF_HEADER_BYTES = 8

# An entry has an image's type, length and offset, then links to dependent images, which we omit.
_ENTRY_FORMAT = "III4x"
_ENTRY_BYTES = 16

# An image type has flags in its highest byte, and the class of image in the next.
_REPRESENTATIVE_PRIMARY_IMAGE = 0x20030000
_DEPENDENT_IMAGE_FLAGS = 0xC0000000  # they link an image to its previews, which are dropped
_UNDEFINED_CLASS = 0
_PREVIEW_CLASS = 1
_MULTI_FRAME_CLASS = 2
_PRIMARY_CLASS = 3

# A map's metadata has one of these words. ISO 21496 is the standard for gain maps.
_WORDS_OF_A_MAP = (b"gain-map", b"gainmap", b"21496", b"depth")


class _Entry(NamedTuple):
    image_type: int
    length: int
    offset: int


def _image_class(image_type: int) -> int:
    return (image_type >> 16) & 0xFF


@dataclass(eq=False, repr=False)
class FurtherImage:
    """One of the images that follow the first, still compressed."""

    image_type: int
    data: bytes
    end: int  # its position in the file

    @property
    def is_preview(self) -> bool:
        return _image_class(self.image_type) == _PREVIEW_CLASS

    def is_photograph(self, first_header: Header) -> bool:
        """Tell whether this is a photograph like the first, rather than data about it."""
        image_class = _image_class(self.image_type)
        if image_class != _UNDEFINED_CLASS:
            return image_class in (_MULTI_FRAME_CLASS, _PRIMARY_CLASS)
        header = read_header(self.data)
        header_text = self.data[: header.end].lower()
        is_map = any(word in header_text for word in _WORDS_OF_A_MAP)
        return not is_map and header.component_count == first_header.component_count


def _read_index(first_header: Header) -> tuple[int, list[_Entry]]:
    """Return the position that offsets count from, and an entry for each image."""
    for segment in first_header.find(APP2, MPF):
        tiff_format, directory = exif.parse(segment.content.removeprefix(MPF))
        if _ENTRIES_TAG in directory:
            packed = directory[_ENTRIES_TAG].value
            rows = struct.iter_unpack(tiff_format.order + _ENTRY_FORMAT, packed)
            return segment.position + len(MPF), [_Entry(*row) for row in rows]
    return 0, []


def first_image_type(first_header: Header) -> int:
    """Return the type that the first image is to have in a new index."""
    _, entries = _read_index(first_header)
    if not entries:
        return _REPRESENTATIVE_PRIMARY_IMAGE
    return entries[0].image_type & ~_DEPENDENT_IMAGE_FLAGS


def further_images(data: bytes, first_header: Header) -> list[FurtherImage]:
    """Return the images after the first.

    Editors often drop these and leave the index behind, so only a missing frame is an error.
    """
    origin, entries = _read_index(first_header)
    images: list[FurtherImage] = []
    for image_type, length, offset in entries[1:]:
        start = origin + offset
        if images and not data.startswith(SOI, start):
            start = images[-1].end  # a wrong length in the index shifts all the later offsets
        if data.startswith(SOI, start):
            length = _true_length(data[start : start + length], length)
            image = FurtherImage(image_type, data[start : start + length], start + length)
            if len(image.data) < length and not image.is_preview:
                raise DamagedError("one of its further pictures ends early")
            images.append(image)
        elif _image_class(image_type) == _MULTI_FRAME_CLASS:
            raise DamagedError("one of its further pictures is missing")
    return images


def _true_length(listed_bytes: bytes, listed_length: int) -> int:
    """Return an image's own length if the index has it run into the next, or past the file's end.

    Pillow overstates the length of every image after the second.
    """
    with suppress(DamagedError, struct.error):
        end = end_of_image(listed_bytes, read_header(listed_bytes))
        is_last = end == len(listed_bytes) and listed_bytes.endswith(EOI)
        if is_last or listed_bytes.startswith(SOI, end):
            return end
    return listed_length


def _read_attributes(header: Header) -> tuple[TiffFormat, Directory]:
    """Return the tags that place an image in its set, such as the baseline of a stereo pair."""
    for segment in header.find(APP2, MPF):
        block = segment.content.removeprefix(MPF)
        tiff_format, directory = exif.parse(block)
        if _ENTRIES_TAG not in directory:
            return tiff_format, directory
        with suppress(*PARSE_ERRORS):  # in the first image they follow the index
            link_position = tiff_format.link_position(
                block, tiff_format.first_directory_offset(block)
            )
            (next_directory,) = tiff_format.offset.unpack_from(block, link_position)
            if not next_directory:
                return tiff_format, {}
            return tiff_format, tiff_format.read(block, next_directory)
    return TiffFormat(), {}


def with_index(
    images: list[Encoded], image_types: list[int], source_headers: list[Header]
) -> list[Encoded]:
    """Return the images with an index in the first, and with each frame's attributes in it.

    The frames come first, and only they have a source header. A frame's first piece must end with
    its metadata.
    """
    indexed = [list(image) for image in images]
    for image, header in zip(indexed[1:], source_headers[1:], strict=False):
        tiff_format, attributes = _read_attributes(header)
        if attributes:
            image.insert(1, pack_segment(APP2, MPF + exif.build(tiff_format, attributes)))

    # The index's own size counts in its offsets, so a blank one holds its place at first.
    first_image = indexed[0]
    tiff_format, attributes = _read_attributes(source_headers[0])
    blank_entries = bytes(_ENTRY_BYTES * len(images))
    first_image.insert(1, _index_segment(blank_entries, tiff_format, attributes))

    origin = len(first_image[0]) + SEGMENT_HEAD_BYTES + len(MPF)
    entries = b""
    start = 0
    for image, image_type in zip(indexed, image_types, strict=True):
        length = sum(map(len, image))
        offset = 0 if image is first_image else start - origin
        entries += struct.pack(tiff_format.order + _ENTRY_FORMAT, image_type, length, offset)
        start += length
    first_image[1] = _index_segment(entries, tiff_format, attributes)
    return indexed


def _index_segment(entries: bytes, tiff_format: TiffFormat, attributes: Directory) -> bytes:
    """Return the segment that holds the index, followed by the first image's attributes."""
    index = {
        _VERSION_TAG: bytes_entry(UNDEFINED, b"0100"),
        _IMAGE_COUNT_TAG: tiff_format.entry(LONG, len(entries) // _ENTRY_BYTES),
        _ENTRIES_TAG: bytes_entry(UNDEFINED, entries),
    }
    block = tiff_format.header(_TIFF_HEADER_BYTES)
    block += tiff_format.pack(index, _TIFF_HEADER_BYTES, more_follow=bool(attributes))
    if attributes:
        block += tiff_format.pack(attributes, len(block))
    return pack_segment(APP2, MPF + block)
