"""Compute the metrics that need to know where each pixel is, from planes of levels in 0..255."""

import math
from collections.abc import Callable, Sequence

import cv2
import numpy as np

from ..image.kernels import count, to_bins
from ..image.levels import Array
from ..image.strips import LARGE_IMAGE_PIXELS, strips
from ..runtime.threads import map_in_threads
from .histogram import Change, Statistics, ratio

# Bytes need no temporary arrays of floats, so longer strips pay.
_BYTE_STRIP_PIXELS = 1 << 22
# A filter's strips overlap, so they are tall enough for the overlap to cost little.
_FILTER_STRIP_ROWS = 64

# These are the constants of Wang et al. 2004.
_SSIM_RADIUS = 5
_SSIM_SIGMA = 1.5
_SSIM_C1 = (0.01 * 255) ** 2
_SSIM_C2 = (0.03 * 255) ** 2

_CIR_CENTRE_RADIUS = 1
_CIR_SURROUND_RADIUS = 3
_CIR_SUM_LIMITS = (1e-6, 2 * 255)  # of the two means; the lower one avoids 0 / 0 in black areas

_EME_BLOCK_SIDE = 8
_EME_OFFSET = 1  # levels; added to both extremes, so that a black pixel divides by no zero

_LOE_SHORTER_SIDE = 50  # LOE is defined on a copy of this size


def change_between(before: Array, after: Array, valid_mask: Array | None) -> Change:
    """Measure what became of the valid pixels."""
    common_type = np.result_type(before, after)

    def measure_strip(rows: slice) -> Change:
        old = before[rows].astype(common_type, copy=False)
        new = after[rows].astype(common_type, copy=False)
        mask = None if valid_mask is None else valid_mask[rows]
        squared_error = cv2.norm(old, new, cv2.NORM_L2SQR, _opencv_mask(mask))
        return Change(_statistics(old, mask), _statistics(new, mask), squared_error)

    are_bytes = before.dtype == after.dtype == np.uint8
    all_rows = strips(before, _BYTE_STRIP_PIXELS) if are_bytes else strips(before)
    return Change.pooled(map_in_threads(measure_strip, all_rows))


def _opencv_mask(valid_mask: Array | None) -> Array | None:
    """Return a mask as the bytes that OpenCV requires."""
    return None if valid_mask is None else valid_mask.view(np.uint8)


def _statistics(levels: Array, valid_mask: Array | None) -> Statistics:
    hist = count(to_bins(levels), valid_mask)
    if levels.dtype == np.uint8:
        return Statistics.from_histogram(hist)

    mask = _opencv_mask(valid_mask)
    level_sum = cv2.norm(levels, cv2.NORM_L1, mask)
    square_sum = cv2.norm(levels, cv2.NORM_L2SQR, mask)
    return Statistics(hist, level_sum, square_sum)


def _sum_maps(
    make_maps: Callable[[Array, Array], list[Array]],
    before: Array,
    after: Array,
    valid_mask: Array | None,
    radius: int,
    border: int = 0,
) -> tuple[list[float], float]:
    """Return the sum of each map over the valid pixels, and the number of those pixels.

    ``make_maps`` computes the maps from a strip of each plane, and looks up to ``radius`` pixels
    away. The ``border`` pixels along each edge of the picture are left out.
    """
    float_type = np.float32 if before.size >= LARGE_IMAGE_PIXELS else np.float64
    height, width = before.shape[:2]

    def sum_strip(rows: slice) -> list[float]:
        top = max(rows.start - radius, 0)
        padded = slice(top, rows.stop + radius)
        maps = make_maps(before[padded].astype(float_type), after[padded].astype(float_type))

        first_row = max(rows.start, border) - top
        end_row = max(min(rows.stop, height - border) - top, 0)
        inner = np.s_[first_row:end_row, border : max(width - border, 0)]
        if valid_mask is None:
            mask = None
            pixels = maps[0][inner].size
        else:
            mask = valid_mask[padded][inner].view(np.uint8)
            pixels = int(np.count_nonzero(mask))

        sums = [cv2.mean(values[inner], mask)[0] * pixels if pixels else 0 for values in maps]
        return [*sums, pixels]

    by_strip = map_in_threads(sum_strip, strips(before, _FILTER_STRIP_ROWS * width))
    *sums, pixels = (float(total) for total in np.sum(by_strip, axis=0))
    return sums, pixels


