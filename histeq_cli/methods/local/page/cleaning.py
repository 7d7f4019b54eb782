"""Divide a page by its paper, darken the marks with a curve, and whiten what lies between them.

A faint stroke and the grain overlap in level, so no curve can part them. But the stroke survives a
little smoothing, and the grain does not. So the smoothed page decides what is a mark.
"""

from collections.abc import Callable
from functools import partial

import cv2
import numpy as np

from ....image import kernels
from ....image.enlarged_map import EnlargedMap
from ....image.levels import Array, to_lut
from ....image.look import Look
from ....image.strips import build_in_strips
from ...declaration import LocalResult
from .margins import find_margins
from .paper import Paper, estimate_paper, grey_of
from .sampling import small_copy, smooth
from .strokes import is_light_on_dark

_INVERTED_NOTE = "its writing is light on a dark ground, and was turned dark on white"

_FULL_MARK = 1.6  # times a mark's least depth; it fades in, so that its edges stay smooth

_BLACK_TO_DARKEST_INK = 0.95  # black lies below the ink, which so keeps its colour
_MAX_RELATIVE_BLACK = 0.7  # on a blank page, the "darkest ink" is only grain
_LEAST_RANGE_IN_GRAIN = 20  # from black to white, so that coarse grain is not made to look like ink
_INK_GAMMA = 1.35  # darkens thin strokes, which blur has mixed with the paper

_LUMA_WEIGHTS = np.array([0.299, 0.587, 0.114])


def clean_page(plane: Array, valid_mask: Array | None, clean: float) -> LocalResult:
    """Return the page with white paper and dark ink, and its pictures as in even, white light."""
    smoothed, notes = smooth(plane), []
    small = small_copy(plane, smoothed, valid_mask)
    if is_light_on_dark(grey_of(small.means), small.is_valid):
        plane, notes = _inverted(plane), [_INVERTED_NOTE]
        smoothed = smooth(plane)
        small = small_copy(plane, smoothed, valid_mask)
    cleaner = _Cleaner(plane, smoothed, estimate_paper(small), clean)
    return LocalResult(build_in_strips(cleaner.strip, plane), notes)


def _inverted(plane: Array) -> Array:
    """Turn light to dark and dark to light, and keep the hues."""
    matrix = np.eye(3) - 2 * _LUMA_WEIGHTS if plane.ndim == 3 else -np.eye(1)
    with_offset = np.column_stack([matrix, np.full(len(matrix), 255)])
    return build_in_strips(lambda rows: cv2.transform(plane[rows], with_offset).clip(0, 255), plane)


class _Cleaner:
    """A cleaner of the strips of one page. For speed, an 8-bit page stays in bytes throughout.

    A step is a level divided by the curve's white, in 8 or 16 bits. Darkness is 255 less a level.
    A weight is a byte, in which 255 stands for the whole.
    """

    def __init__(self, plane: Array, smoothed: Array, paper: Paper, clean: float) -> None:
        self._plane, self._smoothed = plane, smoothed
        self._is_8_bit = plane.dtype == np.uint8
        curve = _darkness_curve(_black_point(paper), plane.dtype)
        self._last_step = len(curve) - 1
        self._darkness_of: Callable[[Array], Array] = partial(kernels.look_up, curve)
        if self._is_8_bit:
            self._darkness_of = kernels.LookupTable(Look.of(curve), plane.size)

        level, (depth, white_margin) = grey_of(paper.levels), find_margins(paper, clean)
        white = paper.levels * (1 - white_margin / level)[..., np.newaxis]
        self._gain = EnlargedMap(self._last_step / white, plane)
        self._in_picture = EnlargedMap(paper.is_picture, plane) if paper.is_picture.any() else None

        self._mark_start = EnlargedMap(level - depth, plane)
        self._weight_per_level = 255 / ((_FULL_MARK - 1) * float(depth.mean()))

    def strip(self, rows: slice) -> Array:
        gain = self._gain.strip(rows).reshape(self._plane[rows].shape)
        step_type = cv2.CV_8U if self._is_8_bit else cv2.CV_16U
        steps = cv2.multiply(self._plane[rows], gain, dtype=step_type)
        start, slope = self._mark_start.strip(rows), self._weight_per_level
        in_mark = cv2.addWeighted(start, slope, self._smoothed[rows], -slope, 0, dtype=cv2.CV_8U)

        if self._in_picture is None:
            return np.asarray(255 - _weighted(self._darkness_of(steps), in_mark))
        in_picture = cv2.convertScaleAbs(self._in_picture.strip(rows), alpha=255)
        evened = steps if self._is_8_bit else steps * np.float32(255 / self._last_step)
        ink = _weighted(self._darkness_of(steps), _weighted(in_mark, 255 - in_picture))
        return np.asarray(255 - cv2.add(ink, _weighted(255 - evened, in_picture)))


def _weighted(values: Array, weight: Array) -> Array:
    weight = weight if values.ndim == 2 else kernels.grey_to_rgb(weight)
    return np.asarray(cv2.multiply(values, weight.astype(values.dtype, copy=False), scale=1 / 255))


def _black_point(paper: Paper) -> float:
    """Return the share of the paper's level that is to become black."""
    least_range = _LEAST_RANGE_IN_GRAIN * paper.grain / float(paper.levels.mean())
    return max(
        min(_BLACK_TO_DARKEST_INK * paper.darkest_ink, _MAX_RELATIVE_BLACK, 1 - least_range), 0
    )


def _darkness_curve(black: float, dtype: np.dtype[np.generic]) -> Array:
    """Return the darkness of ink at each step from black to white."""
    reflectance = np.linspace(0, 1, 1 << 8 if dtype == np.uint8 else 1 << 16)
    curve = 255 - 255 * ((reflectance - black) / (1 - black)).clip(0) ** _INK_GAMMA
    return to_lut(curve) if dtype == np.uint8 else curve.astype(np.float32)
