"""Tell the photograph from what has been put around it or on it: bars, borders and timestamps.

Pixels here are bytes, height x width x 3, and at most a few hundred a side.
"""

import cv2
import numpy as np

from ...image import kernels
from ...image.levels import Array

# A bar is one colour, up to what JPEG does to it, though it may carry a subtitle or a signature.
_BAR_TOLERANCE = 6
_CLEAN_ROW, _NEARLY_CLEAN_ROW, _ROW_WITH_TEXT = 0.98, 0.9, 0.4  # shares of the bar's colour
_WIDEST_BAR = 0.4  # as a share of the side
# A bar ends all along one line, as a clear sky or a backdrop does not. That line may be blurred.
_BLURRED_LINES = 2
_LEAST_FALL = 0.55
# Against a dark picture a black bar has no clear end. It shows by being blacker, and having a twin.
_BLACK_BAR_LEVEL = 1

# A timestamp is bright or black, small, in the top or bottom quarter, and unlike all the rest.
_BRIGHT_TEXT, _REST_BELOW = 200, 185
_BLACK_TEXT, _REST_ABOVE = 30, 42
_MOST_SHARE_OF_TEXT = 0.04
_MOST_SHARE_OF_STRAYS = 0.0005
_TEXT_MARGIN = 0.02  # of the longer side; it covers the letters' soft edges and their outline


def inside_bars(pixels: Array) -> tuple[slice, slice]:
    """Return the rows and the columns that remain without any bars or border."""
    height, width = pixels.shape[:2]
    top, bottom = _bar_widths(pixels)
    rows = slice(top, height - bottom)
    left, right = _bar_widths(cv2.transpose(pixels[rows]))
    columns = slice(left, width - right)
    if (left or right) and not (top or bottom):  # the sides' border hid where the top's ends
        top, bottom = _bar_widths(np.ascontiguousarray(pixels[:, columns]))
    return slice(top, height - bottom), columns


def _bar_widths(pixels: Array) -> tuple[int, int]:
    """Return how many rows at the top, and at the bottom, belong to a bar."""
    top, bottom = _bar_width(pixels), _bar_width(pixels[::-1])
    if top or bottom:
        return top, bottom
    top, bottom = _black_width(pixels), _black_width(pixels[::-1])
    are_twins = min(top, bottom) > _BLURRED_LINES and abs(top - bottom) <= _BLURRED_LINES
    return (top, bottom) if are_twins else (0, 0)


def _bar_width(pixels: Array) -> int:
    colour = pixels[0, pixels.shape[1] // 2].astype(float)
    lowest, highest = colour - _BAR_TOLERANCE, colour + _BAR_TOLERANCE
    if _shares_within(pixels[:1], lowest, highest)[0] < _NEARLY_CLEAN_ROW:
        return 0
    shares = _shares_within(pixels[: _most_rows(pixels) + _BLURRED_LINES], lowest, highest)
    # A frame's sides have the bar's colour in every row, so only the fall in its share counts.
    before, after = shares[:-_BLURRED_LINES], shares[_BLURRED_LINES:]
    ends = np.flatnonzero((before >= _NEARLY_CLEAN_ROW) & (before - after >= _LEAST_FALL))
    if not len(ends):
        return 0
    bar = shares[: ends[0] + 1]
    is_clean = np.median(bar) >= _CLEAN_ROW and bar.min() >= _ROW_WITH_TEXT
    return len(bar) + _BLURRED_LINES if is_clean else 0


def _black_width(pixels: Array) -> int:
    if pixels[0].max() > _BLACK_BAR_LEVEL:
        return 0
    black = np.full(3, float(_BLACK_BAR_LEVEL))
    shares = _shares_within(pixels[: _most_rows(pixels)], np.zeros(3), black)
    return int(np.argmin(shares >= _CLEAN_ROW))


def _most_rows(pixels: Array) -> int:
    return max(int(_WIDEST_BAR * len(pixels)) - _BLURRED_LINES, 1)


def _shares_within(pixels: Array, lowest: Array, highest: Array) -> Array:
    """Return, for each row, the share of its pixels whose colour is within these bounds."""
    return np.asarray(cv2.inRange(np.ascontiguousarray(pixels), lowest, highest).mean(axis=1) / 255)


def find_overlay(pixels: Array) -> Array | None:
    """Return where a timestamp or a caption lies, if one would pass for the picture's extreme."""
    brightness = kernels.max_channel(pixels)
    for is_text, is_stray in (
        (brightness >= _BRIGHT_TEXT, brightness > _REST_BELOW),
        (brightness <= _BLACK_TEXT, brightness < _REST_ABOVE),
    ):
        if not 0 < np.count_nonzero(is_text) < _MOST_SHARE_OF_TEXT * is_text.size:
            continue
        quarter = len(pixels) // 4
        is_text[quarter : len(pixels) - quarter] = False
        side = 2 * round(_TEXT_MARGIN * max(is_text.shape)) + 1
        overlay = cv2.dilate(is_text.view(np.uint8), np.ones((side, side), np.uint8)).view(bool)
        strays = np.count_nonzero(is_stray & ~overlay)
        if is_text.any() and strays <= _MOST_SHARE_OF_STRAYS * is_text.size:
            return overlay
    return None
