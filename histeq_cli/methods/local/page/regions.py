"""Tell bare paper from pictures, filled boxes and the desk, on a page without ink.

Light changes gradually, and print changes abruptly. So the page is cut along its sharp edges, and
the paper is a large, bright region, together with any regions that look like hard shadows on it.
Lengths are in pixels of the small copy. Steps are differences of natural logarithms, so that 0.05
is about 5% in any light.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ....image.levels import Array

# An edge is sharp if much of the change across a wide span happens within a narrow one.
_NARROW_SPAN, _WIDE_SPAN = 3, 11
_GRADUAL_SHARE = 0.3  # an even slope gives 0.2
_MIN_SHARP_STEP = 0.04  # a smaller step is grain, or what is left of fine print
_MIN_CONTINUED_STEP = 0.018  # an edge, once found, is followed while it is this high
_GAP_WIDTH = 5  # narrower gaps in an edge are sealed
_EDGE_WIDTH = 7  # of the band that one edge takes out of the regions on its two sides

_BRIGHTNESS_POWER = 3  # so that a small receipt outweighs the large, darker desk around it

_PENUMBRA_WIDTH = 15  # the same for a shadow's outline, which is softer
_MIN_SHADOW_AREA = 0.003  # as a share of the picture; smaller regions are too many to judge
_MAX_SHADOW_STEP = 1.4  # a shadow leaves at least a quarter of the paper's level
_MAX_SHADOW_ROUGHNESS = 0.015  # its median step across the narrow span; a photograph has more
_MIN_WRITTEN_SHARE, _MIN_WRITTEN_MARKS = 0.01, 5  # of a region that has writing on it
_MAX_LIGHT_MARKS = 0.01  # the share of it that is enclosed and lighter, as white lettering is
_LIGHT_MARK_STEP = 0.3
_MAX_SURROUNDED_SHARE = 0.9  # a region that surrounds more of the paper is a desk
_RIM_WIDTH = 5  # a shadow falls in from outside, so it comes this near to the sheet's outline
_MIN_BOX_SHARE = 0.93  # a box fills this share of the upright rectangle around it
_LIGHTEST_LINE, _MIN_LINED_SHARE = 0.85, 0.9  # of the paper's level, and of the region's outline

# A tint is the spread between the channels' steps down from the lit paper. A shadow is often lit by
# a lamp of another colour, so the deeper it is, the more tint it may have.
_MAX_PAPER_TINT = 0.12
_MAX_TINT_PER_STEP = 0.35
_MIN_SHARP_OUTLINE = 0.5  # print has this share of its outline on edges, and coloured light has not

_MIN_PICTURE_SIDE = 13  # anything narrower is a bold stroke, and is treated as ink
_MIN_PICTURE_SOLIDITY = 0.6  # the share of its convex hull that a picture with pale parts fills


def square(side: int) -> Array:
    """Return a square structuring element."""
    return np.ones((side, side), np.uint8)


def quantile(values: Array, share: float) -> Array:
    """Return a quantile along the first axis. NumPy's own function is slow to load."""
    rank = int(share * (len(values) - 1))
    return np.asarray(np.partition(values, rank, axis=0)[rank])


def channels_first(values: Array) -> Array:
    """Return a copy with the channels as its first axis. NumPy reduces a short last axis slowly."""
    return np.moveaxis(values, -1, 0).copy()


class Ink(NamedTuple):
    """Masks of what was wiped off the page."""

    is_writing: Array
    is_near: Array  # beside a line or a solid that is darker than itself

    @classmethod
    def of(cls, grey: Array, wiped_grey: Array) -> "Ink":
        lightest = _LIGHTEST_LINE * wiped_grey
        return cls(grey < lightest, cv2.erode(grey, square(_EDGE_WIDTH)) < lightest)

    def is_on(self, region: Array) -> bool:
        """Tell whether a region has writing on it, away from its outline."""
        inner = cv2.erode(region.view(np.uint8), square(_EDGE_WIDTH)) > 0
        writing = self.is_writing & inner
        if np.count_nonzero(writing) <= _MIN_WRITTEN_SHARE * np.count_nonzero(region):
            return False
        mark_count = cv2.connectedComponents(writing.view(np.uint8))[0] - 1
        return mark_count >= _MIN_WRITTEN_MARKS


