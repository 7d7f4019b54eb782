"""GeoTIFF's tags, which JPEG 2000 holds too, in a TIFF of one pixel."""

from . import exif
from .ifd import LONG, SHORT, Directory, TiffFormat

TAGS = {33550, 33922, 34264, 34735, 34736, 34737, 50844}


def tags_in(block: bytes, tiff_format: TiffFormat) -> Directory:
    own, found = exif.parse(block)
    return {
        tag: tiff_format.entry(e.type, *own.numbers(e)) for tag, e in found.items() if tag in TAGS
    }


def as_one_pixel(block: bytes) -> bytes:
    tiff_format = TiffFormat()
    shorts = {256: 1, 257: 1, 258: 8, 259: 1, 262: 1, 277: 1, 278: 1}
    pixel = {tag: tiff_format.entry(SHORT, value) for tag, value in shorts.items()}
    pixel |= {273: tiff_format.entry(LONG, 8), 279: tiff_format.entry(LONG, 1)}
    return (
        tiff_format.header(10)
        + bytes(2)
        + tiff_format.pack(pixel | tags_in(block, tiff_format), 10)
    )
