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
    knots: tuple[float, ...] = ()  # the value for every level, if they are not evenly spaced

    @classmethod
    def through(cls, knots: Array) -> "Window":
        return cls(float(knots[0]), float(knots[-1]), tuple(knots.tolist()))

    @property
    def ends(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def samples(self) -> Array:
        """The value for every level."""
        return np.array(self.knots) if self.knots else np.linspace(self.low, self.high, 256)

    def suits(self, nominal: "Window") -> bool:
        """Whether integers of this range can take it, as at least half of it is theirs."""
        overlap = min(self.high, nominal.high) - max(self.low, nominal.low)
        return overlap >= (self.high - self.low) / 2

    def to_levels(self, samples: Array) -> Array:
        """Integers are clipped to the window. Floats beyond it stay beyond 0..255."""
        low, high = self.ends
        # Floats are only held back from overflow: no-data is often the type's extreme.
        reach = (high - low) * 1e9 if samples.dtype.kind == "f" else 0
        values = np.nan_to_num(samples.astype(np.float64), copy=False, nan=low)
        values = values.clip(low - reach, high + reach)
        if self.knots:
            beyond = (values - values.clip(low, high)) * 255 / (high - low)
            return np.asarray(np.interp(values, self.knots, LEVELS) + beyond)
        return np.asarray((values - low) * 255 / (high - low))

    def to_samples(self, levels: Array) -> Array:
        step = (self.high - self.low) / 255
        if self.knots:
            beyond = (levels - levels.clip(0, 255)) * step
            return np.asarray(np.interp(levels, LEVELS, self.knots) + beyond)
        return np.asarray(levels * step + self.low)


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
