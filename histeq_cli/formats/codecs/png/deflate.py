"""Compress a PNG's image data, which takes nearly all of the time of writing one."""

import zlib
from functools import partial
from typing import NamedTuple

import imagecodecs
import numpy as np
from isal import isal_zlib

from ....image.levels import Array
from ....image.strips import strips
from ....runtime.threads import map_in_threads
from ...buffers import Bytes
from ...picture import Picture
from .chunks import read_chunks

_UP_FILTER = 2
_BLOCK_PIXELS = 1 << 18  # each thread takes about this many at a time
_ISAL_LEVEL = 2  # ISA-L's levels run from 0 to 3
_RAW_DEFLATE = -15  # this asks for the largest window, with no zlib header or checksum
_ZLIB_HEADER = b"\x78\x01"
_EMPTY_FINAL_BLOCK = b"\x03\x00"
_ADLER_MODULUS = 65521


class _Block(NamedTuple):
    """A strip of rows that has been compressed on its own."""

    deflated: bytes
    adler32: int  # of the bytes before they were compressed
    length: int  # likewise


def compress(samples: Array, depth: int, smaller: bool) -> list[Bytes]:
    """Return the zlib stream for the samples, in pieces."""
    if smaller and depth >= 8:
        return _compress_with_libpng(samples)

    # Blocks that stand alone compress side by side, and give the same bytes on any core count.
    compress_block = partial(_compress_block, samples, depth=depth)
    blocks = map_in_threads(compress_block, strips(samples, _BLOCK_PIXELS))
    pieces = [block.deflated for block in blocks]
    pieces[0] = _ZLIB_HEADER + pieces[0]
    pieces[-1] += _EMPTY_FINAL_BLOCK + _combined_adler32(blocks).to_bytes(4)
    return list(pieces)


def _compress_with_libpng(samples: Array) -> list[Bytes]:
    """Return a smaller stream, more slowly: libpng picks the best filter for each row."""
    pixels = samples.copy()  # imagecodecs is particular about strides
    file = bytes(imagecodecs.png_encode(pixels, level=zlib.Z_BEST_COMPRESSION))
    return [content for kind, content in read_chunks(file, Picture([])) if kind == b"IDAT"]


def _compress_block(samples: Array, rows: slice, depth: int) -> _Block:
    filtered = _filter_up(samples, rows, depth)
    compressor = isal_zlib.compressobj(_ISAL_LEVEL, wbits=_RAW_DEFLATE)
    deflated = compressor.compress(filtered) + compressor.flush(isal_zlib.Z_FULL_FLUSH)
    return _Block(deflated, isal_zlib.adler32(filtered), len(filtered))


def _combined_adler32(blocks: list[_Block]) -> int:
    """Return the checksum of the whole from those of its blocks, as zlib's adler32_combine does."""
    low = 1
    high = 0
    for block in blocks:
        block_high, block_low = divmod(block.adler32, 1 << 16)
        high = (high + block_high + block.length * (low - 1)) % _ADLER_MODULUS
        low = (low + block_low - 1) % _ADLER_MODULUS
    return (high << 16) | low


def _filter_up(samples: Array, rows: slice, depth: int) -> memoryview:
    """Return each of the rows as its filter type, and then its difference from the row above."""
    with_row_above = slice(max(rows.start - 1, 0), rows.stop)
    scanlines = _to_scanlines(samples[with_row_above], depth)
    if rows.start == 0:  # the first row is taken to have zeros above it
        scanlines = np.concatenate([np.zeros_like(scanlines[:1]), scanlines])

    filtered = np.empty((len(scanlines) - 1, scanlines.shape[1] + 1), np.uint8)
    filtered[:, 0] = _UP_FILTER
    np.subtract(scanlines[1:], scanlines[:-1], out=filtered[:, 1:])
    return filtered.ravel().data


def _to_scanlines(samples: Array, depth: int) -> Array:
    """Return each row's bytes as PNG stores them: big-endian, or several samples to a byte."""
    rows = samples.reshape(len(samples), -1)
    if depth >= 8:
        return np.ascontiguousarray(rows, f">u{depth // 8}").view(np.uint8)
    bits = np.unpackbits(rows[..., np.newaxis], axis=2)[..., -depth:]
    return np.packbits(bits.reshape(len(rows), -1), axis=1)
