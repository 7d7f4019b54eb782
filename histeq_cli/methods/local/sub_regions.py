"""The work of SRHE. A sub-region is all the pixels that share a blurred level."""

import math

import cv2
import numpy as np

from ...image.kernels import to_bins
from ...image.levels import LEVELS, Array, Curve, Histogram
from ...image.strips import build_in_strips, strips
from ..steps import Part, centered


def equalize_sub_regions(
    plane: Array, valid_mask: Array | None, sigma: float, gain: float
) -> Array:
    regions = build_in_strips(lambda rows: to_bins(_blurred(plane, valid_mask, rows, sigma)), plane)
    joint = np.zeros(256 * 256, np.int64)
    for rows in strips(plane):
        pairs = 256 * regions[rows].astype(np.intp) + to_bins(plane[rows])
        chosen = pairs if valid_mask is None else pairs[valid_mask[rows]]
        joint += np.bincount(chosen.ravel(), minlength=len(joint))
    curves = np.array([_around_its_mean(hist, gain) for hist in joint.reshape(256, 256)])
    slopes = np.diff(curves, append=curves[:, -1:])

    def mapped(rows: slice) -> Array:
        at = regions[rows], plane[rows].astype(np.uint8)
        return np.asarray(curves[at] + slopes[at] * (plane[rows] - at[1]), np.float32)

    return build_in_strips(mapped, plane)


def _blurred(plane: Array, valid_mask: Array | None, rows: slice, sigma: float) -> Array:
    """Some rows of the whole picture's blur, to which only counted pixels contribute."""
    reach = math.ceil(4 * sigma)
    around = slice(max(rows.start - reach, 0), rows.stop + reach)

    def blur(values: Array) -> Array:
        blurred = cv2.GaussianBlur(values, (2 * reach + 1,) * 2, sigma)
        return blurred[rows.start - around.start : rows.stop - around.start]

    levels = plane[around].astype(np.float32)
    if valid_mask is None:
        return blur(levels)
    weights = np.zeros_like(levels)
    weights[valid_mask[around]] = 1
    return np.asarray(blur(levels * weights) / np.maximum(blur(weights), 1e-30))


def _around_its_mean(hist: Histogram, gain: float) -> Curve:
    """Onto the range of a flat histogram with ``gain`` times its mean absolute deviation."""
    if not (region := Part(hist)).total:
        return LEVELS
    deviation = hist @ np.abs(LEVELS - region.mean) / region.total
    curve: Curve = region.mean + 4 * gain * deviation * (centered(hist) - 0.5)
    return curve.clip(0, 255)
