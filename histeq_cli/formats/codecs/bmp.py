"""Read and write BMP.

Pillow reads the pixels. Its writer keeps neither alpha nor a profile, so this one is ours.
"""

import math
import struct
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...image.image import ColourModel, Image
from ...image.levels import Array
from ..buffers import Encoded
from ..convert.palette import to_palette
from ..limits import PixelLimit, Size
from ..metadata.container import Metadata
from ..options import EncodeOptions
from ..picture import Frame, Picture
from . import pillow

# A file header comes first. An info header follows, whose size tells its version.
_FILE_HEADER_BYTES = 14
_INFO_HEADER_BYTES = 40  # BITMAPINFOHEADER
_V3_HEADER_BYTES = 56  # the longest that has no colour space
_V5_HEADER_BYTES = 124  # the first that can point to an ICC profile

# These are the places of the headers' fields, counted from the start of the file.
_FILE_SIZE_OFFSET = 2
_PIXELS_START_OFFSET = 10
_HEADER_SIZE_OFFSET = 14
_HEIGHT_OFFSET = 22
_PROFILE_RANGE_OFFSET = 126
_BITS_AND_COMPRESSION = slice(28, 34)
_COLOUR_SPACE = slice(70, 74)
_ENDPOINTS_AND_GAMMAS = slice(74, 122)

# These are the colour spaces. Their letters are stored backwards.
_CALIBRATED = bytes(4)
_EMBEDDED_PROFILE = b"DEBM"
_SRGB = b"BGRs"

_BI_RGB = 0  # the pixels are not compressed
_BI_BITFIELDS = 3  # nor are they here, but masks tell which bits are which band
_UNMASKED_32_BITS = struct.pack("<HI", 32, _BI_RGB)
_RGBA_MASKS = (0x00FF0000, 0x0000FF00, 0x000000FF, 0xFF000000)
_PERCEPTUAL_INTENT = 4  # LCS_GM_IMAGES
_PLANES = 1
_ROW_ALIGNMENT = 4  # each row is padded to a multiple of this many bytes
_PALETTE_ENTRY_BYTES = 4

# BMP has no grey with alpha, so that is written as BGRA.
_BGR_ORDER_BY_BAND_COUNT = {2: [0, 0, 0, 1], 3: [2, 1, 0], 4: [2, 1, 0, 3]}


class _Raster(NamedTuple):
    """The pixels in the form that the file stores, but top down and unpadded."""

    rows: Array
    bits_per_pixel: int
    colour_table: bytes = b""


def read_size(start: bytes) -> Size:
    return pillow.open_image(start, "BMP").size


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return the file's one frame, with the alpha and the profile that Pillow passes over."""
    opened = pillow.open_image(data, "BMP")
    limit.claim(*opened.size)
    frame = pillow.to_frame(opened)

    header_size = data[_HEADER_SIZE_OFFSET]
    if header_size >= _INFO_HEADER_BYTES and data[_BITS_AND_COMPRESSION] == _UNMASKED_32_BITS:
        frame.image = _with_alpha_from_padding(frame.image, data)
    dpi = opened.info.get("dpi", (0, 0))
    if min(dpi) > 0:
        frame.metadata.dpi = dpi
    if header_size == _V5_HEADER_BYTES and data[_COLOUR_SPACE] == _EMBEDDED_PROFILE:
        frame.metadata.icc = _read_profile(data)

    picture = Picture([frame])
    if header_size >= _INFO_HEADER_BYTES and not frame.metadata.icc:
        picture.drop_trailer(data[_end_of_bitmap(data, *opened.size) :])
    is_calibrated = header_size > _V3_HEADER_BYTES and data[_COLOUR_SPACE] == _CALIBRATED
    if is_calibrated and any(data[_ENDPOINTS_AND_GAMMAS]):
        picture.drop_metadata("the colour calibration")
    return picture


def _with_alpha_from_padding(image: Image, data: bytes) -> Image:
    """Return the image with each pixel's fourth byte as its alpha, unless those are all zero.

    By the specification that byte is padding, but Pillow and ffmpeg both store opacity in it.
    """
    (pixels_start,) = struct.unpack_from("<I", data, _PIXELS_START_OFFSET)
    (signed_height,) = struct.unpack_from("<i", data, _HEIGHT_OFFSET)
    width, height = image.size
    stored = np.frombuffer(data, np.uint8, height * width * 4, pixels_start)
    alpha = stored.reshape(height, width, 4)[..., 3]
    if image.alpha is not None or not alpha.any():
        return image
    if signed_height > 0:  # the rows are stored from the bottom up
        alpha = alpha[::-1]
    return replace(image, samples=np.dstack([image.samples, alpha]), alpha=3)


