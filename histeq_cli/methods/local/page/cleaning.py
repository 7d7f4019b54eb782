"""This module divides a page by its paper, and darkens the ink with a curve."""

import cv2
import numpy as np

from ....image import kernels
from ....image.levels import Array, to_lut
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

    gains = _EnlargedMap(last_step / _white_point(paper), plane)
    pictures = _EnlargedMap(paper.is_picture.astype(np.float32), plane)

    def clean_strip(rows: slice) -> Array:
        pixels = plane[rows]
        gain = gains.strip(rows).reshape(pixels.shape)
        steps = cv2.multiply(pixels, gain, dtype=cv2.CV_8U if is_8_bit else cv2.CV_16U)
        inked = kernels.look_up(ink_curve, steps)
        picture_share = pictures.strip(rows)
        if not picture_share.any():
            return inked
        evened = steps if is_8_bit else steps * np.float32(255 / last_step)
        return np.asarray(cv2.blendLinear(evened, inked, picture_share, 1 - picture_share))

    return build_in_strips(clean_strip, plane)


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


class _EnlargedMap:
    """This enlarges a small map to a picture's size a strip at a time, so it is never all held."""

    def __init__(self, small: Array, like: Array) -> None:
        height, width = like.shape[:2]
        map_height = len(small)
        self._wide = cv2.resize(small, (width, map_height)).reshape(map_height, 1, -1)
        # This says where each row of the picture lies among the rows of the map.
        self._positions = ((np.arange(height) + 0.5) * map_height / height - 0.5).clip(0)

    def strip(self, rows: slice) -> Array:
        """Return these rows, each with its channels side by side."""
        positions = self._positions[rows].tolist()
        strip = np.empty((len(positions), 1, self._wide.shape[2]), np.float32)
        for row, position in zip(strip, positions, strict=True):
            above, share = int(position), position % 1
            below = min(above + 1, len(self._wide) - 1)
            cv2.addWeighted(self._wide[above], 1 - share, self._wide[below], share, 0, dst=row)
        return strip[:, 0]
