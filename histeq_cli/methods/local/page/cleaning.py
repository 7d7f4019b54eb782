"""Divide a page by its paper, and darken the ink with a curve."""

from collections.abc import Callable
from functools import partial

import cv2
import numpy as np

from ....image import kernels
from ....image.enlarged_map import EnlargedMap
from ....image.levels import Array, to_lut
from ....image.look import Look
from ....image.strips import build_in_strips
from .paper import Paper, estimate_paper

# The white point lies below the paper's level, so that grain and show-through turn white too.
_RELATIVE_WHITE = 0.93
_NOISE_MARGIN = 3  # it is lower again by this many standard deviations of the noise
_MIN_RELATIVE_WHITE = 0.65  # any lower, and pencil would vanish with the noise

_BLACK_TO_DARKEST_INK = 0.8  # the black point lies below the ink, which so keeps its colour
_MAX_RELATIVE_BLACK = 0.4  # on a blank page, the "darkest ink" is only grain
_INK_GAMMA = 1.35  # darkens thin strokes, which blur has mixed with the paper


def clean_page(plane: Array, valid_mask: Array | None) -> Array:
    """Return the page with white paper and dark ink, and its pictures as in even, white light."""
    paper = estimate_paper(plane, valid_mask)
    ink_curve = _ink_curve(paper.darkest_ink, plane.dtype)
    is_8_bit = plane.dtype == np.uint8
    last_step = len(ink_curve) - 1

    gains = EnlargedMap(last_step / _white_point(paper), plane)
    ink_shares = EnlargedMap(~paper.is_picture, plane) if paper.is_picture.any() else None
    darken: Callable[[Array], Array] = partial(kernels.look_up, ink_curve)
    if is_8_bit:
        darken = kernels.LookupTable(Look.of(ink_curve), plane.size)

    def clean_strip(rows: slice) -> Array:
        pixels = plane[rows]
        gain = gains.strip(rows).reshape(pixels.shape)
        steps = cv2.multiply(pixels, gain, dtype=cv2.CV_8U if is_8_bit else cv2.CV_16U)
        if ink_shares is None:
            return darken(steps)
        evened = steps if is_8_bit else steps * np.float32(255 / last_step)
        return _blend(evened, darken(steps), ink_shares.strip(rows))

    return build_in_strips(clean_strip, plane)


def _blend(evened: Array, inked: Array, ink_share: Array) -> Array:
    """Move each pixel this share of the way from ``evened`` to ``inked``, which is no lighter."""
    if ink_share.min() == 1:
        return inked
    if evened.dtype != np.uint8:
        return np.asarray(cv2.blendLinear(evened, inked, 1 - ink_share, ink_share))
    # In bytes it is three times as fast, and at most a level off.
    weight = cv2.convertScaleAbs(ink_share, alpha=255)
    if evened.ndim == 3:
        weight = kernels.grey_to_rgb(weight)
    darkening = cv2.multiply(cv2.subtract(evened, inked), weight, scale=1 / 255)
    return np.asarray(cv2.subtract(evened, darkening))


def _white_point(paper: Paper) -> Array:
    """Return a map of the level that becomes white. In a picture, that is the paper's own."""
    below_noise = _RELATIVE_WHITE * paper.levels - _NOISE_MARGIN * paper.noise
    white = np.maximum(below_noise, _MIN_RELATIVE_WHITE * paper.levels)
    return np.where(paper.is_picture[..., np.newaxis], paper.levels, white)


def _ink_curve(darkest_ink: float, dtype: np.dtype[np.generic]) -> Array:
    """Return the new level for each step from black to white: 8-bit for bytes, or else 16-bit."""
    black = min(_BLACK_TO_DARKEST_INK * darkest_ink, _MAX_RELATIVE_BLACK)
    reflectance = np.linspace(0, 1, 1 << 8 if dtype == np.uint8 else 1 << 16)
    curve = 255 * ((reflectance - black) / (1 - black)).clip(0) ** _INK_GAMMA
    return to_lut(curve) if dtype == np.uint8 else curve.astype(np.float32)
