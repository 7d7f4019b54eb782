"""Cut a page's samples into segments, which are strips or tiles, and encode them."""

from itertools import product
from typing import Literal, NamedTuple

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC, PREDICTOR

from ....image.levels import Array
from ....runtime import progress
from ....runtime.scratch import allocate
from ....runtime.threads import map_in_threads
from ...buffers import Bytes

LOSSLESS = {
    COMPRESSION.NONE,
    COMPRESSION.LZW,
    COMPRESSION.ADOBE_DEFLATE,
    COMPRESSION.DEFLATE,
    COMPRESSION.PACKBITS,
    COMPRESSION.ZSTD,
    COMPRESSION.LZMA,
}
"""The compressions that take any bytes. JPEG and WebP make a small image file of each segment."""

_BATCH_BYTES = 1 << 24  # of samples compressed at a time, which bounds the memory in use
_JPEG_COLOUR_SPACES = {1: "GRAYSCALE", 3: "RGB", 4: "CMYK"}  # by the number of bands
_WIDTH_AXIS = -2


class Encoding(NamedTuple):
    """How a page's samples are cut into segments and compressed."""

    compression: int
    predictor: int
    photometric: int
    bits: int  # of one sample
    byte_order: Literal["<", ">"]
    planar: bool  # each band has segments of its own
    tiled: bool
    segment_shape: tuple[int, int]  # the height and width of a strip or tile
    quality: int | None  # for JPEG and WebP; None makes WebP lossless
    subsampling: str  # for JPEG


def compress(samples: Array, encoding: Encoding) -> list[Bytes]:
    """Return the compressed strips or tiles, in the order in which TIFF lists them."""
    height, width, band_count = samples.shape
    rows, columns = encoding.segment_shape
    planes = [slice(None)]
    if encoding.planar:
        planes = [slice(band, band + 1) for band in range(band_count)]
    origins = list(product(planes, range(0, height, rows), range(0, width, columns)))

    def compress_segment(origin: tuple[slice, int, int]) -> Bytes:
        bands, top, left = origin
        block = samples[top : top + rows, left : left + columns, bands]
        if encoding.tiled:  # a tile at the edge has the full size, unlike the last strip
            padding = (0, rows - block.shape[0]), (0, columns - block.shape[1]), (0, 0)
            block = np.pad(block, padding, mode="edge")
        return _compress_block(np.ascontiguousarray(block), encoding)

    segment_bytes = rows * columns * band_count * samples.itemsize
    batch_size = max(_BATCH_BYTES // segment_bytes, 1)
    segments = []
    for start in progress.track(range(0, len(origins), batch_size)):
        batch = origins[start : start + batch_size]
        segments += _move_to_scratch(map_in_threads(compress_segment, batch), samples)
    return segments


def _move_to_scratch(segments: list[Bytes], samples: Array) -> list[Bytes]:
    """Return the segments in scratch space, which may be on disk. Views of the samples stay."""
    if np.may_share_memory(np.frombuffer(segments[0], np.uint8), samples):
        return segments
    scratch = allocate((sum(len(segment) for segment in segments),), np.uint8).data
    moved: list[Bytes] = []
    start = 0
    for segment in segments:
        end = start + len(segment)
        scratch[start:end] = segment
        moved.append(scratch[start:end])
        start = end
    return moved


def _compress_block(block: Array, encoding: Encoding) -> Bytes:
    if encoding.compression == COMPRESSION.JPEG:
        return _compress_as_jpeg(block, encoding)
    if encoding.compression == COMPRESSION.WEBP:
        return imagecodecs.webp_encode(block, encoding.quality, lossless=not encoding.quality)

    byte_rows = _to_byte_rows(block, encoding)
    if encoding.compression == COMPRESSION.NONE:
        return byte_rows.ravel().data
    if encoding.compression == COMPRESSION.PACKBITS:  # its runs may not cross from row to row
        return imagecodecs.packbits_encode(byte_rows, axis=-1)
    return bytes(tifffile.TIFF.COMPRESSORS[encoding.compression](byte_rows))


def _compress_as_jpeg(block: Array, encoding: Encoding) -> Bytes:
    colour_space = _JPEG_COLOUR_SPACES.get(block.shape[2], "UNKNOWN")
    stored_space = "YCbCr" if encoding.photometric == PHOTOMETRIC.YCBCR else colour_space
    return imagecodecs.jpeg8_encode(
        block,
        encoding.quality,
        colorspace=colour_space,
        outcolorspace=stored_space,
        subsampling=encoding.subsampling,
    )


def _to_byte_rows(block: Array, encoding: Encoding) -> Array:
    """Return each row's bytes, after bit packing or the predictor, in the file's byte order."""
    row_count = len(block)
    if encoding.bits != 8 * block.itemsize:
        packed = imagecodecs.packints_encode(block.ravel(), encoding.bits, runlen=block[0].size)
        block = np.frombuffer(packed, np.uint8)
    elif encoding.predictor == PREDICTOR.FLOATINGPOINT:  # it has a byte order of its own
        block = imagecodecs.floatpred_encode(block, axis=_WIDTH_AXIS)
    else:
        block = block.view(f"u{block.itemsize}")
        if encoding.predictor != PREDICTOR.NONE:
            block = imagecodecs.delta_encode(block, axis=_WIDTH_AXIS)
        block = block.astype(block.dtype.newbyteorder(encoding.byte_order), copy=False)
    return block.view(np.uint8).reshape(row_count, -1)
