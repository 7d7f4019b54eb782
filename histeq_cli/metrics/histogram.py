"""What an enhancement did to the levels, which is all that most metrics need to know."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..image.levels import LEVELS, Array, Curve, Histogram, to_lut

_POWERS = np.array([LEVELS, LEVELS**2])


def entropy(hist: Array) -> float:
    shares = hist[hist > 0] / hist.sum()
    return abs(float(shares @ np.log2(shares))) if len(shares) else math.nan


@dataclass(frozen=True)
class Tally:
    """A set of pixels in sums that add up: the histogram, and exact moments of the levels."""

    hist: Histogram
    total: float
    squares: float

    @classmethod
    def of(cls, hist: Histogram) -> "Tally":
        return cls(hist, *(_POWERS @ hist).tolist())

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.hist + other.hist, self.total + other.total, self.squares + other.squares)

    @cached_property
    def count(self) -> int:
        return int(self.hist.sum())

    def average(self, amount: float) -> float:
        return amount / self.count if self.count else math.nan

    @property
    def mean(self) -> float:
        return self.average(self.total)

    @property
    def deviation(self) -> float:
        return math.sqrt(max(self.average(self.squares) - self.mean**2, 0))


@dataclass(frozen=True)
class Change:
    before: Tally
    after: Tally
    squared_error: float

    @classmethod
    def from_curve(cls, hist: Histogram, curve: Curve) -> "Change":
        """Needs no pixels. Give a rounded curve for 8-bit data."""
        counts = hist.astype(np.float64)
        moved = np.bincount(to_lut(curve), counts, 256).astype(np.int64)
        after = Tally(moved, float(counts @ curve), float(counts @ curve**2))
        return cls(Tally.of(hist), after, float(counts @ (curve - LEVELS) ** 2))

    @classmethod
    def pooled(cls, changes: Iterable["Change"]) -> "Change":
        remaining = iter(changes)
        return sum(remaining, next(remaining, _NO_PIXELS))

    def __add__(self, other: "Change") -> "Change":
        error = self.squared_error + other.squared_error
        return Change(self.before + other.before, self.after + other.after, error)

    @property
    def ambe(self) -> float:
        return abs(self.after.mean - self.before.mean)

    @property
    def psnr(self) -> float:
        return decibels(ratio(255**2, self.before.average(self.squared_error)))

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
    return numerator / denominator if denominator else numerator * math.inf


def decibels(power: float) -> float:
    return 10 * math.log10(power) if power else -math.inf
