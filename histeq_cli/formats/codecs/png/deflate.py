"""PNG's image data. Deflate is nearly all of the time that writing a PNG takes."""

import zlib

import imagecodecs
import numpy as np
from isal import isal_zlib

from ....image.levels import Array
from ....image.strips import strips
from ....runtime.threads import map_in_threads
from ...buffers import Bytes
from ...picture import Picture
from .chunks import read_chunks

_UP = 2
_BLOCK_PIXELS = 1 << 18
_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x03\x00"
_ADLER_MODULUS = 65521


def compress(samples: Array, depth: int, smaller: bool) -> list[Bytes]:
    """The zlib stream for the samples, in pieces."""
    if smaller and depth >= 8:  # libpng picks the best filter for each row
        pixels = samples.copy()  # imagecodecs is particular about strides
        whole = bytes(imagecodecs.png_encode(pixels, level=zlib.Z_BEST_COMPRESSION))
        return [content for kind, content in read_chunks(whole, Picture([])) if kind == b"IDAT"]

    # Blocks that stand alone compress side by side, and give the same bytes on any core count.
    def block(rows: slice) -> tuple[bytes, int, int]:
        filtered = _filter_up(samples, rows, depth)
        deflater = isal_zlib.compressobj(2, wbits=-15)
        deflated = deflater.compress(filtered) + deflater.flush(isal_zlib.Z_FULL_FLUSH)
        return deflated, isal_zlib.adler32(filtered), len(filtered)

    blocks = map_in_threads(block, strips(samples, _BLOCK_PIXELS))
    low, high = 1, 0
    for _, adler, length in blocks:  # the checksum of the whole, from those of its parts
        high = (high + (adler >> 16) + length * (low - 1)) % _ADLER_MODULUS
        low = (low + (adler & 0xFFFF) - 1) % _ADLER_MODULUS
    pieces = [deflated for deflated, _, _ in blocks]
    pieces[0] = _ZLIB_HEADER + pieces[0]
    pieces[-1] += _LAST_BLOCK + (high << 16 | low).to_bytes(4)
    return list(pieces)


def _filter_up(samples: Array, rows: slice, depth: int) -> memoryview:
    """Each row as its filter type, then its difference from the row above."""
    lines = _as_bytes(samples[max(rows.start - 1, 0) : rows.stop], depth)
    if not rows.start:
        lines = np.concatenate([np.zeros_like(lines[:1]), lines])
    filtered = np.empty((len(lines) - 1, lines.shape[1] + 1), np.uint8)
    filtered[:, 0] = _UP
    np.subtract(lines[1:], lines[:-1], out=filtered[:, 1:])
    return filtered.ravel().data


def _as_bytes(samples: Array, depth: int) -> Array:
    lines = samples.reshape(len(samples), -1)
    if depth >= 8:
        return np.ascontiguousarray(lines, f">u{depth // 8}").view(np.uint8)
    bits = np.unpackbits(lines[..., np.newaxis], axis=2)[..., -depth:]
    return np.packbits(bits.reshape(len(lines), -1), axis=1)
