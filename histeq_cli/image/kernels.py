"""Count levels and apply lookup tables to pixels, as fast as OpenCV allows."""

import math
from functools import cached_property

import cv2
import numpy as np

from ..runtime.threads import map_in_threads, thread_count
from .levels import LEVELS, Array, Histogram, to_lut
from .look import Look
from .strips import LARGE_IMAGE_PIXELS, strips

_MAX_EXACT_COUNT = 1 << 24  # `calcHist` returns float32, which counts exactly up to here
_MAX_STRIP_SAMPLES = _MAX_EXACT_COUNT // 2  # it leaves a margin, as strips round up to whole rows
_UINT16_VALUES = 1 << 16
_EVERY_BYTE = bytes(range(256))
_COUNTING_SORT_THRESHOLD = 1 << 18  # with more values than this, counting beats comparing


def count(levels: Array, valid_mask: Array | None = None) -> Histogram:
    """Return the exact histogram of an 8-bit image, counting all of its channels together."""
    height, width = levels.shape[:2]
    if height * width < LARGE_IMAGE_PIXELS:
        samples, mask = _flatten_channels(levels, valid_mask)
        return _calc_hist(samples, mask).astype(np.int64)

    def count_strip(rows: slice) -> Array:
        strip_mask = None if valid_mask is None else valid_mask[rows]
        samples, mask = _flatten_channels(levels[rows], strip_mask)
        if mask is None and samples.size % 2 == 0:
            return _count_in_pairs(samples)
        return _calc_hist(samples, mask)

    samples_per_thread = math.ceil(levels.size / thread_count())
    channels = levels[0, 0].size
    strip_pixels = min(samples_per_thread, _MAX_STRIP_SAMPLES) // channels
    histograms = map_in_threads(count_strip, strips(levels, strip_pixels))
    return np.asarray(np.array(histograms, np.int64).sum(axis=0))


