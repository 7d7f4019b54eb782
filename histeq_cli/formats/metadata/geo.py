"""Carry GeoTIFF's tags, which place a picture on the Earth, in JPEG 2000's TIFF of one pixel."""

from . import exif, tags
from .ifd import CLASSIC_HEADER_BYTES, LONG, SHORT, Directory, TiffFormat

TAGS = {
    tags.MODEL_PIXEL_SCALE,
    tags.MODEL_TIEPOINT,
    tags.MODEL_TRANSFORMATION,
    tags.GEO_KEY_DIRECTORY,
    tags.GEO_DOUBLE_PARAMS,
    tags.GEO_ASCII_PARAMS,
    tags.RPC_COEFFICIENTS,
}

_UNCOMPRESSED = 1
_BLACK_IS_ZERO = 1


def tags_in(block: bytes, tiff_format: TiffFormat) -> Directory:
    """Return the GeoTIFF tags of a TIFF structure, in the byte order of ``tiff_format``."""
    block_format, directory = exif.parse(block)
    return {
        tag: tiff_format.entry(entry.type, *block_format.numbers(entry))
        for tag, entry in directory.items()
        if tag in TAGS
    }


def as_one_pixel_tiff(block: bytes) -> bytes:
    """Return a TIFF file of one black pixel that carries the block's GeoTIFF tags."""
    tiff_format = TiffFormat()
    directory = {
        tags.IMAGE_WIDTH: tiff_format.entry(SHORT, 1),
        tags.IMAGE_LENGTH: tiff_format.entry(SHORT, 1),
        tags.BITS_PER_SAMPLE: tiff_format.entry(SHORT, 8),
        tags.COMPRESSION: tiff_format.entry(SHORT, _UNCOMPRESSED),
        tags.PHOTOMETRIC_INTERPRETATION: tiff_format.entry(SHORT, _BLACK_IS_ZERO),
        tags.SAMPLES_PER_PIXEL: tiff_format.entry(SHORT, 1),
        tags.ROWS_PER_STRIP: tiff_format.entry(SHORT, 1),
        tags.STRIP_OFFSETS: tiff_format.entry(LONG, CLASSIC_HEADER_BYTES),
        tags.STRIP_BYTE_COUNTS: tiff_format.entry(LONG, 1),
    }
    directory |= tags_in(block, tiff_format)

    padded_pixel = bytes(2)  # a directory must start at an even offset
    directory_offset = CLASSIC_HEADER_BYTES + len(padded_pixel)
    header = tiff_format.header(directory_offset)
    return header + padded_pixel + tiff_format.pack(directory, directory_offset)
