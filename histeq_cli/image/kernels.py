"""Counting levels and looking them up, which is where nearly all pixels go."""

import math
from functools import cached_property

import cv2
import numpy as np

from ..runtime.threads import map_in_threads, thread_count
from .levels import LEVELS, Array, Curve, Histogram
from .strips import LARGE, strips

_EXACT = 1 << 24  # `calcHist` returns float32, which counts exactly up to here


def count(levels: Array, valid_mask: Array | None = None) -> Histogram:
    """The exact histogram of a plane of bytes, with one level a pixel or several."""
    if levels.shape[0] * levels.shape[1] < LARGE:
        return _count(*_side_by_side(levels, valid_mask)).astype(np.int64)

    def count_rows(rows: slice) -> Array:
        run, mask = _side_by_side(levels[rows], None if valid_mask is None else valid_mask[rows])
        if mask is not None or run.size % 2:
            return _count(run, mask)
        # Two at a time is nearly twice as fast. OpenCV counts one row on one thread.
        pairs = _count(np.ascontiguousarray(run).reshape(1, -1).view(np.uint16)).reshape(256, 256)
        return np.asarray(pairs.sum(axis=0) + pairs.sum(axis=1))

    most = min(math.ceil(levels.size / thread_count()), _EXACT // 2) // levels[0, 0].size
    runs = map_in_threads(count_rows, strips(levels, most))
    return np.asarray(np.array(runs, np.int64).sum(axis=0))


def _side_by_side(levels: Array, valid_mask: Array | None) -> tuple[Array, Array | None]:
    if levels.ndim == 2:
        return levels, valid_mask
    mask = None if valid_mask is None else valid_mask.repeat(levels.shape[2], axis=1)
    return levels.reshape(len(levels), -1), mask


def _count(values: Array, valid_mask: Array | None = None) -> Array:
    bins, mask = 256**values.itemsize, None if valid_mask is None else valid_mask.view(np.uint8)
    return cv2.calcHist([values], [0], mask, [bins], [0, bins]).ravel()


def in_order(values: Array) -> Array:
    """``np.sort``. Many 16-bit values are sooner counted than compared."""
    if values.dtype != np.uint16 or not 1 << 18 < values.size <= _EXACT:
        return np.sort(values)
    return np.arange(1 << 16, dtype=np.uint16).repeat(_count(values.reshape(1, -1)).astype(np.intp))


def to_bins(levels: Array) -> Array:
    """Levels in 0..255 as bytes, half up."""
    return levels if levels.dtype == np.uint8 else (levels + 0.5).astype(np.uint8)


class Table:
    """A lookup table for 8-bit pixels, which takes a large picture's pixels two at a time."""

    def __init__(self, lut: Array, pixels: int) -> None:
        self._lut = lut
        self._in_pairs = pixels >= LARGE

    @cached_property
    def _pairs(self) -> Array:
        wide = self._lut.astype(np.uint16)
        return (wide[:, np.newaxis] << 8 | wide).ravel()

    def __call__(self, levels: Array, out: Array | None = None) -> Array:
        out = np.empty(levels.shape, np.uint8) if out is None else out
        rows, out_rows = (each.reshape(len(levels), -1) for each in (levels, out))
        if self._in_pairs and rows.shape[1] % 2 == 0:
            cv2.LUT(rows.view(np.uint16), self._pairs, dst=out_rows.view(np.uint16))
        else:
            cv2.LUT(rows, self._lut, dst=out_rows)
        return out


def look_up(table: Array, indices: Array) -> Array:
    """``table[indices]``, for indices of 8 or 16 bits."""
    return cv2.LUT(indices, table).reshape(indices.shape)


class Lines:
    """Interpolates a curve in single precision: a straight line from each level to the next."""

    def __init__(self, curve: Curve) -> None:
        slopes = np.diff(curve, append=curve[-1])
        self._slopes = slopes.astype(np.float32)
        self._intercepts = (curve - slopes * LEVELS).astype(np.float32)

    def __call__(self, levels: Array, below: Array | None = None) -> Array:
        """``below`` is the levels cut down to bytes, if they are at hand."""
        below = levels.astype(np.uint8) if below is None else below
        result = cv2.LUT(below, self._intercepts)
        cv2.accumulateProduct(cv2.LUT(below, self._slopes), levels, result)
        return result.reshape(levels.shape)


def shift(pixels: Array, old: Array, new: Array, out: Array | None) -> Array:
    """Add the change in level to R, G and B, stopping at black and white."""
    out = cv2.add(pixels, grey_to_rgb(cv2.subtract(new, old)), dst=out)
    return cv2.subtract(out, grey_to_rgb(cv2.subtract(old, new)), dst=out)


def grey_to_rgb(plane: Array) -> Array:
    return cv2.cvtColor(plane, cv2.COLOR_GRAY2RGB)


def max_channel(pixels: Array) -> Array:
    red, green, blue = cv2.split(pixels)
    return cv2.max(cv2.max(red, green), blue)


def pairs_of(pixels: Array, plane: Array) -> Array:
    """For each sample, 256 times its pixel's level plus its own value."""
    bytes_in_order = [each.reshape(len(pixels), -1) for each in (pixels, grey_to_rgb(plane))]
    return cv2.merge(bytes_in_order).view("<u2").reshape(pixels.shape)
