"""Decide how far below the paper's level everything is to turn white, place by place.

A wide margin gives clean paper, and would take pencil with it. So it is wide by default, and
narrows only along faint strokes. Lengths are in pixels of the small copy.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ....image.levels import Array
from .paper import Paper, grey_of
from .regions import quantile, square
from .strokes import FINE_WIDTH

_CLEAN = (0, 0.5, 1)  # the tables below give a value for each of these settings

# The wide margin, as a share of the paper's level and in deviations of its grain.
_WIDE_SHARE, _WIDE_IN_GRAIN = (0, 0.07, 0.2), (0, 3, 3)
_DEEPEST_BLOTCH = (0, 0.15, 0.15)  # it is wider over a stain, by up to this share
_WIDEST_SHARE = 0.35

# No mark is shallower than this: in deviations of the mottling, and as a share of the paper's
# level. Show-through is up to a fifth darker than paper.
_DEPTH_IN_MOTTLING, _DEPTH_AS_SHARE = (0, 4, 6), (0, 0.007, 0.2)
# Coarse grain survives smoothing. Some of it must then stay, or faint strokes would go with it.
_MOST_DEPTH_IN_GRAIN = (0, 1.9, 6)

# A faint stroke is thin and long. It stands out from the paper's own roughness, which is the depth
# of thin marks at a low quantile, and is not nothing beside the page's darkest ink.
_SHORTEST_STROKE = 5
_ROUGHNESS_QUANTILE, _STROKE_TO_ROUGHNESS = 0.3, 4
_FAINT_TO_DARKEST_INK = (0, 0.09, 0.09)
_CLEAR_TO_DARKEST_INK = 0.4  # a mark this deep is ink, whatever its shape
_STROKE_REACH = 3  # what lies within this span of a stroke is its blur
_BLUR_SHARE = 0.3  # of a stroke's depth; anything shallower beside it is not the stroke itself
_HEADROOM = 2  # deviations of the grain; white lies so far above the paper, to clip no faint stroke


class Margins(NamedTuple):
    """Maps of levels below the paper."""

    least_depth: Array  # where a mark begins, in the smoothed page
    white: Array  # where the ink's curve reaches white; it may be negative


def find_margins(paper: Paper, clean: float) -> Margins:
    def at_setting(table: tuple[float, ...]) -> float:
        return float(np.interp(clean, _CLEAN, table))

    level = grey_of(paper.levels)
    wide = at_setting(_WIDE_SHARE) * level + at_setting(_WIDE_IN_GRAIN) * paper.grain
    wide += np.minimum(paper.blotches, at_setting(_DEEPEST_BLOTCH) * level)
    wide = np.minimum(wide, _WIDEST_SHARE * level)
    by_grain = min(
        paper.mottling * at_setting(_DEPTH_IN_MOTTLING),
        paper.grain * at_setting(_MOST_DEPTH_IN_GRAIN),
    )
    least = np.maximum(level * at_setting(_DEPTH_AS_SHARE), max(by_grain, 1e-3))

    strokes = paper.depths * _is_stroke(paper, least, at_setting(_FAINT_TO_DARKEST_INK))
    nearby = cv2.dilate(strokes, square(_STROKE_REACH))
    blur = np.where(nearby > 0, _BLUR_SHARE * nearby, np.inf)
    white = np.minimum(blur - _HEADROOM * paper.grain, wide) * ~paper.is_picture
    return Margins(least.astype(np.float32), white.astype(np.float32))


def _is_stroke(paper: Paper, least_depth: Array, least_share_of_darkest: float) -> Array:
    """Return the mask of what is ink. Mottling is broad and faint, and grain is not connected."""
    darkest = (1 - paper.darkest_ink) * grey_of(paper.levels)
    clear = np.maximum(least_depth, _CLEAR_TO_DARKEST_INK * darkest)

    thin = cv2.morphologyEx(paper.depths, cv2.MORPH_TOPHAT, square(FINE_WIDTH))
    by_roughness = _STROKE_TO_ROUGHNESS * quantile(thin[::2, ::2].ravel(), _ROUGHNESS_QUANTILE)
    faintest = np.maximum(least_share_of_darkest * darkest, by_roughness).clip(least_depth, clear)
    is_mark = (thin > faintest) | (paper.depths > clear)

    _, labels, boxes, _ = cv2.connectedComponentsWithStats(is_mark.view(np.uint8))
    is_long = boxes[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1) >= _SHORTEST_STROKE
    # A dot is short, but lies beside a stroke.
    by_stroke = cv2.dilate((is_mark & is_long[labels]).view(np.uint8), square(FINE_WIDTH)) > 0
    return np.asarray(is_mark & by_stroke)
