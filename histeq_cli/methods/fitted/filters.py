"""Filter small maps for `relight`. A weight of 0 leaves a pixel out, and 1 counts it fully."""

from collections.abc import Sequence
from functools import reduce

import cv2
import numpy as np

from ...image.levels import LEVELS, Array

MIN_WEIGHT = 1e-6
"""The least that a divisor may be, so that an area with no valid pixels does not divide by zero."""

_QUANTILE_BINS_PER_LEVEL = 4


def pixel_brightness(pixels: Array) -> Array:
    """Return the mean of each pixel's luma and its strongest channel.

    By luma alone, a deep blue or red would be taken for shade.
    """
    return brightness_of_bands(pixels, cv2.split(pixels))


def brightness_of_bands(pixels: Array, bands: Sequence[Array]) -> Array:
    """Return `pixel_brightness`, for a caller that has split the pixels into bands already."""
    if len(bands) == 1:
        return bands[0]
    luma = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    return cv2.addWeighted(luma, 0.5, reduce(cv2.max, bands), 0.5, 0)


def local_mean(values: Array, weight: Array, radius: int) -> Array:
    """Return the weighted mean of the square around each pixel."""
    box = (2 * radius + 1, 2 * radius + 1)
    weighted_values = cv2.blur(values * weight, box)
    weights = cv2.blur(weight, box)
    return np.asarray(weighted_values / np.maximum(weights, MIN_WEIGHT), np.float32)


def guided_filter_coefficients(
    guide: Array, values: Array, weight: Array, radius: int, edge: float
) -> tuple[Array, Array]:
    """Return the slope and intercept by which ``values`` follow ``guide`` around each pixel.

    ``slope * guide + intercept`` is the guided filter of He, Sun and Tang. It keeps the steps
    in ``guide`` that are higher than ``edge``, and smooths the lower ones.
    """

    def mean(plane: Array) -> Array:
        return local_mean(plane, weight, radius)

    mean_guide = mean(guide)
    mean_value = mean(values)
    variance = mean(guide * guide) - mean_guide**2
    covariance = mean(guide * values) - mean_guide * mean_value

    slope = covariance / (variance + edge**2)
    intercept = mean_value - slope * mean_guide
    return mean(slope), mean(intercept)


def weighted_quantile(levels: Array, weight: Array, share: float) -> float:
    """Return the level at which the running weight reaches ``share`` of the whole."""
    bins = (levels.ravel() * _QUANTILE_BINS_PER_LEVEL).astype(int)
    running = np.bincount(bins, weight.ravel()).cumsum()
    return float(running.searchsorted(share * running[-1]) / _QUANTILE_BINS_PER_LEVEL)


def smoothstep(value: Array | float, ramp: tuple[float, float]) -> Array:
    """Return 0 at the first end of ``ramp``, 1 at the second, and a smooth rise between them.

    Either end may be the greater one.
    """
    start, end = ramp
    position = np.clip((value - start) / (end - start), 0, 1)
    return np.asarray(position * position * (3 - 2 * position))


def interpolate(table: Array, levels: Array) -> Array:
    """Look fractional levels up in a table of 256 entries."""
    return np.interp(levels, LEVELS, table).astype(np.float32)


def subsampled_weight(valid_mask: Array | None, subsample: Array, step: int) -> Array:
    """Return the weights for ``subsample``, which holds every ``step``-th row and column.

    If the mask would leave none of those pixels, all of them count.
    """
    if valid_mask is None or not valid_mask[::step, ::step].any():
        return np.ones(subsample.shape[:2], np.float32)
    return valid_mask[::step, ::step].astype(np.float32)
