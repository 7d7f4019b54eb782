"""Carry out SRHE. A sub-region is all the pixels that share a blurred level."""

import math

import cv2
import numpy as np

from ...image.kernels import to_bins
from ...image.levels import LEVELS, Array, Curve, Histogram
from ...image.strips import build_in_strips, strips
from ..steps import Part, centered

_BLUR_RADIUS_IN_SIGMAS = 4
_MIN_WEIGHT = 1e-30  # avoids 0 / 0 far from any valid pixel
_FLAT_WIDTH_IN_DEVIATIONS = 4  # a flat histogram's mean absolute deviation is 1/4 of its width


def equalize_sub_regions(
    plane: Array, valid_mask: Array | None, sigma: float, gain: float
) -> Array:
    """Return the picture with each sub-region equalized around its own mean."""
    regions = build_in_strips(lambda rows: to_bins(_blur(plane, valid_mask, rows, sigma)), plane)
    hists = _region_histograms(plane, valid_mask, regions)
    curves = np.array([_equalize_around_mean(hist, gain) for hist in hists])
    slopes = np.diff(curves, append=curves[:, -1:])

    def apply_curves(rows: slice) -> Array:
        whole_levels = plane[rows].astype(np.uint8)
        fractions = plane[rows] - whole_levels
        index = (regions[rows], whole_levels)
        return np.asarray(curves[index] + slopes[index] * fractions, np.float32)

    return build_in_strips(apply_curves, plane)


def _blur(plane: Array, valid_mask: Array | None, rows: slice, sigma: float) -> Array:
    """Return these rows of the whole picture's blur, to which only valid pixels contribute."""
    radius = math.ceil(_BLUR_RADIUS_IN_SIGMAS * sigma)
    side = 2 * radius + 1
    with_margin = slice(max(rows.start - radius, 0), rows.stop + radius)

    def blur_and_crop(values: Array) -> Array:
        blurred = cv2.GaussianBlur(values, (side, side), sigma)
        return blurred[rows.start - with_margin.start : rows.stop - with_margin.start]

    levels = plane[with_margin].astype(np.float32)
    if valid_mask is None:
        return blur_and_crop(levels)

    weights = np.zeros_like(levels)
    weights[valid_mask[with_margin]] = 1
    weighted_levels = blur_and_crop(levels * weights)
    return np.asarray(weighted_levels / np.maximum(blur_and_crop(weights), _MIN_WEIGHT))


def _region_histograms(plane: Array, valid_mask: Array | None, regions: Array) -> Array:
    """Return the histogram of each of the 256 sub-regions, one to a row."""
    counts = np.zeros(256 * 256, np.int64)
    for rows in strips(plane):
        bins = 256 * regions[rows].astype(np.intp) + to_bins(plane[rows])
        if valid_mask is not None:
            bins = bins[valid_mask[rows]]
        counts += np.bincount(bins.ravel(), minlength=len(counts))
    return counts.reshape(256, 256)


def _equalize_around_mean(hist: Histogram, gain: float) -> Curve:
    """Equalize to a flat histogram of the same mean, with ``gain`` times the absolute deviation."""
    region = Part(hist)
    if not region.total:
        return LEVELS

    deviation = hist @ np.abs(LEVELS - region.mean) / region.total
    width = _FLAT_WIDTH_IN_DEVIATIONS * gain * deviation
    curve: Curve = region.mean + width * (centered(hist) - 0.5)
    return curve.clip(0, 255)
