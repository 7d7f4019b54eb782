"""Find out how a page is written: how wide its marks are, and whether they are light or dark.

Both work on the small copy in grey. Lengths are in its pixels.
"""

import cv2
import numpy as np

from ....image.levels import Array
from .regions import quantile, square

_WIDTHS = np.array([3, 5, 7, 9, 13, 17, 23, 31, 41])
FINE_WIDTH = 7  # ordinary print and handwriting are within this
_TROUGH = 0.2  # of the peak; what lies beyond the first trough is shadows and pictures
_LEAST_PEAK = 0.02  # levels for each pixel of width; the grain of a blank page has less
_GRAIN_MARGIN = 7  # a mark is this many times as deep as the usual pit in the grain

_GROUND_SPAN = 21  # over this, most pixels are ground
_MARK_DEPTH = 0.25  # of the strongest marks' depth
_STRONGEST_QUANTILE = 0.998
_LEAST_MARK_DEPTH = 10  # levels
_LIGHT_MAJORITY = 4  # light marks must outnumber dark ones so many times
_LIGHTEST_BOARD = 170  # a level; on anything lighter, light marks are glints


def wipe_off_ink(levels: Array, width: int) -> Array:
    """Fill in every dark mark that is narrower than ``width``, by a morphological closing."""
    return cv2.morphologyEx(levels, cv2.MORPH_CLOSE, square(width))


def mark_width(grey: Array) -> int:
    """Return a width that nearly all the writing is within, be it strokes or whole blurred lines.

    This is granulometry: each wider closing fills in the marks that are just that wide.
    """
    depths = [wipe_off_ink(grey, width) - grey for width in _WIDTHS]
    grain = _GRAIN_MARGIN * float(quantile(depths[0][::2, ::2].ravel(), 0.5))
    volumes = [cv2.mean(cv2.max(depth, grain))[0] - grain for depth in depths]
    spectrum = np.diff(volumes, prepend=0) / np.diff(_WIDTHS, prepend=1)
    is_past_writing = spectrum < _TROUGH * np.maximum.accumulate(spectrum)
    if spectrum.max() < _LEAST_PEAK:
        return FINE_WIDTH
    width = _WIDTHS[is_past_writing.argmax()] if is_past_writing.any() else _WIDTHS[-1]
    return max(int(width), FINE_WIDTH)


def is_light_on_dark(grey: Array, is_valid: Array) -> bool:
    """Tell whether the writing is lighter than what it is written on, as chalk is."""
    if quantile(grey[is_valid], 0.5) > _LIGHTEST_BOARD:
        return False
    ground = cv2.medianBlur(cv2.convertScaleAbs(grey), _GROUND_SPAN)
    # A mark is narrow too, which the corner of a sheet on a desk is not.
    opened = cv2.morphologyEx(grey, cv2.MORPH_OPEN, square(_GROUND_SPAN))
    heights = (grey - np.maximum(ground, opened))[is_valid]
    depths = (np.minimum(ground, wipe_off_ink(grey, _GROUND_SPAN)) - grey)[is_valid]

    strongest = float(quantile(np.maximum(heights, depths), _STRONGEST_QUANTILE))
    least = max(_MARK_DEPTH * strongest, _LEAST_MARK_DEPTH)
    return bool(np.sum(heights > least) > _LIGHT_MAJORITY * np.sum(depths > least))
