"""The work of SRHE. A sub-region is all the pixels that share a blurred level."""

import math

import cv2
import numpy as np

from ..arrays import by_strips, strips
from ..kernels import to_bins
from ..levels import LEVELS, Array, Curve, Histogram
from .steps import Part, centered


def equalize_sub_regions(plane: Array, counted: Array | None, sigma: float, gain: float) -> Array:
    regions = by_strips(lambda rows: to_bins(_blurred(plane, counted, rows, sigma)), plane)
    joint = np.zeros(256 * 256, np.int64)
    for rows in strips(plane):
        pairs = 256 * regions[rows].astype(np.intp) + to_bins(plane[rows])
        chosen = pairs if counted is None else pairs[counted[rows]]
        joint += np.bincount(chosen.ravel(), minlength=len(joint))
    curves = np.array([_around_its_mean(hist, gain) for hist in joint.reshape(256, 256)])
    slopes = np.diff(curves, append=curves[:, -1:])

    def mapped(rows: slice) -> Array:
        at = regions[rows], plane[rows].astype(np.uint8)
        return np.asarray(curves[at] + slopes[at] * (plane[rows] - at[1]), np.float32)

    return by_strips(mapped, plane)


def _blurred(plane: Array, counted: Array | None, rows: slice, sigma: float) -> Array:
    """Some rows of the whole picture's blur, to which only counted pixels contribute."""
    reach = math.ceil(4 * sigma)
    around = slice(max(rows.start - reach, 0), rows.stop + reach)

    def blur(values: Array) -> Array:
        blurred = cv2.GaussianBlur(values, (2 * reach + 1,) * 2, sigma)
        return blurred[rows.start - around.start : rows.stop - around.start]

    levels = plane[around].astype(np.float32)
    if counted is None:
        return blur(levels)
    weights = np.zeros_like(levels)
    weights[counted[around]] = 1
    return np.asarray(blur(levels * weights) / np.maximum(blur(weights), 1e-30))


def _around_its_mean(hist: Histogram, gain: float) -> Curve:
    """Onto the range of a flat histogram with ``gain`` times its mean absolute deviation."""
    if not (region := Part(hist)).total:
        return LEVELS
    deviation = hist @ np.abs(LEVELS - region.mean) / region.total
    curve: Curve = region.mean + 4 * gain * deviation * (centered(hist) - 0.5)
    return curve.clip(0, 255)
