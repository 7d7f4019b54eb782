"""Convert between the values that an image stores and the 256 levels."""

from typing import NamedTuple

import numpy as np

from .levels import LEVELS, Array

# Floats are kept within this many widths of the window, only so that no arithmetic overflows. A
# no-data value is often the largest that the type can hold.
_FLOAT_REACH = 1e9


class Window(NamedTuple):
    """The sample values that levels 0 and 255 stand for."""

    low: float
    high: float
    knots: tuple[float, ...] = ()  # the value for every level, if they are not evenly spaced

    @classmethod
    def from_knots(cls, knots: Array) -> "Window":
        return cls(float(knots[0]), float(knots[-1]), tuple(knots.tolist()))

    @property
    def ends(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def samples(self) -> Array:
        """Return the sample value that each of the 256 levels stands for."""
        return np.array(self.knots) if self.knots else np.linspace(self.low, self.high, 256)

    def suits(self, nominal_range: "Window") -> bool:
        """Tell whether at least half of the window lies within an integer type's range."""
        overlap = min(self.high, nominal_range.high) - max(self.low, nominal_range.low)
        return overlap >= (self.high - self.low) / 2

    def to_levels(self, samples: Array) -> Array:
        """Convert samples to levels. Integers are clipped, and floats may fall outside 0..255."""
        low, high = self.ends
        reach = (high - low) * _FLOAT_REACH if samples.dtype.kind == "f" else 0
        values = np.nan_to_num(samples.astype(np.float64), copy=False, nan=low)
        values = values.clip(low - reach, high + reach)
        if self.knots:
            beyond = (values - values.clip(low, high)) * 255 / (high - low)
            return np.asarray(np.interp(values, self.knots, LEVELS) + beyond)
        return np.asarray((values - low) * 255 / (high - low))

    def to_samples(self, levels: Array) -> Array:
        """Convert levels to unrounded sample values."""
        step = (self.high - self.low) / 255
        if self.knots:
            beyond = (levels - levels.clip(0, 255)) * step
            return np.asarray(np.interp(levels, LEVELS, self.knots) + beyond)
        return np.asarray(levels * step + self.low)
