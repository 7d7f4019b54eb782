"""Methods that flatten the histogram with a power law before they use it."""

from itertools import product
from typing import Annotated, Literal

import numpy as np

from ...image.levels import LEVELS, Array, Curve, Histogram, mean, to_lut
from .. import sources, steps
from ..declaration import Param, method
from ..steps import Part, cumulative, equalize, mean_level, median_level, rescaled, trim

_CEILING = Param("The ceiling, as a share of the tallest bin", 0.1, 1)
_POWER = Param("The power; lower enhances less", 0.1, 1)
_NEGLIGIBLE = 0.0001


def _power_law(
    share: Array, floor: float | Array, ceiling: float | Array, r: float | Array
) -> Array:
    """Bend the shares between ``floor`` and ``ceiling``; cap those above, and zero those below."""
    span = np.maximum(ceiling - floor, 1e-300)
    return np.where(share > ceiling, ceiling, ceiling * ((share - floor) / span).clip(0, 1) ** r)


@method("wthe", "Weighted thresholded equalization", source=sources.WANG_2007)
def wthe(
    hist: Histogram,
    v: Annotated[float, _CEILING] = 0.5,
    r: Annotated[float, _POWER] = 0.5,
    gain: Annotated[float | None, Param("The most that the range may grow by", 1, 255)] = None,
) -> Curve:
    """Equalize the capped and bent histogram, then shift the result back to the picture's mean."""
    share = hist / hist.sum()
    ceiling = v * share.max()
    floor = _NEGLIGIBLE if ceiling > _NEGLIGIBLE else 0
    widest = 255 if gain is None else min(gain * (trim(hist).width - 1), 255)
    curve = widest * cumulative(_power_law(share, floor, ceiling, r))
    return (curve + mean(hist) - mean(hist, curve)).clip(0, 255)


@method("agcwd", "Adaptive gamma correction, weighted distribution", source=sources.HUANG_2013)
def agcwd(
    hist: Histogram,
    alpha: Annotated[float, Param("The power; lower evens the weights out", 0.01, 4)] = 0.5,
) -> Curve:
    """Give each level a gamma of one less its running weight. It only ever brightens."""
    gamma = 1 - cumulative(rescaled(hist) ** alpha)
    return np.where(LEVELS > 0, 255 * (LEVELS / 255) ** gamma, 0)


@method("rswhe", "Recursively separated and weighted equalization", source=sources.KIM_2008)
def rswhe(
    hist: Histogram,
    depth: Annotated[int, Param("How many times to split", 0, 8)] = 2,
    split: Annotated[Literal["mean", "median"], Param("Where to split")] = "mean",
) -> Curve:
    """Split recursively, bend each part by its share of the pixels, and equalize it in place."""
    occupied, heights = trim(hist), rescaled(hist)
    lift = abs(occupied.mean - (occupied.first + occupied.last) / 2) / (occupied.width - 1)

    def weigh(part: Part) -> Array:
        return heights[part.first : part.last + 1] ** (part.total / occupied.total) + lift

    at = mean_level if split == "mean" else median_level
    return equalize(steps.split(hist, at, depth), weigh)


@method("bwhe", "Bi-level weighted equalization", source=sources.SHANMUGAVADIVU_2012, basis="paper")
def bwhe(
    hist: Histogram,
    v: Annotated[float | None, _CEILING] = None,
    r: Annotated[float | None, _POWER] = None,
    v1: Annotated[float | None, Param("v for the lower half alone", 0.1, 1)] = None,
    r1: Annotated[float | None, Param("r for the lower half alone", 0.1, 1)] = None,
    v2: Annotated[float | None, Param("v for the upper half alone", 0.1, 1)] = None,
    r2: Annotated[float | None, Param("r for the upper half alone", 0.1, 1)] = None,
) -> Curve:
    """Split at the mean, weight each half, and search v and r, if unset, to keep the mean."""
    trials = _trials(v1 or v, r1 or r), _trials(v2 or v, r2 or r)
    lower, upper = steps.split(hist, at=mean_level)
    lows = _weighted_curves(lower, trials[0], floor=_NEGLIGIBLE, below_floor=0)
    highs = _weighted_curves(upper, trials[1], floor=1 / upper.width, below_floor=1 / upper.width)

    # The halves move the mean independently, so every pairing is one outer sum.
    shifts = (
        (to_lut(curves) - part.levels) @ part.counts / hist.sum()
        for part, curves in ((lower, lows), (upper, highs))
    )
    error = np.abs(np.add.outer(*shifts))
    low, high = np.nonzero(error <= error.min() + 0.02)
    # In whole steps, so that ties tie.
    from_half = [np.round(((each - 0.5) ** 2).sum(axis=1) * 400) for each in trials]
    best = (from_half[0][low] + from_half[1][high]).argmin()
    return np.concatenate([lows[low[best]], highs[high[best]]])


def _trials(v: float | None, r: float | None) -> Array:
    grid = np.arange(2, 21) / 20
    return np.array(list(product([v] if v else grid, [r] if r else grid)))


def _weighted_curves(part: Part, trials: Array, floor: float, below_floor: float) -> Array:
    """Steps 3 to 9 of the BWHE paper: the part's curve for each row (v, r) of ``trials``."""
    share = part.counts / part.total
    ceiling, r = trials[:, :1] * share.max(), trials[:, 1:]
    weights = _power_law(share, floor, ceiling, r)
    weights = np.where((share < floor) & (share <= ceiling), below_floor, weights)
    weights = np.maximum(weights + weights.mean(axis=1, keepdims=True) - share.mean(), 0)

    curves = np.tile(part.levels, (len(trials), 1))
    weighty = weights.any(axis=1)
    curves[weighty] = part.first + (part.last - part.first) * cumulative(weights[weighty])
    return curves
