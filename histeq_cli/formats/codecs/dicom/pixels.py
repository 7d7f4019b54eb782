"""Unpack or decompress the pixel data of a DICOM data set."""

from itertools import islice

import imagecodecs
import numpy as np
from pydicom import Dataset, uid
from pydicom.pixels import convert_color_space, iter_pixels, pixel_array

from ....image.levels import Array
from ...errors import DamagedError
from .streams import LOSSY_JPEG_SYNTAXES, FrameShape, checked_streams, require_supported_compression

_END_OF_IMAGE = b"\xff\xd9"
_END_SEARCH_BYTES = 64  # writers pad the stream after that marker
_JFIF_SEARCH_BYTES = 16  # a JFIF segment is always the first


def stored_values(dataset: Dataset, frame_count: int) -> Array:
    """Return the stored values as frames x height x width x samples, with colour as RGB."""
    syntax = dataset.file_meta.TransferSyntaxUID
    require_supported_compression(syntax)
    shape = FrameShape.of(dataset)
    if not syntax.is_compressed:
        values = pixel_array(dataset).reshape(-1, *shape)[:frame_count]
        return np.array(values, values.dtype.newbyteorder("="), order="C")

    streams = checked_streams(dataset)
    if syntax == uid.RLELossless:
        frames = islice(iter_pixels(dataset), frame_count)
        return np.array([frame.reshape(shape) for frame in frames])

    values = np.array([_decompress(stream, dataset).reshape(shape) for stream in streams])
    # Only the data set says whether the values are signed. The decompressors do not know.
    if dataset.get("PixelRepresentation"):
        return _extend_sign(values, dataset.BitsStored)
    return values.view(f"u{values.itemsize}")


def _extend_sign(values: Array, bits: int) -> Array:
    """Return the signed integers whose two's complement is in the low ``bits`` of the values."""
    unused_bits = 8 * values.itemsize - bits
    return np.asarray((values << unused_bits).view(f"i{values.itemsize}") >> unused_bits)


def _decompress(stream: bytes, dataset: Dataset) -> Array:
    """Return the values of one compressed frame, with colour as RGB."""
    syntax = dataset.file_meta.TransferSyntaxUID
    photometric = dataset.PhotometricInterpretation
    if syntax in uid.JPEGTransferSyntaxes:
        if _END_OF_IMAGE not in stream[-_END_SEARCH_BYTES:]:
            raise DamagedError("the JPEG data in it ends early")
        if syntax in LOSSY_JPEG_SYNTAXES and b"JFIF" in stream[:_JFIF_SEARCH_BYTES]:
            # JFIF's colour can only be YCbCr, whatever the data set says, so libjpeg converts it.
            return imagecodecs.jpeg8_decode(stream)
        values = _decode_jpeg_as_stored(stream, photometric)
    elif syntax in uid.JPEGLSTransferSyntaxes:
        values = imagecodecs.jpegls_decode(stream)
    else:
        values = imagecodecs.jpeg2k_decode(stream, planar=False)

    if photometric.startswith("YBR_FULL"):
        return np.asarray(convert_color_space(values, "YBR_FULL", "RGB"))
    return values


def _decode_jpeg_as_stored(stream: bytes, photometric: str) -> Array:
    """Return a JPEG's values unconverted, as the data set has the last word on their colours."""
    space = None
    if photometric == "RGB":
        space = "RGB"
    elif photometric.startswith("YBR"):
        space = "YCbCr"
    return imagecodecs.jpeg8_decode(stream, colorspace=space, outcolorspace=space)