def _read_profile(data: bytes) -> bytes:
    """Return the ICC profile that a version 5 header points to."""
    offset, size = struct.unpack_from("<II", data, _PROFILE_RANGE_OFFSET)
    start = _FILE_HEADER_BYTES + offset
    return data[start : start + size]


def _end_of_bitmap(data: bytes, width: int, height: int) -> int:
    """Return the file's stated size, or the end of its pixels if that comes later."""
    stated_size, pixels_start, bits = struct.unpack_from("<I4xI14xH", data, _FILE_SIZE_OFFSET)
    row_bytes = math.ceil(width * bits / 8 / _ROW_ALIGNMENT) * _ROW_ALIGNMENT
    return int(max(stated_size, pixels_start + height * row_bytes))


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Return an uncompressed file with the first frame."""
    frame = picture.frames[0]
    raster = _to_raster(frame)
    padding = bytes(-raster.rows[0].size % _ROW_ALIGNMENT)
    pixel_data: Encoded = []
    for row in raster.rows[::-1]:
        pixel_data += [row.ravel().data, padding]

    headers = _pack_headers(frame.image.size, raster, sum(map(len, pixel_data)), frame.metadata)
    return [headers, raster.colour_table, *pixel_data, frame.metadata.icc]


def _to_raster(frame: Frame) -> _Raster:
    """Return the frame's pixels as indices into a colour table if they can be, or else as BGR."""
    image = frame.image
    palette = to_palette(frame)
    if palette is not None and frame.palette is not None:
        return _Raster(frame.palette.indices, 8, _pack_colour_table(palette))
    if image.model is ColourModel.BILEVEL:
        black_and_white = np.array([[0, 0, 0], [255, 255, 255]], np.uint8)
        return _Raster(np.packbits(image.pixels, axis=1), 1, _pack_colour_table(black_and_white))
    if image.samples.shape[2] == 1:
        greys = np.arange(256, dtype=np.uint8).repeat(3).reshape(-1, 3)
        return _Raster(image.samples, 8, _pack_colour_table(greys))
    bgr = _as_bgr(image)
    return _Raster(bgr, 8 * bgr.shape[2])


def _as_bgr(image: Image) -> Array:
    """Return the samples of an image that has several bands, as BGR or BGRA."""
    return image.samples.take(_BGR_ORDER_BY_BAND_COUNT[image.samples.shape[2]], axis=2)


def _pack_colour_table(palette: Array) -> bytes:
    """Return each RGB or RGBA colour as blue, green, red and a zero."""
    bgr = palette[:, [2, 1, 0]]
    return np.pad(bgr, ((0, 0), (0, 1))).tobytes()


def _pack_headers(
    size: tuple[int, int], raster: _Raster, pixel_bytes: int, metadata: Metadata
) -> bytes:
    """Return the file header and the info header, which is version 5 only where that is needed."""
    has_alpha = raster.bits_per_pixel == 32
    needs_v5 = has_alpha or bool(metadata.icc)
    header_size = _V5_HEADER_BYTES if needs_v5 else _INFO_HEADER_BYTES
    pixels_start = _FILE_HEADER_BYTES + header_size + len(raster.colour_table)
    pixels_end = pixels_start + pixel_bytes
    compression = _BI_BITFIELDS if has_alpha else _BI_RGB
    colour_count = len(raster.colour_table) // _PALETTE_ENTRY_BYTES

    headers = struct.pack("<2sI4xI", b"BM", pixels_end + len(metadata.icc), pixels_start)
    headers += struct.pack("<I2iHH", header_size, *size, _PLANES, raster.bits_per_pixel)
    headers += struct.pack(
        "<II2iI4x", compression, pixel_bytes, *metadata.dots_per_metre, colour_count
    )
    if needs_v5:
        colour_space = _EMBEDDED_PROFILE if metadata.icc else _SRGB
        profile_offset = pixels_end - _FILE_HEADER_BYTES if metadata.icc else 0
        headers += struct.pack("<4I4s48x", *_RGBA_MASKS, colour_space)
        headers += struct.pack("<3I4x", _PERCEPTUAL_INTENT, profile_offset, len(metadata.icc))
    return headers