def find_paper(log_levels: Array, is_valid: Array, ink: Ink) -> Array:
    """Return the mask of bare paper, lit or shaded. It is empty only if no pixel is valid."""
    is_edge = _sharp_edges(log_levels)
    is_smooth = is_valid & ~is_edge
    count, labels = cv2.connectedComponents(is_smooth.view(np.uint8), connectivity=4)
    if count == 1:
        return is_valid

    brightness = np.exp(_BRIGHTNESS_POWER * channels_first(log_levels).mean(axis=0))
    lit_paper = labels == np.bincount(labels[is_smooth], brightness[is_smooth]).argmax()
    steps = quantile(log_levels[lit_paper], 0.5) - log_levels

    areas = np.bincount(labels[is_smooth & ~lit_paper], minlength=count)
    others = [labels == label for label in np.flatnonzero(areas > _MIN_SHADOW_AREA * labels.size)]
    shadows = _hard_shadows(others, lit_paper, steps, ink)

    # An edge with paper on both sides is a fold, or the outline of a shadow.
    paper = _closed(lit_paper | shadows, _EDGE_WIDTH) & ~_coloured_print(steps, is_edge, ink)
    by_shadow = cv2.dilate(shadows.view(np.uint8), square(_PENUMBRA_WIDTH)) > 0
    shaded = by_shadow & _closed(lit_paper | shadows, _PENUMBRA_WIDTH)
    paper = paper & ~_whole_pictures(~(paper | shaded)) | shaded
    paper &= is_valid
    return np.asarray(paper if paper.any() else lit_paper)


def find_pictures(is_paper: Array) -> Array:
    """Return the mask of what is to keep its tones: pictures, filled boxes and the desk."""
    wide = cv2.morphologyEx((~is_paper).astype(np.uint8), cv2.MORPH_OPEN, square(_MIN_PICTURE_SIDE))
    # The outer half of each edge lies on the paper.
    return np.asarray(cv2.erode(wide, square(_NARROW_SPAN)) > 0)


def _sharp_edges(log_levels: Array) -> Array:
    """Return the mask of abrupt changes in any channel."""
    narrow, wide = (
        np.atleast_3d(cv2.morphologyEx(log_levels, cv2.MORPH_GRADIENT, square(span)))
        for span in (_NARROW_SPAN, _WIDE_SPAN)
    )
    # A strong edge raises the wide change all around it, and would hide a faint edge that meets it.
    crest = np.atleast_3d(cv2.morphologyEx(narrow, cv2.MORPH_TOPHAT, square(_NARROW_SPAN)))
    sharpness = channels_first(np.maximum(narrow - _GRADUAL_SHARE * wide, crest)).max(axis=0)

    # This is hysteresis, as in Canny's detector: a faint edge counts if it joins a clear one.
    count, labels = cv2.connectedComponents((sharpness > _MIN_CONTINUED_STEP).view(np.uint8))
    is_clear = np.bincount(labels[sharpness > _MIN_SHARP_STEP], minlength=count) > 0
    return _closed(is_clear[labels.astype(np.intp)], _GAP_WIDTH)


def _is_tinted(steps: Array) -> Array:
    """Tell whether these steps down from the lit paper have more colour than a shadow would."""
    channels = channels_first(steps)
    allowed = _MAX_PAPER_TINT + _MAX_TINT_PER_STEP * np.maximum(channels.mean(axis=0), 0)
    return np.asarray(np.ptp(channels, axis=0) > allowed)


def _coloured_print(steps: Array, is_edge: Array, ink: Ink) -> Array:
    """Return the mask of tinted areas with a mostly sharp outline, such as highlighter."""
    is_tinted = _is_tinted(steps).view(np.uint8)
    count, labels = cv2.connectedComponents(is_tinted)
    outline = is_tinted > cv2.erode(is_tinted, square(_NARROW_SPAN))
    near_edge = cv2.dilate(is_edge.view(np.uint8), square(_NARROW_SPAN)) > 0
    length = np.bincount(labels[outline], minlength=count)
    sharp_length = np.bincount(labels[outline & near_edge], minlength=count)
    is_sharp = sharp_length > _MIN_SHARP_OUTLINE * length
    # What reaches the frame and has writing on it is paper in coloured light.
    at_frame = np.unique(np.concatenate([labels[[0, -1]], labels[:, [0, -1]].T], axis=1)).astype(
        int
    )
    for label in at_frame[is_sharp[at_frame]]:
        is_sharp[label] = not ink.is_on(labels == label)
    is_print = is_sharp[labels.astype(np.intp)]
    # Its blurred fringe is no paper either.
    return np.asarray(cv2.dilate(is_print.view(np.uint8), square(_NARROW_SPAN)) > 0)


