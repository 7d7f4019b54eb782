"""What an enhancement did to the levels, which is all that most metrics need to know."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..levels import LEVELS, Array, Curve, Histogram, to_lut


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
    def of(cls, hist: Histogram, curve: Curve = LEVELS) -> "Tally":
        """The pixels counted in ``hist``, once they have been through ``curve``."""
        moved = np.bincount(to_lut(curve), hist, 256).astype(np.int64)
        return cls(moved, float(hist @ curve), float(hist @ curve**2))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.hist + other.hist, self.total + other.total, self.squares + other.squares)

    def average(self, amount: float) -> float:
        count = int(self.hist.sum())
        return amount / count if count else math.nan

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
    def through(cls, hist: Histogram, curve: Curve) -> "Change":
        """Needs no pixels. Give a rounded curve for 8-bit data."""
        return cls(Tally.of(hist), Tally.of(hist, curve), float(hist @ (curve - LEVELS) ** 2))

    @classmethod
    def between(cls, before: Array, after: Array) -> "Change":
        """From the same pixels' levels, before and after."""
        before, after = before.ravel().astype(np.float64), after.ravel().astype(np.float64)
        tallies = (
            Tally(
                np.bincount((levels + 0.5).clip(0, 255).astype(np.uint8), minlength=256),
                float(levels.sum()),
                float(levels @ levels),
            )
            for levels in (before, after)
        )
        return cls(next(tallies), next(tallies), float((after - before) @ (after - before)))

    @classmethod
    def pooled(cls, changes: Iterable["Change"]) -> "Change":
        before = after = Tally(np.zeros(256, np.int64), 0, 0)
        error = 0.0
        for each in changes:
            before, after, error = (
                before + each.before,
                after + each.after,
                error + each.squared_error,
            )
        return cls(before, after, error)

    @property
    def ambe(self) -> float:
        return abs(self.after.mean - self.before.mean)

    @property
    def psnr(self) -> float:
        return decibels(ratio(255**2, self.before.average(self.squared_error)))

    @property
    def contrast_ratio(self) -> float:
        return ratio(self.after.deviation, self.before.deviation)


def ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else numerator * math.inf


def decibels(power: float) -> float:
    return 10 * math.log10(power) if power else -math.inf
