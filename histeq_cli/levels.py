"""The 256-level scale that every floor shares: histograms, curves and lookup tables."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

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


class Window(NamedTuple):
    """The sample values that levels 0 and 255 stand for."""

    low: float
    high: float

    def to_levels(self, samples: Array) -> Array:
        """Integers are clipped to the window. Floats beyond it stay beyond 0..255."""
        low, high = self
        # Floats are only held back from overflow: no-data is often the type's extreme.
        reach = (high - low) * 1e9 if samples.dtype.kind == "f" else 0
        values = np.nan_to_num(samples.astype(np.float64), copy=False, nan=low)
        return np.asarray((values.clip(low - reach, high + reach) - low) * 255 / (high - low))


def settle(curve: Array) -> Curve:
    """Remove floating-point dust, so that a true half rounds up and a saved curve reloads equal."""
    return np.asarray(np.rint(curve * 1e9) / 1e9, np.float64)


def to_lut(curve: Array) -> NDArray[np.uint8]:
    """Round a curve for 8-bit data: half up, even where dust has left a half just short."""
    return (curve + (0.5 + 5e-10)).astype(np.uint8)


def pool(hists: Iterable[Histogram]) -> Histogram:
    return sum(hists, np.zeros(256, np.int64))


def mean(hist: Array, curve: Array = LEVELS) -> float:
    """The mean level of the pixels counted in ``hist``, once they have been through ``curve``."""
    return float(hist @ curve.astype(np.float64) / hist.sum(dtype=np.float64))
