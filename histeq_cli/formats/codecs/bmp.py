"""BMP. Pillow reads it; its writer keeps neither alpha nor a profile, so this one is ours."""

import math
import struct

import numpy as np

from ...image.image import ColourModel
from .. import pillow
from ..buffers import Encoded
from ..limits import PixelLimit
from ..options import EncodeOptions
from ..palette import to_palette
from ..picture import Frame, Picture
from ..samples import as_bgr

_FILE_HEADER, _PLAIN_HEADER, _V5_HEADER = 14, 40, 124
_EMBEDDED_PROFILE, _SRGB = b"DEBM", b"BGRs"
_CALIBRATED = bytes(4)
_PLAIN_32_BITS = struct.pack("<HI", 32, 0)
_BGRA_MASKS = (0xFF0000, 0xFF00, 0xFF, 0xFF000000)


def decode(data: bytes, limit: PixelLimit) -> Picture:
    image = pillow.open_image(data, "BMP")
    limit.claim(*image.size)
    frame = pillow.to_frame(image)
    if data[14] >= _PLAIN_HEADER and data[28:34] == _PLAIN_32_BITS:
        _add_alpha(frame, data)
    if min(dpi := image.info.get("dpi", (0, 0))) > 0:
        frame.metadata.dpi = dpi
    if data[14] == _V5_HEADER and data[70:74] == _EMBEDDED_PROFILE:
        start, size = struct.unpack_from("<II", data, 126)
        frame.metadata.icc = data[_FILE_HEADER + start : _FILE_HEADER + start + size]
    picture = Picture([frame])
    if data[14] >= _PLAIN_HEADER and not frame.metadata.icc:
        stated_size, start, bits = struct.unpack_from("<I4xI14xH", data, 2)
        rows = image.height * math.ceil(image.width * bits / 32) * 4
        picture.drop_trailer(data[max(stated_size, start + rows) :])
    if data[14] > _PLAIN_HEADER + 16 and data[70:74] == _CALIBRATED and any(data[74:122]):
        picture.drop_metadata("the colour calibration")
    return picture


def _add_alpha(frame: Frame, data: bytes) -> None:
    """The fourth byte is padding by the book, but Pillow and ffmpeg both store opacity in it."""
    (start,), (height,) = struct.unpack_from("<I", data, 10), struct.unpack_from("<i", data, 22)
    shape = frame.samples.shape[:2]
    alpha = np.frombuffer(data, np.uint8, 4 * shape[0] * shape[1], start)[3::4].reshape(shape)
    if frame.alpha is None and alpha.any():
        frame.samples = np.dstack([frame.samples, alpha[:: -1 if height > 0 else 1]])
        frame.alpha = 3


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    frame = picture.frames[0]
    palette, indices = to_palette(frame), frame.indices
    if palette is not None and indices is not None:
        pixels, bits = indices, 8
    elif frame.model is ColourModel.BILEVEL:
        pixels, bits = np.packbits(frame.pixels, axis=1), 1
        palette = np.array([[0] * 3, [255] * 3], np.uint8)
    elif frame.samples.shape[2] == 1:
        pixels, bits = frame.samples, 8
        palette = np.arange(256, dtype=np.uint8).repeat(3).reshape(-1, 3)
    else:
        pixels = as_bgr(frame)
        bits = 8 * pixels.shape[2]

    colours = b"" if palette is None else np.pad(palette[:, 2::-1], ((0, 0), (0, 1))).tobytes()
    padding = bytes(-pixels[0].size % 4)
    rows = [piece for row in pixels[::-1] for piece in (row.ravel().data, padding)]
    size, icc = sum(map(len, rows)), frame.metadata.icc
    header_size = _V5_HEADER if icc or bits == 32 else _PLAIN_HEADER
    start = _FILE_HEADER + header_size + len(colours)

    dots = frame.metadata.dots_per_metre
    header = struct.pack("<2sI4xI", b"BM", start + size + len(icc), start)
    header += struct.pack("<I2iHH", header_size, *frame.size, 1, bits)
    header += struct.pack("<II2iI4x", 3 if bits == 32 else 0, size, *dots, len(colours) // 4)
    if header_size == _V5_HEADER:
        header += struct.pack("<4I4s48x", *_BGRA_MASKS, _EMBEDDED_PROFILE if icc else _SRGB)
        header += struct.pack("<3I4x", 4, start + size - _FILE_HEADER if icc else 0, len(icc))
    return [header, colours, *rows, icc]
