"""Where a channel's samples lie, in few enough numbers to pool over any number of files."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from ..image.kernels import in_order
from ..image.levels import Array
from ..image.window import Window

_POINTS = 2048
SHARES = (np.arange(_POINTS) + 0.5) / _POINTS
"""The share of the samples that lie below each of an extent's points."""


class Extent(NamedTuple):
    core: Window  # all but the tails
    whole: Window  # all but the outliers, such as hot pixels
    utmost: Window
    nominal_range: Window | None  # None for floats, which have no range of their own
    points: Array  # in order, each standing for an equal share of the samples
    samples: int

    @classmethod
    def of(
        cls, values: Array, nominal_range: Window | None, tails: tuple[float, float]
    ) -> "Extent":
        places = [int(tails[0] * values.size), values.size - 1 - int(tails[1] * values.size)]
        ordered = in_order(values)
        low, high = ordered[places].tolist()
        whole = utmost = Window(float(ordered[0]), float(ordered[-1]))
        if low < high:
            # A tail that stays near the rest is data, and clipping it would lose detail.
            reach = np.float64(high - low) / 2
            near = ordered[bisect_left(ordered, low - reach) : bisect_right(ordered, high + reach)]
            whole = Window(float(near[0]), float(near[-1]))
        points = ordered[(SHARES * values.size).astype(int)].astype(np.float64)
        core = Window(low, high) if low < high else whole
        return cls(core, whole, utmost, nominal_range, points, values.size)

    def __or__(self, other: "Extent") -> "Extent":
        """Both sets of samples. Different types have only their nominal ranges in common."""
        if self.nominal_range != other.nominal_range or not (self.samples and other.samples):
            return UNMEASURED
        points = np.concatenate([self.points, other.points])
        order = points.argsort()
        weights = np.repeat([self.samples, other.samples], _POINTS)[order]
        pooled = np.interp(SHARES, (weights.cumsum() - weights / 2) / weights.sum(), points[order])
        core, whole, utmost = (
            Window(min(one.low, two.low), max(one.high, two.high))
            for one, two in zip(self[:3], other[:3], strict=True)
        )
        return Extent(core, whole, utmost, self.nominal_range, pooled, self.samples + other.samples)

    def at(self, shares: Array) -> Array:
        """The values that these shares of the samples lie below."""
        low, high = self.utmost.ends
        return np.asarray(np.interp(shares, [0, *SHARES, 1], [low, *self.points, high]))


UNMEASURED = Extent(Window(0, 0), Window(0, 0), Window(0, 0), None, np.empty(0), 0)
"""For samples that will use their nominal range wherever they lie."""