def ssim(before: Array, after: Array, valid_mask: Array | None) -> float:
    """Return the mean structural similarity (Wang et al. 2004), wherever its window fits."""
    (total,), pixels = _sum_maps(
        _ssim_maps, before, after, valid_mask, radius=_SSIM_RADIUS, border=_SSIM_RADIUS
    )
    return ratio(total, pixels)


def _ssim_maps(before: Array, after: Array) -> list[Array]:
    """Return a single map, of the structural similarity around each pixel.

    The usual formula is rewritten in the sum and the difference of the planes, which takes four
    blurs instead of five. That doubles each of its factors, and so its two constants.
    """
    mean_term, variance_term = _squared_mean_and_variance(before + after)
    mean_error, variance_error = _squared_mean_and_variance(before - after)
    mean_term += 2 * _SSIM_C1
    variance_term += 2 * _SSIM_C2

    numerator = (mean_term - mean_error) * (variance_term - variance_error)
    denominator = (mean_term + mean_error) * (variance_term + variance_error)
    return [numerator / denominator]


def _squared_mean_and_variance(plane: Array) -> tuple[Array, Array]:
    """Return the square of the mean, and the variance, in SSIM's window around each pixel."""
    size = _kernel_size(_SSIM_RADIUS)
    squared_mean: Array = cv2.GaussianBlur(plane, size, _SSIM_SIGMA)
    squared_mean *= squared_mean
    variance: Array = cv2.GaussianBlur(plane**2, size, _SSIM_SIGMA)
    variance -= squared_mean
    return squared_mean, variance


def _kernel_size(radius: int) -> tuple[int, int]:
    return 2 * radius + 1, 2 * radius + 1


def cir(before: Array, after: Array, valid_mask: Array | None) -> float:
    """Return the contrast improvement ratio: the change in local contrast, over what there was."""
    (change, original), _ = _sum_maps(
        _cir_maps, before, after, valid_mask, radius=_CIR_SURROUND_RADIUS
    )
    return ratio(change, original)


def _cir_maps(before: Array, after: Array) -> list[Array]:
    """Return the squares of the change in local contrast, and of the original local contrast."""
    original = _local_contrast(before)
    return [(_local_contrast(after) - original) ** 2, original**2]


def _local_contrast(plane: Array) -> Array:
    """Return the Michelson contrast between a small and a larger mean around each pixel."""
    centre = cv2.blur(plane, _kernel_size(_CIR_CENTRE_RADIUS))
    surround = cv2.blur(plane, _kernel_size(_CIR_SURROUND_RADIUS))
    contrast: Array = cv2.absdiff(centre, surround) / (centre + surround).clip(*_CIR_SUM_LIMITS)
    return contrast


def eme(_before: Array, after: Array, valid_mask: Array | None) -> float:
    """Return Agaian's measure of enhancement: the mean contrast of whole, valid blocks, in dB."""
    side = _EME_BLOCK_SIDE
    rows, columns = (length // side for length in after.shape)

    def over_blocks(reduction: np.ufunc, values: Array) -> Array:
        whole = values[: rows * side, : columns * side].reshape(rows, side, columns, side)
        return np.asarray(reduction.reduce(reduction.reduce(whole, axis=1), axis=2), float)

    lightest, darkest = over_blocks(np.maximum, after), over_blocks(np.minimum, after)
    contrasts = 20 * np.log10((lightest + _EME_OFFSET) / (darkest + _EME_OFFSET))
    if valid_mask is not None:
        contrasts = contrasts[over_blocks(np.minimum, valid_mask) > 0]
    return ratio(float(contrasts.sum()), contrasts.size)


def loe_size(shape: Sequence[int]) -> list[int]:
    """Return the height and width to which a picture is to be reduced for ``loe``."""
    scale = min(_LOE_SHORTER_SIDE / min(shape[:2]), 1)
    return [round(side * scale) for side in shape[:2]]


def loe(before: Array, after: Array) -> float:
    """Return the lightness order error: how many others, on average, a pixel changed order with."""
    old = to_bins(before).ravel().astype(np.intp)
    new = to_bins(after).ravel().astype(np.intp)
    if not len(old):
        return math.nan

    # For each pair of an old and a new level, these count the pixels that are no lighter.
    joint = np.bincount(old * 256 + new, minlength=256 * 256).reshape(256, 256)
    in_both = joint.cumsum(axis=0).cumsum(axis=1)
    in_old = in_both[:, -1:]
    in_new = in_both[-1:, :]
    in_only_one = in_old + in_new - 2 * in_both
    return float((joint * in_only_one).sum() / len(old))
