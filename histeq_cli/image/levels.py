"""Define the scale of 256 levels that every method works on, with its histograms and curves."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Histogram: TypeAlias = NDArray[np.int64]
"""The exact number of pixels at each of the 256 levels."""

Curve: TypeAlias = NDArray[np.float64]
"""For each of the 256 levels, the unrounded level in 0..255 that it becomes."""

Array: TypeAlias = NDArray[Any]

LEVELS: Curve = np.arange(256.0)
"""Every level in order, which is also the curve that changes nothing."""
LEVELS.flags.writeable = False

# Curves keep nine decimals: far more than any sample needs, and far fewer than floats get wrong.
_GRID_STEPS_PER_LEVEL = 1e9


def snap_to_grid(curve: Array) -> Curve:
    """Round away floating-point error, so that a half rounds up and a saved curve reloads equal."""
    return np.asarray(np.rint(curve * _GRID_STEPS_PER_LEVEL) / _GRID_STEPS_PER_LEVEL, np.float64)


def to_lut(curve: Array) -> NDArray[np.uint8]:
    """Round a curve for 8-bit data. A half rounds up, even if floats have left it just short."""
    return (curve + (0.5 + 0.5 / _GRID_STEPS_PER_LEVEL)).astype(np.uint8)


def sum_histograms(hists: Iterable[Histogram]) -> Histogram:
    return sum(hists, np.zeros(256, np.int64))


def mean(hist: Array, curve: Array = LEVELS) -> float:
    """Return the mean level of the pixels in ``hist``, once they have been through ``curve``."""
    return float(hist @ curve.astype(np.float64) / hist.sum(dtype=np.float64))
