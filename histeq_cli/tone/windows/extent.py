"""Measure where a channel's samples lie, in few enough numbers to pool over many files."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...image.kernels import fast_sort
from ...image.levels import Array
from ...image.strips import subsample
from ...image.window import Window
from ..channels import Channel
from ..planes import BandGroup
from .rule import Percentiles, WindowRule

_QUANTILE_COUNT = 2048
SHARES = (np.arange(_QUANTILE_COUNT) + 0.5) / _QUANTILE_COUNT
"""The shares of the samples that lie below each of an extent's quantiles."""

_DEFAULT_TAIL = 0.001  # the share at each end that may be hot pixels or other outliers
_MOST_SAMPLES = 1 << 22  # a grid of this many pixels stands for a larger channel
_MOST_SORTED, _SORTING_STEP = 1 << 20, 13
_QUICK_LOOK_STEP = 97  # a prime, so that it does not fall in step with a pattern


class Extent(NamedTuple):
    percentile_range: Window  # leaves out both tails
    inlier_range: Window  # leaves out only those of the tails' samples that lie far from the rest
    full_range: Window  # from the smallest sample to the largest
    nominal_range: Window | None  # None for floats, which have no range of their own
    quantiles: Array
    sample_count: int

    @classmethod
    def of(
        cls, values: Array, nominal_range: Window | None, tails: tuple[float, float]
    ) -> "Extent":
        """Measure these values. ``tails`` are the shares to leave out, below and above."""
        # Many values of 32 bits or more are slow to sort, so the quantiles come from some of them.
        # The ranges are exact all the same.
        is_slow_to_sort = values.itemsize > 2 and values.size > _MOST_SORTED
        ordered = fast_sort(values[::_SORTING_STEP] if is_slow_to_sort else values)
        ranks = [int(tails[0] * values.size), values.size - 1 - int(tails[1] * values.size)]
        low, high = (np.partition(values, ranks) if is_slow_to_sort else ordered)[ranks].tolist()

        full_range = Window(float(values.min()), float(values.max()))
        percentile_range = inlier_range = full_range
        if low < high:
            percentile_range = Window(low, high)
            inlier_range = _without_outliers(values, percentile_range, full_range)
        quantiles = ordered[(SHARES * ordered.size).astype(int)].astype(np.float64)
        return cls(
            percentile_range, inlier_range, full_range, nominal_range, quantiles, values.size
        )

    def pooled_with(self, other: "Extent") -> "Extent":
        """Return the extent of both sets of samples. Different types cannot be pooled."""
        counts = [self.sample_count, other.sample_count]
        if self.nominal_range != other.nominal_range or not all(counts):
            return UNMEASURED
        values = np.concatenate([self.quantiles, other.quantiles])
        order = values.argsort()
        weights = np.repeat(counts, _QUANTILE_COUNT)[order]
        shares = (weights.cumsum() - weights / 2) / weights.sum()
        return Extent(
            _union(self.percentile_range, other.percentile_range),
            _union(self.inlier_range, other.inlier_range),
            _union(self.full_range, other.full_range),
            self.nominal_range,
            np.interp(SHARES, shares, values[order]),
            sum(counts),
        )

    def values_at(self, shares: Array) -> Array:
        """Return the values below which these shares of the samples lie."""
        low, high = self.full_range.ends
        return np.asarray(np.interp(shares, [0, *SHARES, 1], [low, *self.quantiles, high]))

    @property
    def is_single_value(self) -> bool:
        return self.inlier_range.low == self.inlier_range.high


UNMEASURED = Extent(Window(0, 0), Window(0, 0), Window(0, 0), None, np.empty(0), 0)
"""The extent of samples whose window will not depend on where they lie."""


def measure_extent(channel: Channel, rule: WindowRule) -> Extent | None:
    """Measure the channel as far as the rule needs. Return None if it has no valid pixel."""
    channel = [group for group in channel if not has_own_scale(group, channel)]
    types = set(map(_sample_type, channel))
    if len(types) > 1 or rule == "full" or isinstance(rule, Window):
        return UNMEASURED
    ((dtype, nominal_range),) = types
    if rule == "auto" and dtype == np.uint8:
        return UNMEASURED

    pixels_per_group = max(_MOST_SAMPLES // len(channel), 1)
    values = np.concatenate([_sample_values(group, pixels_per_group) for group in channel])
    if not values.size:
        return None
    tails = _DEFAULT_TAIL, _DEFAULT_TAIL
    if isinstance(rule, Percentiles):
        tails = rule.low / 100, 1 - rule.high / 100
    return Extent.of(values, None if dtype.kind == "f" else nominal_range, tails)


def has_own_scale(group: BandGroup, channel: Channel) -> bool:
    """Tell whether the group is a thumbnail whose values are not in the picture's units."""
    return group.auxiliary and _sample_type(group) != _sample_type(channel[0])


def _sample_type(group: BandGroup) -> tuple[np.dtype[Any], Window]:
    return group.pixels.dtype, group.image.nominal_range


def _sample_values(group: BandGroup, most_pixels: int) -> Array:
    """Return the samples of the valid pixels, thinned to an even grid if there are too many."""
    step = math.ceil(math.sqrt(group.pixels[..., 0].size / most_pixels))
    grid = subsample(group.pixels, step)
    if group.valid_mask is None:
        pixels = grid.reshape(-1, grid.shape[2])
    else:
        pixels = grid[group.valid_mask[::step, ::step]]
    # The gaps between the R, G and B of one flat colour are no range of tones.
    first = pixels[:1]
    is_one_colour = (pixels[::_QUICK_LOOK_STEP] == first).all() and (pixels == first).all()
    return pixels[:, 0] if is_one_colour else pixels.ravel()


def _without_outliers(values: Array, percentile_range: Window, full_range: Window) -> Window:
    """Return the range of the values that lie within half the percentile range's width of it.

    A tail that near the rest is data, and clipping it would lose detail.
    """
    low, high = percentile_range.ends
    reach = np.float64(high - low) / 2
    lowest, highest = full_range.ends
    if lowest < low - reach:
        lowest = float(values[values >= low - reach].min())
    if highest > high + reach:
        highest = float(values[values <= high + reach].max())
    return Window(lowest, highest)


def _union(one: Window, other: Window) -> Window:
    return Window(min(one.low, other.low), max(one.high, other.high))