def count_bands(levels: Array, valid_mask: Array | None = None) -> Array:
    """Return the exact histogram of each band of an 8-bit image, as a row for each."""

    def count_strip(rows: slice) -> list[Array]:
        mask = None if valid_mask is None else valid_mask[rows]
        bands = cv2.split(levels[rows])
        if mask is None and bands[0].size >= LARGE_IMAGE_PIXELS and bands[0].size % 2 == 0:
            return [_count_in_pairs(band) for band in bands]
        return [_calc_hist(band, mask) for band in bands]

    # Each count of pairs has a fixed cost, so the strips are long.
    pixels_per_thread = max(math.ceil(levels[..., 0].size / thread_count()), LARGE_IMAGE_PIXELS)
    strip_pixels = min(pixels_per_thread, _MAX_STRIP_SAMPLES // levels.shape[2])
    histograms = map_in_threads(count_strip, strips(levels, strip_pixels))
    return np.asarray(np.array(histograms, np.int64).sum(axis=0))


def _flatten_channels(levels: Array, valid_mask: Array | None) -> tuple[Array, Array | None]:
    """Return an image as one plane with its channels side by side, and the mask to match."""
    if levels.ndim == 2:
        return levels, valid_mask
    if valid_mask is not None:
        valid_mask = valid_mask.repeat(levels.shape[2], axis=1)
    return levels.reshape(len(levels), -1), valid_mask


def _count_in_pairs(samples: Array) -> Array:
    """Count an even number of bytes as 16-bit pairs, which is nearly twice as fast."""
    # Given a single row, OpenCV starts no threads of its own.
    pairs = np.ascontiguousarray(samples).reshape(1, -1).view(np.uint16)
    pair_counts = _calc_hist(pairs).reshape(256, 256)
    return np.asarray(pair_counts.sum(axis=0) + pair_counts.sum(axis=1))


def _calc_hist(values: Array, valid_mask: Array | None = None) -> Array:
    """Return a float32 histogram of an 8- or 16-bit plane, with a bin for each possible value."""
    bins = 256**values.itemsize
    mask = None if valid_mask is None else valid_mask.view(np.uint8)
    return cv2.calcHist([values], [0], mask, [bins], [0, bins]).ravel()


def fast_sort(values: Array) -> Array:
    """Return the values sorted as by ``np.sort``, using a counting sort where that is faster."""
    suits_counting = _COUNTING_SORT_THRESHOLD < values.size <= _MAX_EXACT_COUNT
    if values.dtype != np.uint16 or not suits_counting:
        return np.sort(values)
    counts = _calc_hist(values.reshape(1, -1)).astype(np.intp)
    return np.arange(_UINT16_VALUES, dtype=np.uint16).repeat(counts)


def to_bins(levels: Array) -> Array:
    """Round levels in 0..255 to bytes, with a half going up."""
    return levels if levels.dtype == np.uint8 else (levels + 0.5).astype(np.uint8)


def clip_to_bytes(levels: Array) -> Array:
    """Round and clip floats to bytes, which `addWeighted` does in a single pass."""
    return cv2.addWeighted(levels, 1, levels, 0, 0, dtype=cv2.CV_8U).reshape(levels.shape)


def clip_in_place(levels: Array) -> Array:
    """Clip single-precision levels to 0..255, several times faster than NumPy does."""
    cv2.threshold(levels, 255, 0, cv2.THRESH_TRUNC, levels)
    cv2.threshold(levels, 0, 0, cv2.THRESH_TOZERO, levels)
    return levels


class LookupTable:
    """A look, rounded for 8-bit levels. With many pixels, it takes the samples two at a time."""

    def __init__(self, look: Look, pixels: int) -> None:
        self._luts = luts = to_lut(look.curves)
        self._matrix = look.matrix
        self.changes_nothing = look.matrix is None and luts.tobytes() == _EVERY_BYTE * len(luts)
        self._use_pairs = pixels >= LARGE_IMAGE_PIXELS

    @cached_property
    def _pair_lut(self) -> Array:
        """Return the 16-bit LUT that maps both bytes of a pair at once.

        Two RGB pixels make the three pairs RG, BR and GB, which then each have a channel of it.
        """
        two_pixels = [*self._luts, *self._luts]
        return cv2.merge(list(map(_lut_for_pairs, two_pixels[::2], two_pixels[1::2])))

    def moves_any(self, levels: Array) -> bool:
        """Look for a pixel that moves. The first row nearly always has one, if there is any."""
        if self.changes_nothing:
            return False

        def moves(rows: slice) -> bool:
            return self(levels[rows]).tobytes() != levels[rows].tobytes()

        return moves(slice(0, 1)) or any(map(moves, strips(levels)))

    def __call__(self, levels: Array, out: Array | None = None) -> Array:
        """Return the new levels, which are written to ``out`` if that is given."""
        if out is None:
            out = np.empty(levels.shape, np.uint8)
        if self.changes_nothing:
            np.copyto(out, levels)  # this costs nothing if they are the same array
            return out

        rows = levels.reshape(len(levels), -1)
        out_rows = out.reshape(len(levels), -1)
        if self._use_pairs and rows.shape[1] % 2 == 0:
            rows, out_rows, lut = rows.view(np.uint16), out_rows.view(np.uint16), self._pair_lut
        else:
            lut = np.ascontiguousarray(self._luts.T)[np.newaxis]

        shape = len(levels), -1, len(self._luts)  # a channel for each LUT
        cv2.LUT(rows.reshape(shape), lut, dst=out_rows.reshape(shape))
        if (matrix := self._matrix) is not None:
            # OpenCV would copy its input to work in place, so each strip stays in the cache.
            map_in_threads(lambda rows: cv2.transform(out[rows], matrix, out[rows]), strips(out))
        return out


def _lut_for_pairs(first: Array, second: Array) -> Array:
    """Return the 16-bit LUT that maps the first and the second byte of a pair by these two."""
    high_bytes = second.astype(np.uint16)[:, np.newaxis] << 8
    return np.asarray(high_bytes | first).reshape(1, -1)


def look_up(table: Array, indices: Array) -> Array:
    """Return ``table[indices]``, for indices of 8 or 16 bits, faster than NumPy does."""
    return cv2.LUT(indices, table).reshape(indices.shape)


class CurveInterpolator:
    """A curve, or a row for each band's, in single precision and straight between its levels."""

    def __init__(self, curves: Array) -> None:
        slopes = np.diff(curves, append=curves[..., -1:])
        self._slopes, self._intercepts = (
            np.ascontiguousarray(each.T.reshape(1, 256, -1), np.float32)
            for each in (slopes, curves - slopes * LEVELS)
        )

    def __call__(self, levels: Array, below: Array | None = None) -> Array:
        """Return the curve's value at each level.

        ``below`` holds the levels rounded down to bytes, if the caller already has them.
        """
        if below is None:
            below = levels.astype(np.uint8)
        result = cv2.LUT(below, self._intercepts)
        slopes = cv2.LUT(below, self._slopes)
        cv2.accumulateProduct(slopes, levels, result)  # result += slopes * levels
        return result.reshape(levels.shape)


def shift(pixels: Array, old: Array, new: Array, out: Array | None) -> Array:
    """Add each pixel's change in level to its R, G and B, saturating at black and white."""
    # Bytes cannot be negative, so the rises and the falls are applied separately.
    out = cv2.add(pixels, grey_to_rgb(cv2.subtract(new, old)), dst=out)
    return cv2.subtract(out, grey_to_rgb(cv2.subtract(old, new)), dst=out)


def grey_to_rgb(plane: Array) -> Array:
    """Return an image that has the plane in each of its three channels."""
    return cv2.cvtColor(plane, cv2.COLOR_GRAY2RGB)


def max_channel(pixels: Array) -> Array:
    """Return the largest of each pixel's R, G and B, which is its value in HSV."""
    red, green, blue = cv2.split(pixels)
    return cv2.max(cv2.max(red, green), blue)


def min_channel(pixels: Array) -> Array:
    red, green, blue = cv2.split(pixels)
    return cv2.min(cv2.min(red, green), blue)


def mean_channel(pixels: Array) -> Array:
    """Return the mean of each pixel's R, G and B."""
    # OpenCV is quicker to mix three channels into three than into one.
    return cv2.extractChannel(cv2.transform(pixels, np.full((3, 3), 1 / 3)), 0)


def level_sample_indices(pixels: Array, plane: Array) -> Array:
    """Return a 16-bit index for each sample: 256 times its pixel's level, plus its own value."""
    low_bytes = pixels.reshape(len(pixels), -1)
    high_bytes = grey_to_rgb(plane).reshape(len(pixels), -1)
    return cv2.merge([low_bytes, high_bytes]).view("<u2").reshape(pixels.shape)
