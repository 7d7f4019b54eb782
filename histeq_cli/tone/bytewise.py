"""Counting and looking up 8-bit levels, which is where nearly all pixels go."""

from functools import cached_property

import cv2
import numpy as np

from ..levels import Array, Histogram

_EXACT = 1 << 24  # `calcHist` returns float32, which counts exactly up to here
_PAIRS_PAY_FROM = (
    1 << 20
)  # pixels; below, making the table of 65,536 pairs costs more than it saves


def count(levels: Array, counted: Array | None = None) -> Histogram:
    """The exact histogram of a plane."""
    flat, hist = levels.ravel(), np.zeros(256, np.int64)
    for start in range(0, flat.size, _EXACT):
        run = slice(start, start + _EXACT)
        width = levels.shape[1] if flat.size <= _EXACT else len(flat[run])
        mask = None if counted is None else counted.ravel()[run].view(np.uint8).reshape(-1, width)
        found = cv2.calcHist([flat[run].reshape(-1, width)], [0], mask, [256], [0, 256])
        hist += found.ravel().astype(np.int64)
    return hist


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
        if self._in_pairs and levels.shape[1] % 2 == 0:
            cv2.LUT(levels.view(np.uint16), self._pairs, dst=out.view(np.uint16))
        else:
            cv2.LUT(levels, self._lut, dst=out)
        return out
