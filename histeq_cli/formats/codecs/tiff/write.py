"""Lay out a TIFF file: all the pixels first, as ImageJ needs, then the directories.

tifffile's writer cannot carry EXIF or GPS over, nor copy a fax page, so only its codecs are used.
"""

from itertools import accumulate

from ....runtime import progress
from ...buffers import Encoded
from ...metadata import exif, tags
from ...metadata.ifd import Directory, TiffFormat
from ...options import EncodeOptions
from ...picture import Frame, Picture
from .layout import Layout
from .write_page import EncodedPage, encode_page

# Classic TIFF's offsets have 32 bits. This leaves 64 MiB of their range for the directories.
_MAX_CLASSIC_PIXEL_BYTES = 2**32 - 2**26


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Return a TIFF file with a page for each frame. It is BigTIFF if it was, or has to be."""
    tiff_format = _source_format(picture.frames[0])
    pages = [
        encode_page(frame, tiff_format, options, picture)
        for frame in progress.track(picture.frames)
    ]

    segments = [segment for page in pages for segment in page.segments]
    pixel_bytes = sum(len(segment) for segment in segments)
    if pixel_bytes > _MAX_CLASSIC_PIXEL_BYTES:
        tiff_format = tiff_format._replace(big=True)

    header_bytes = len(tiff_format.header(0))
    padding = bytes(pixel_bytes % 2)  # a directory must start at an even offset
    first_directory = header_bytes + pixel_bytes + len(padding)
    directories = _pack_directories(pages, tiff_format, header_bytes, first_directory)
    return [tiff_format.header(first_directory), *segments, padding, *directories]


def _source_format(frame: Frame) -> TiffFormat:
    """Return the format of the source's tags, which are copied as bytes and so fix the order."""
    tiff_format = frame.storage.layout_as(Layout).tiff_format
    if tiff_format is None:
        tiff_format, _ = exif.parse(frame.metadata.exif)
    return tiff_format


def _pack_directories(
    pages: list[EncodedPage], tiff_format: TiffFormat, pixels_offset: int, directory_offset: int
) -> list[bytes]:
    """Return each page's directory as bytes, given where the first page's two parts start."""
    directories = []
    for page in pages:
        directory = page.directory | _segment_tags(page, tiff_format, pixels_offset)
        packed = tiff_format.pack(directory, directory_offset, more_follow=page is not pages[-1])
        directories.append(packed)
        pixels_offset += sum(len(segment) for segment in page.segments)
        directory_offset += len(packed)
    return directories


def _segment_tags(page: EncodedPage, tiff_format: TiffFormat, start: int) -> Directory:
    """Return the tags that locate the page's strips or tiles, which lie in a row from ``start``."""
    lengths = [len(segment) for segment in page.segments]
    *offsets, _ = accumulate(lengths, initial=start)
    offsets_entry = tiff_format.entry(tiff_format.offset_type, *offsets)
    lengths_entry = tiff_format.entry(tiff_format.offset_type, *lengths)
    if tags.TILE_WIDTH in page.directory:
        return {tags.TILE_OFFSETS: offsets_entry, tags.TILE_BYTE_COUNTS: lengths_entry}
    return {tags.STRIP_OFFSETS: offsets_entry, tags.STRIP_BYTE_COUNTS: lengths_entry}
