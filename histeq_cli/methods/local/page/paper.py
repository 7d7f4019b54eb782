"""Estimate how a page would look if it were blank. Lengths are in pixels of its small copy."""

from typing import NamedTuple

import cv2
import numpy as np

from ....image.levels import Array
from .regions import Ink, channels_first, find_paper, find_pictures, quantile, square
from .sampling import SmallCopy
from .strokes import FINE_WIDTH, mark_width, wipe_off_ink

_MEDIAN_SIDE = 5  # smooths the blocks that wiping leaves, and keeps a shadow's edge
_RELATIVE_LOG_OFFSET = 0.05  # of the brightest paper; keeps noise near black from making edges
_PICTURE_MARGIN = 7
_MIN_LEVEL = 1  # the paper's level is a divisor

_GRAIN_SPAN = (7, 7)
_QUIET_QUANTILE = 0.05  # even a full page has this share of blank paper, on which the grain shows
_USUAL_TO_QUIET = 1.45  # the mean of a variance of 49 samples, over that quantile of it
# On a page with no blank paper, blurred writing would pass for mottling. But it has no fine grain.
_MOST_MOTTLING = 2.5  # times the fine grain
_ROUNDING_VARIANCE = 2 / 12  # the smoothed page is rounded twice on its way
_CLIPPED_LEVEL = 250  # anything lighter shows too little of its grain
_MOST_BIAS = 3  # times the mottling
_INK_QUANTILE = 0.002  # the darkest ink, leaving out a few specks
_RELAXATIONS = 4  # rounds of smoothing at each scale, when filling a hole


class Paper(NamedTuple):
    """All that is needed to clean a page, in maps as small as its reduced copy."""

    levels: Array  # a map of the blank paper's level in each channel
    is_picture: Array  # a map of what is to keep its tones
    grain: float  # the standard deviation of single pixels of the paper, in levels
    mottling: float  # the same in the smoothed page
    darkest_ink: float  # as a share of the paper's level
    depths: Array  # a map of how many levels below the paper the darkest spot of each pixel lies
    blotches: Array  # and of how far that is due to something broader than a fine stroke


def estimate_paper(small: SmallCopy) -> Paper:
    """Estimate the paper of a grey or RGB page, from its valid pixels."""
    grey = grey_of(small.means)
    width = mark_width(grey)
    wiped = cv2.medianBlur(wipe_off_ink(small.means, width), _MEDIAN_SIDE)
    wiped = np.atleast_3d(wiped).clip(_MIN_LEVEL)
    wiped_grey = grey_of(wiped)

    log_levels = np.log(wiped + _RELATIVE_LOG_OFFSET * wiped.max())
    is_paper = find_paper(log_levels, small.is_valid, Ink.of(grey, wiped_grey))
    is_picture = find_pictures(is_paper | ~small.is_valid)
    # A picture's sharp corner can pass for paper, and would then darken the estimate all around.
    is_clear = is_paper & (cv2.dilate(is_picture.view(np.uint8), square(_PICTURE_MARGIN)) == 0)
    levels = _fill_holes(wiped, (is_clear if is_clear.any() else is_paper).astype(np.float32))

    # Where dense writing has been taken for the paper, its margins are lighter still.
    is_lighter = (wiped_grey > grey_of(levels)) & (wiped_grey < _CLIPPED_LEVEL)
    could_be_blank = is_paper | is_lighter & small.is_valid
    depths = wiped_grey - small.smoothed
    coarse, is_quiet = _quiet_variance(depths - cv2.blur(depths, _GRAIN_SPAN), could_be_blank)
    fine, _ = _quiet_variance(grey_of(small.pixels) - small.smoothed, could_be_blank)
    mottling = (min(coarse, _MOST_MOTTLING**2 * fine) + _ROUNDING_VARIANCE) ** 0.5

    # Wiping leaves the peaks of the grain, which lie a little above the paper's mean.
    bias = quantile(depths[is_quiet], 0.5)
    levels = (levels - bias.clip(0, _MOST_BIAS * mottling)).clip(_MIN_LEVEL)
    return Paper(
        levels=levels,
        is_picture=is_picture,
        grain=(fine + mottling**2) ** 0.5,
        mottling=mottling,
        darkest_ink=float(quantile(grey_of(small.pixels / levels)[is_paper], _INK_QUANTILE)),
        depths=(grey_of(levels) - small.darkest) * (small.is_valid & ~is_picture),
        blotches=(wiped_grey - wipe_off_ink(grey, FINE_WIDTH)).clip(0),
    )


def grey_of(values: Array) -> Array:
    """Return the mean of the channels."""
    return np.asarray(channels_first(values).mean(axis=0))


def _quiet_variance(deviations: Array, mask: Array) -> tuple[float, Array]:
    """Return the variance in the quietest places within the mask, and the mask of those."""
    variances = cv2.blur(deviations * deviations, _GRAIN_SPAN)
    quiet = quantile(variances[mask], _QUIET_QUANTILE)
    return _USUAL_TO_QUIET * max(float(quiet), 0), mask & (variances <= quiet)


def _fill_holes(values: Array, weight: Array) -> Array:
    """Fill in the values whose weight is 0 smoothly from those around, from coarse to fine."""
    if weight.all():
        return values
    height, width = weight.shape
    half_size = (width + 1) // 2, (height + 1) // 2
    is_known = np.dstack([weight > 0] * values.shape[2])

    half_weight = cv2.resize(weight, half_size, interpolation=cv2.INTER_AREA)
    sums = cv2.resize(values * weight[..., np.newaxis], half_size, interpolation=cv2.INTER_AREA)
    means = np.atleast_3d(sums) / np.where(half_weight > 0, half_weight, 1)[..., np.newaxis]

    filled = np.atleast_3d(cv2.resize(_fill_holes(means, half_weight), (width, height)))
    for _ in range(_RELAXATIONS):
        filled = np.atleast_3d(cv2.blur(filled, (3, 3)))
        np.copyto(filled, values, where=is_known)
    return filled
