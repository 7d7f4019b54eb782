"""Flatten the histogram with a power law before making a curve from it."""

from itertools import product
from typing import Annotated, Literal

import numpy as np

from ...image.levels import LEVELS, Array, Curve, Histogram, mean, to_lut
from .. import sources, steps
from ..declaration import Param, method
from ..steps import (
    OutputRange,
    Part,
    cumulative,
    equalize,
    limits,
    mean_level,
    median_level,
    rescaled,
    trim,
)

_CEILING = Param("The ceiling, as a share of the tallest bin", 0.1, 1)
_POWER = Param("The power; lower enhances less", 0.1, 1)

_NEGLIGIBLE_SHARE = 0.0001  # a level with less of the pixels than this gets no weight
_MIN_SPAN = 1e-300  # avoids dividing by zero where the ceiling is not above the floor

# BWHE searches v and r from 0.1 to 1, in steps of a twentieth.
_SEARCH_STEPS = 20
_SEARCH_VALUES = np.arange(2, _SEARCH_STEPS + 1) / _SEARCH_STEPS
# Of the trials that keep the mean within this many levels of the best, it takes the most central.
_MEAN_TOLERANCE = 0.02
_CENTRAL_VALUE = 0.5


def _power_law(
    share: Array, floor: float | Array, ceiling: float | Array, r: float | Array
) -> Array:
    """Bend the shares between ``floor`` and ``ceiling``; cap those above, and zero those below."""
    span = np.maximum(ceiling - floor, _MIN_SPAN)
    return np.where(share > ceiling, ceiling, ceiling * ((share - floor) / span).clip(0, 1) ** r)


@method(
    "wthe",
    "Weighted thresholded equalization",
    effect="Moderate contrast, little glare",
    source=sources.WANG_2007,
)
def wthe(
    hist: Histogram,
    v: Annotated[float, _CEILING] = 0.5,
    r: Annotated[float, _POWER] = 0.5,
    gain: Annotated[float | None, Param("The most that the range may grow by", 1, 255)] = None,
    range: OutputRange = "full",
) -> Curve:
    """Equalize the capped and bent histogram, then shift the result back to the picture's mean."""
    share = hist / hist.sum()
    ceiling = v * share.max()
    floor = _NEGLIGIBLE_SHARE if ceiling > _NEGLIGIBLE_SHARE else 0
    low, high = limits(hist, range)
    widest = high - low if gain is None else min(gain * (trim(hist).width - 1), high - low)
    curve = widest * cumulative(_power_law(share, floor, ceiling, r))
    return (curve + mean(hist) - mean(hist, curve)).clip(low, high)


@method(
    "agcwd",
    "Adaptive gamma correction, weighted distribution",
    effect="Brightens, never darkens",
    source=sources.HUANG_2013,
)
def agcwd(
    hist: Histogram,
    alpha: Annotated[float, Param("The power; lower evens the weights out", 0.01, 4)] = 0.5,
) -> Curve:
    """Give each level a gamma of one less its running weight. It only ever brightens."""
    gamma = 1 - cumulative(rescaled(hist) ** alpha)
    return np.where(LEVELS > 0, 255 * (LEVELS / 255) ** gamma, 0)


@method(
    "rswhe",
    "Recursively separated and weighted equalization",
    effect="Very subtle, keeps the brightness",
    source=sources.KIM_2008,
)
def rswhe(
    hist: Histogram,
    depth: Annotated[int, Param("How many times to split", 0, 8)] = 2,
    split: Annotated[Literal["mean", "median"], Param("Where to split")] = "mean",
    range: OutputRange = "full",
) -> Curve:
    """Split recursively, bend each part by its share of the pixels, and equalize it in place."""
    occupied = trim(hist)
    heights = rescaled(hist)
    lift = abs(occupied.mean - (occupied.first + occupied.last) / 2) / (occupied.width - 1)

    def weigh(part: Part) -> Array:
        return heights[part.first : part.last + 1] ** (part.total / occupied.total) + lift

    split_level = mean_level if split == "mean" else median_level
    return equalize(steps.split(hist, split_level, depth), weigh, within=limits(hist, range))


@method(
    "bwhe",
    "Bi-level weighted equalization",
    effect="Mild, keeps the brightness",
    source=sources.SHANMUGAVADIVU_2012,
    basis="paper",
)
def bwhe(
    hist: Histogram,
    v: Annotated[float | None, _CEILING] = None,
    r: Annotated[float | None, _POWER] = None,
    v1: Annotated[float | None, Param("v for the lower half alone", 0.1, 1)] = None,
    r1: Annotated[float | None, Param("r for the lower half alone", 0.1, 1)] = None,
    v2: Annotated[float | None, Param("v for the upper half alone", 0.1, 1)] = None,
    r2: Annotated[float | None, Param("r for the upper half alone", 0.1, 1)] = None,
    range: OutputRange = "full",
) -> Curve:
    """Split at the mean, weight each half, and search v and r, if unset, to keep the mean."""
    lower, upper = steps.cut_to(steps.split(hist, at=mean_level), limits(hist, range))
    lower_trials = _trials(v1 or v, r1 or r)
    upper_trials = _trials(v2 or v, r2 or r)
    mean_share = 1 / upper.width
    lower_curves = _weighted_curves(lower, lower_trials, floor=_NEGLIGIBLE_SHARE, below_floor=0)
    upper_curves = _weighted_curves(upper, upper_trials, floor=mean_share, below_floor=mean_share)

    def mean_shifts(part: Part, curves: Array) -> Array:
        return np.asarray((to_lut(curves) - part.levels) @ part.counts / hist.sum())

    # The halves move the mean independently, so every pairing is one outer sum.
    shifts = np.add.outer(mean_shifts(lower, lower_curves), mean_shifts(upper, upper_curves))
    errors = np.abs(shifts)
    lower_rows, upper_rows = np.nonzero(errors <= errors.min() + _MEAN_TOLERANCE)

    distances = _off_centre(lower_trials)[lower_rows] + _off_centre(upper_trials)[upper_rows]
    best = distances.argmin()
    halves = lower_curves[lower_rows[best]], upper_curves[upper_rows[best]]
    return np.concatenate([LEVELS[: lower.first], *halves, LEVELS[upper.last + 1 :]])


def _trials(v: float | None, r: float | None) -> Array:
    """Return the pairs (v, r) to try, one to a row. A value that is given is not searched."""
    v_values = [v] if v else _SEARCH_VALUES
    r_values = [r] if r else _SEARCH_VALUES
    return np.array(list(product(v_values, r_values)))


def _off_centre(trials: Array) -> Array:
    """Return each trial's squared distance from the centre, in whole steps so ties are exact."""
    return np.asarray(np.round(((trials - _CENTRAL_VALUE) ** 2).sum(axis=1) * _SEARCH_STEPS**2))


def _weighted_curves(part: Part, trials: Array, floor: float, below_floor: float) -> Array:
    """Return the part's curve for each row (v, r) of ``trials``, by steps 3 to 9 of BWHE."""
    share = part.counts / part.total
    v, r = trials[:, :1], trials[:, 1:]
    ceiling = v * share.max()
    weights = _power_law(share, floor, ceiling, r)
    weights = np.where((share < floor) & (share <= ceiling), below_floor, weights)
    weights = np.maximum(weights + weights.mean(axis=1, keepdims=True) - share.mean(), 0)

    curves = np.tile(part.levels, (len(trials), 1))
    has_weight = weights.any(axis=1)
    curves[has_weight] = part.first + (part.last - part.first) * cumulative(weights[has_weight])
    return curves
