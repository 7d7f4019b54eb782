"""Make a curve from the histogram as one piece."""

import math
from typing import Annotated

import numpy as np

from ...image.levels import LEVELS, Curve, Histogram
from .. import sources
from ..declaration import Param, method
from ..steps import (
    OutputRange,
    Part,
    centered,
    clip_at,
    clip_at_median,
    cumulative,
    equalize,
    limits,
    median,
    trim,
)
from .peaks import FALL, RISE, slopes, turns

# BPHEME solves for the rate of an exponential histogram.
_FLAT_RATE = 1e-6  # below this, the histogram is taken to be flat
_SERIES_RATE = 1e-3  # below this, the closed form of its mean loses precision
_MIN_GAP = 1e-15  # between the mean and black or white, where the rate would be infinite
_BISECTIONS = 60  # more than a float has bits


@method(
    "ls",
    "Linear stretch",
    effect="Sets the black and white points",
    source=sources.TEXTBOOK,
    even_levels=True,
)
def ls(
    hist: Histogram,
    clip: Annotated[float, Param("Percent of the pixels to saturate at each end", 0, 49)] = 0,
) -> Curve:
    """Stretch the occupied levels over the whole range."""
    saturated = int(hist.sum()) * clip / 100
    low = int(hist.cumsum().searchsorted(saturated, side="right"))
    high = 255 - int(hist[::-1].cumsum().searchsorted(saturated, side="right"))
    if low >= high:
        low, high = trim(hist).first, trim(hist).last
    return (255 * (LEVELS - low) / (high - low)).clip(0, 255)


@method(
    "ghe",
    "Global histogram equalization",
    effect="Strongest contrast; can look harsh",
    source=sources.TEXTBOOK,
    aliases=("he",),
)
def ghe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Map each level to the share of the pixels at or below it."""
    return equalize([Part(hist)], within=limits(hist, range))


@method(
    "hs",
    "Histogram specification",
    effect="Copies a reference's tones, or evens them",
    source=sources.TEXTBOOK,
)
def hs(
    hist: Histogram,
    reference: Annotated[Histogram | None, Param("The picture to match; flat if unset")] = None,
) -> Curve:
    """Send each level to where the reference's running share first reaches its own."""
    target = cumulative(np.ones(256) if reference is None else reference)
    if np.array_equal(target, cumulative(hist)):  # deep data then keeps its values between levels
        return LEVELS.copy()
    return target.searchsorted(cumulative(hist)).astype(np.float64)


@method(
    "saphe",
    "Self-adaptive plateau equalization",
    effect="More contrast, calm backgrounds",
    source=sources.WANG_2006,
    basis="reconstructed",
)
def saphe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Clip at the median height of the histogram's peaks, and equalize."""
    counts = Part(hist).occupied
    neighbourhoods = np.add.outer(np.arange(len(counts)), [-1, 0, 1])
    median_filtered = np.sort(counts.take(neighbourhoods, mode="clip"))[:, 1]
    peaks = median_filtered[turns(slopes(median_filtered), before=[RISE], after=[FALL])]
    return equalize(
        [Part(hist)], clip_at(median(peaks if len(peaks) else counts)), within=limits(hist, range)
    )


@method(
    "msaphe",
    "Modified self-adaptive plateau equalization",
    effect="Moderate contrast, calm backgrounds",
    source=sources.KONG_2009,
)
def msaphe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Clip at the median occupied count, and equalize."""
    return equalize([Part(hist)], clip_at_median, centered, within=limits(hist, range))


@method(
    "mhe",
    "Modified histogram equalization",
    effect="Strong contrast, keeps small details",
    source=sources.WADUD_2012,
    basis="reconstructed",
)
def mhe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Clip at the mean occupied count, and equalize."""
    whole = Part(hist)
    return equalize([whole], clip_at(whole.occupied.mean()), centered, within=limits(hist, range))


@method(
    "bubohe",
    "Equalization with bin underflow and overflow",
    effect="More contrast, within set limits",
    source=sources.YANG_2003,
)
def bubohe(
    hist: Histogram,
    alpha: Annotated[float, Param("How far the slope may stray from 1", 0, 255)] = 1,
) -> Curve:
    """Hold each bin within alpha of a flat histogram, and add the running surplus to the levels."""
    running = (hist / hist.sum()).clip(max(0, 1 - alpha) / 256, (1 + alpha) / 256).cumsum()
    curve: Curve = LEVELS + 255 * (running - running[-1] * (LEVELS + 1) / 256)
    return curve.clip(0, 255)


@method(
    "bpheme",
    "Brightness-preserving equalization, maximum entropy",
    effect="Spreads tones, keeps the brightness",
    source=sources.WANG_2005,
)
def bpheme(hist: Histogram) -> Curve:
    """Match the exponential histogram, which has the most entropy for the picture's mean."""
    rate = _exponential_rate(Part(hist).mean / 255)
    share = cumulative(hist)
    if abs(rate) < _FLAT_RATE:
        return 255 * share
    with np.errstate(divide="ignore"):  # ln(1 + (e^rate - 1) share), without the overflow
        curve: Curve = 255 * np.logaddexp(np.log1p(-share), np.log(share) + rate) / rate
    return curve


def _exponential_rate(mean: float) -> float:
    """Find, by bisection, the rate of the exponential distribution on 0..1 that has this mean."""
    # Means either side of 1/2 mirror each other, so only the upper one is solved.
    gap = max(min(mean, 1 - mean), _MIN_GAP)
    low, high = 0.0, 1 / gap
    for _ in range(_BISECTIONS):
        rate = (low + high) / 2
        if _exponential_mean(rate) < 1 - gap:
            low = rate
        else:
            high = rate
    return math.copysign(low, mean - 0.5)


def _exponential_mean(rate: float) -> float:
    """Return 1 / (1 - e^-rate) - 1 / rate, the mean of an exponential distribution on 0..1."""
    if rate < _SERIES_RATE:
        return 0.5 + rate / 12  # the start of its Taylor series
    return -1 / math.expm1(-rate) - 1 / rate