def _is_drawn(region: Array, is_near_ink: Array) -> bool:
    """Tell whether a region is a box or has a line around it, which is seldom so of a shadow."""
    outline = region.view(np.uint8) > cv2.erode(region.view(np.uint8), square(_NARROW_SPAN))
    *_, width, height = cv2.boundingRect(region.view(np.uint8))
    is_box = np.count_nonzero(region) > _MIN_BOX_SHARE * width * height
    return bool(is_box or is_near_ink[outline].mean() > _MIN_LINED_SHARE)


def _hard_shadows(regions: list[Array], lit_paper: Array, steps: Array, ink: Ink) -> Array:
    """Return the mask of the regions that could be paper, and reach the sheet's outline."""
    darkness = channels_first(steps).mean(axis=0)
    roughness = cv2.morphologyEx(darkness, cv2.MORPH_GRADIENT, square(_NARROW_SPAN))

    def could_be_paper(region: Array) -> bool:
        if quantile(roughness[region], 0.5) > _MAX_SHADOW_ROUGHNESS:
            return False
        step = np.array(cv2.mean(steps, region.view(np.uint8)))[: steps.shape[2]]
        is_like_shadow = step.mean() <= _MAX_SHADOW_STEP and not _is_tinted(step)
        # A region with writing on it is paper, whatever its shade, colour or shape.
        if not ((is_like_shadow and not _is_drawn(region, ink.is_near)) or ink.is_on(region)):
            return False
        enclosed = darkness[_holes(region)]
        if np.sum(enclosed < step.mean() - _LIGHT_MARK_STEP) > _MAX_LIGHT_MARKS * region.sum():
            return False
        return bool(_convex_hull(region)[lit_paper].mean() < _MAX_SURROUNDED_SHARE)

    candidates = [region for region in regions if could_be_paper(region)]
    sheet = _convex_hull(np.logical_or.reduce([lit_paper, *candidates]))
    interior = cv2.erode(sheet.view(np.uint8), square(_RIM_WIDTH), borderValue=(0,))
    shadows = [region for region in candidates if not interior[region].all()]
    return np.asarray(np.logical_or.reduce([np.zeros_like(lit_paper), *shadows]))


def _whole_pictures(is_other: Array) -> Array:
    """Return the mask of the pictures, with any pale parts that run into the paper unmarked."""
    pictures = np.zeros(is_other.shape, np.uint8)
    outlines, _ = cv2.findContours(is_other.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    for outline in outlines:
        hull = cv2.convexHull(outline)
        area = cv2.contourArea(hull)
        if area < _MIN_PICTURE_SIDE**2:
            continue
        inside = cv2.fillConvexPoly(np.zeros_like(pictures), hull, (1,))
        if is_other[inside > 0].mean() > _MIN_PICTURE_SOLIDITY and not _touches_frame(inside):
            pictures[inside > 0] = 1
    return pictures > 0


def _closed(mask: Array, side: int) -> Array:
    return np.asarray(cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_CLOSE, square(side)) > 0)


def _touches_frame(mask: Array) -> bool:
    return bool(mask[[0, -1]].any() or mask[:, [0, -1]].any())


def _holes(mask: Array) -> Array:
    outlines, _ = cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    filled = cv2.drawContours(np.zeros(mask.shape, np.uint8), outlines, -1, (1,), cv2.FILLED)
    return np.asarray((filled > 0) & ~mask)


def _convex_hull(mask: Array) -> Array:
    outlines, _ = cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    hull = cv2.convexHull(np.concatenate(outlines))
    return np.asarray(cv2.fillConvexPoly(np.zeros(mask.shape, np.uint8), hull, (1,)) > 0)
