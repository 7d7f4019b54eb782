"""Reduce a page to a fixed, small size, so that nothing judged from it depends on the picture's."""

from typing import NamedTuple

import cv2
import numpy as np

from ....image.kernels import mean_channel
from ....image.levels import Array
from ....image.strips import build_in_strips

_SMALL_SIDE = 448  # the copy's longer side
_OVERSAMPLING = 3  # each of its pixels is the mean of a square of samples with this side
# Smoothing reaches a pixel further for each so many of the longer side, as grain and strokes do.
_SIDE_PER_REACH, _LONGEST_REACH = 1800, 3


class SmallCopy(NamedTuple):
    """Each array is height x width x channels, but for the last three."""

    means: Array
    pixels: Array  # one pixel for each of the means, which has all of its grain
    smoothed: Array  # the same pixels, from the smoothed page
    is_valid: Array
    darkest: Array  # the darkest level of the smoothed page in each pixel, which shows thin strokes


def smooth(plane: Array) -> Array:
    """Return the page in grey, with enough blur that a faint stroke stands out from the grain.

    Grey is the mean of the channels, as luma would overlook yellow highlighter.
    """
    reach = min(1 + max(plane.shape[:2]) // _SIDE_PER_REACH, _LONGEST_REACH)

    def strip(rows: slice) -> Array:
        start = max(rows.start - reach, 0)
        pixels = plane[start : rows.stop + reach]
        grey = pixels if pixels.ndim == 2 else mean_channel(pixels)
        blurred = cv2.GaussianBlur(grey, (2 * reach + 1,) * 2, 0)
        return blurred[rows.start - start : rows.stop - start]

    return build_in_strips(strip, plane)


def small_copy(plane: Array, smoothed: Array, valid_mask: Array | None) -> SmallCopy:
    height, width = plane.shape[:2]
    size = [max(round(side * _SMALL_SIDE / max(height, width)), 1) for side in (width, height)]
    rows, columns = (
        ((np.arange(count) + 0.5) * length / count).astype(int)
        for length, count in ((height, size[1] * _OVERSAMPLING), (width, size[0] * _OVERSAMPLING))
    )

    def samples(image: Array, which: slice) -> Array:
        return np.atleast_3d(image[rows[which]].take(columns[which], axis=1)).astype(np.float32)

    def shrink(image: Array) -> Array:
        return np.atleast_3d(cv2.resize(image, size, interpolation=cv2.INTER_AREA))

    every, middle = slice(None), slice(_OVERSAMPLING // 2, None, _OVERSAMPLING)
    grid, is_valid = samples(plane, every), np.ones(size[::-1], bool)
    if valid_mask is not None:
        grid_mask = samples(valid_mask, every)
        # Left-out pixels become black, so they are wiped off like ink, and never taken for paper.
        grid[grid_mask[..., 0] == 0] = 0
        if (has_data := shrink(grid_mask)[..., 0] > 0).any():
            is_valid = has_data
    pixels = np.ascontiguousarray(grid[middle, middle])
    grey = samples(smoothed, every)[..., 0]
    darkest = cv2.erode(grey, np.ones((_OVERSAMPLING,) * 2, np.uint8))[middle, middle]
    return SmallCopy(shrink(grid), pixels, grey[middle, middle], is_valid, darkest)
