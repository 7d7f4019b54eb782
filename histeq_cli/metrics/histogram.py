"""Compute the metrics that need only what an enhancement did to the levels, and not where."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..image.levels import LEVELS, Array, Curve, Histogram, to_lut

_LEVELS_AND_SQUARES = np.array([LEVELS, LEVELS**2])


def entropy(hist: Array) -> float:
    """Return the Shannon entropy of a histogram in bits, or NaN if it is empty."""
    shares = hist[hist > 0] / hist.sum()
    return abs(float(shares @ np.log2(shares))) if len(shares) else math.nan


@dataclass(eq=False, repr=False)
class Statistics:
    """Sums that describe a set of pixels, so that those of two sets can be added.

    The two sums are of the unrounded levels, so they are more exact than the histogram.
    """

    hist: Histogram
    level_sum: float
    square_sum: float

    @classmethod
    def from_histogram(cls, hist: Histogram) -> "Statistics":
        level_sum, square_sum = (_LEVELS_AND_SQUARES @ hist).tolist()
        return cls(hist, level_sum, square_sum)

    def __add__(self, other: "Statistics") -> "Statistics":
        return Statistics(
            self.hist + other.hist,
            self.level_sum + other.level_sum,
            self.square_sum + other.square_sum,
        )

    @cached_property
    def count(self) -> int:
        return int(self.hist.sum())

    def per_pixel(self, amount: float) -> float:
        """Divide an amount by the number of pixels, or return NaN if there are none."""
        return amount / self.count if self.count else math.nan

    @property
    def mean(self) -> float:
        return self.per_pixel(self.level_sum)

    @property
    def deviation(self) -> float:
        """Return the standard deviation of the levels."""
        return math.sqrt(max(self.per_pixel(self.square_sum) - self.mean**2, 0))


@dataclass(eq=False, repr=False)
class Change:
    """The same pixels before and after an enhancement."""

    before: Statistics
    after: Statistics
    squared_error: float  # summed over the pixels

    @classmethod
    def from_curve(cls, hist: Histogram, curve: Curve) -> "Change":
        """Work out what a curve does to a histogram. For 8-bit data, give a rounded curve."""
        counts = hist.astype(np.float64)
        moved = np.bincount(to_lut(curve), counts, 256).astype(np.int64)
        after = Statistics(moved, float(counts @ curve), float(counts @ curve**2))
        return cls(Statistics.from_histogram(hist), after, float(counts @ (curve - LEVELS) ** 2))

    @classmethod
    def pooled(cls, changes: Iterable["Change"]) -> "Change":
        """Add up the changes to several sets of pixels."""
        remaining = iter(changes)
        first = next(remaining, _NO_PIXELS)
        return sum(remaining, start=first)

    def __add__(self, other: "Change") -> "Change":
        error = self.squared_error + other.squared_error
        return Change(self.before + other.before, self.after + other.after, error)

    @property
    def ambe(self) -> float:
        """Return the absolute mean brightness error, in levels."""
        return abs(self.after.mean - self.before.mean)

    @property
    def mse(self) -> float:
        """Return the mean squared error, in squared levels."""
        return self.before.per_pixel(self.squared_error)

    @property
    def psnr(self) -> float:
        """Return the peak signal-to-noise ratio, in decibels."""
        return decibels(ratio(255**2, self.mse))

    @property
    def entropy_ratio(self) -> float:
        return ratio(entropy(self.after.hist), entropy(self.before.hist))

    @property
    def contrast_gain(self) -> float:
        return self.after.deviation - self.before.deviation

    @property
    def contrast_ratio(self) -> float:
        return ratio(self.after.deviation, self.before.deviation)


_NO_PIXELS = Change.from_curve(np.zeros(256, np.int64), LEVELS)


def ratio(numerator: float, denominator: float) -> float:
    """Divide as IEEE 754 does: by zero, the result is infinite, or NaN for 0 / 0."""
    return numerator / denominator if denominator else numerator * math.inf


def decibels(power: float) -> float:
    return 10 * math.log10(power) if power else -math.inf
