"""Estimate how a page would look if it were blank.

The estimate uses a copy of a fixed, small size, so the picture's size does not matter. Lengths are
in pixels of that copy.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ....image.levels import Array
from .regions import channels_first, find_paper, find_pictures, quantile, square

_SMALL_SIDE = 448  # the copy's longer side
_OVERSAMPLING = 3  # each of its pixels is the mean of a square of samples with this side

_STROKE_WIDTH = 7  # narrower marks are ink, and are wiped off to show the paper
_MEDIAN_SIDE = 5  # smooths the blocks that wiping leaves, and keeps a shadow's edge
_RELATIVE_LOG_OFFSET = 0.05  # of the brightest paper; keeps noise near black from making edges
_MIN_LEVEL = 1  # the paper's level is a divisor

_NOISE_SPAN = 7
_QUIET_QUANTILE = 0.15  # even a full page has this share of blank paper, on which noise shows
_INK_QUANTILE = 0.002  # the darkest ink, leaving out a few specks
_RELAXATIONS = 4  # rounds of smoothing at each scale, when filling a hole


class Paper(NamedTuple):
    """All that is needed to clean a page, in maps as small as its reduced copy."""

    levels: Array  # a map of the blank paper's level in each channel
    is_picture: Array  # a map of what is to keep its tones
    noise: float  # the standard deviation of the paper's grain, in levels
    darkest_ink: float  # as a share of the paper's level


def estimate_paper(plane: Array, valid_mask: Array | None) -> Paper:
    """Estimate the paper of a grey or RGB page, from its valid pixels."""
    small, samples, is_valid = _small_copy(plane, valid_mask)
    wiped = cv2.morphologyEx(small, cv2.MORPH_CLOSE, square(_STROKE_WIDTH))
    wiped = np.atleast_3d(cv2.medianBlur(wiped, _MEDIAN_SIDE)).clip(_MIN_LEVEL)

    is_paper = find_paper(np.log(wiped + _RELATIVE_LOG_OFFSET * wiped.max()), is_valid)
    levels = _fill_holes(wiped, is_paper.astype(np.float32)).clip(_MIN_LEVEL)
    reflectance = channels_first(samples / levels).mean(axis=0)[is_paper]
    return Paper(
        levels=levels,
        is_picture=find_pictures(is_paper | ~is_valid),
        noise=_noise(samples, is_paper),
        darkest_ink=float(quantile(reflectance, _INK_QUANTILE)),
    )


def _small_copy(plane: Array, valid_mask: Array | None) -> tuple[Array, Array, Array]:
    """Return a small copy made of means, another made of single pixels, and the valid mask."""
    height, width = plane.shape[:2]
    size = [max(round(side * _SMALL_SIDE / max(height, width)), 1) for side in (width, height)]
    rows, columns = (
        ((np.arange(count) + 0.5) * length / count).astype(int)
        for length, count in ((height, size[1] * _OVERSAMPLING), (width, size[0] * _OVERSAMPLING))
    )

    def shrink(image: Array) -> Array:
        return np.atleast_3d(cv2.resize(image, size, interpolation=cv2.INTER_AREA))

    grid = np.atleast_3d(plane[rows].take(columns, axis=1)).astype(np.float32)
    is_valid = np.ones(size[::-1], bool)
    if valid_mask is not None:
        grid_mask = valid_mask[rows].take(columns, axis=1)
        grid[~grid_mask] = 0  # so that they are wiped off like ink, and never taken for paper
        if (has_data := shrink(grid_mask.astype(np.float32))[..., 0] > 0).any():
            is_valid = has_data
    middle = slice(_OVERSAMPLING // 2, None, _OVERSAMPLING)
    return shrink(grid), np.ascontiguousarray(grid[middle, middle]), is_valid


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


def _noise(samples: Array, is_paper: Array) -> float:
    """Return the standard deviation of single pixels where the paper is quietest."""
    span = (_NOISE_SPAN, _NOISE_SPAN)
    detail = samples - np.atleast_3d(cv2.blur(samples, span))
    variance = channels_first(np.atleast_3d(cv2.blur(detail * detail, span))).mean(axis=0)
    return float(np.sqrt(quantile(variance[is_paper], _QUIET_QUANTILE).clip(0)))
