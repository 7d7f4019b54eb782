"""Counting and looking up 8-bit levels, which is where nearly all pixels go."""

import math
from functools import cached_property

import cv2
import numpy as np

from .levels import Array, Histogram
from .threads import in_threads, thread_count

# Taking pixels two at a time nearly halves both jobs, once it has paid for a table of all pairs.
_PAIRS_PAY_FROM = 1 << 20  # pixels
_EXACT = 1 << 24  # `calcHist` returns float32, which counts exactly up to here


def count(levels: Array, counted: Array | None = None) -> Histogram:
    """The exact histogram of a plane, with one level a pixel or several."""
    if levels.ndim == 3:
        counted = None if counted is None else counted.repeat(levels.shape[2], axis=1)
        levels = levels.reshape(len(levels), -1)
    if levels.size < _PAIRS_PAY_FROM:
        return _count(levels, counted).astype(np.int64)
    flat = levels.reshape(1, -1)  # OpenCV counts one row on one thread; its own split is slower
    length = min(2 * math.ceil(flat.size / thread_count() / 2), _EXACT)

    def count_run(start: int) -> Array:
        run = flat[:, start : start + length]
        if counted is not None:
            return _count(run, counted.reshape(1, -1)[:, start : start + length])
        if run.size % 2:
            return _count(run)
        pairs = _count(run.view(np.uint16)).reshape(256, 256)
        return np.asarray(pairs.sum(axis=0) + pairs.sum(axis=1))

    runs = in_threads(count_run, range(0, flat.size, length))
    return np.asarray(np.array(runs, np.int64).sum(axis=0))


def _count(values: Array, counted: Array | None = None) -> Array:
    bins, mask = 256**values.itemsize, None if counted is None else counted.view(np.uint8)
    return cv2.calcHist([values], [0], mask, [bins], [0, bins]).ravel()


class Table:
    """A lookup table for 8-bit pixels, which takes a large picture's pixels two at a time."""

    def __init__(self, lut: Array, pixels: int) -> None:
        self._lut = lut
        self._in_pairs = pixels >= _PAIRS_PAY_FROM

    @cached_property
    def _pairs(self) -> Array:
        wide = self._lut.astype(np.uint16)
        return (wide[:, np.newaxis] << 8 | wide).ravel()

    def __call__(self, levels: Array, out: Array | None = None) -> Array:
        out = np.empty_like(levels) if out is None else out
        rows, out_rows = (each.reshape(len(levels), -1) for each in (levels, out))
        if self._in_pairs and rows.shape[1] % 2 == 0:
            cv2.LUT(rows.view(np.uint16), self._pairs, dst=out_rows.view(np.uint16))
        else:
            cv2.LUT(rows, self._lut, dst=out_rows)
        return out


def shift(pixels: Array, old: Array, new: Array, out: Array | None) -> Array:
    """Add the change in level to R, G and B, stopping at black and white."""
    out = cv2.add(pixels, cv2.cvtColor(cv2.subtract(new, old), cv2.COLOR_GRAY2RGB), dst=out)
    return cv2.subtract(out, cv2.cvtColor(cv2.subtract(old, new), cv2.COLOR_GRAY2RGB), dst=out)
