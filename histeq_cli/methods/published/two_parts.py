"""Split the histogram once, so that dark stays dark and bright stays bright."""

import math
from typing import Annotated, Literal

import numpy as np

from ...image.levels import LEVELS, Array, Curve, Histogram, to_lut
from .. import sources
from ..declaration import Param, method
from ..steps import (
    OutputRange,
    Part,
    below_against_above,
    centered,
    clip_and_redistribute,
    clip_at,
    clip_at_mean,
    clip_at_median,
    clip_at_median_of_all,
    cut,
    equalize,
    limits,
    logarithm,
    mean_level,
    median_level,
    split,
    trim,
)

Gamma = Annotated[float, Param("Raises the clip limit, and so the contrast", 0, 1)]
MedianOf = Annotated[
    Literal["all", "occupied"], Param("Which bins the limit is the median of; all fits the papers")
]
_CLIP_AT_MEDIAN_OF = {"all": clip_at_median_of_all, "occupied": clip_at_median}
SplitRule = Annotated[
    Literal["exposure", "mean"], Param("As printed, or the mean, which fits most of its tables")
]


@method(
    "bbhe",
    "Brightness-preserving bi-histogram equalization",
    effect="Strong contrast, similar brightness",
    source=sources.KIM_1997,
)
def bbhe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Split at the mean level, and equalize each half in place."""
    return equalize(split(hist, at=mean_level), within=limits(hist, range))


@method(
    "dsihe",
    "Dualistic sub-image histogram equalization",
    effect="Pushes darks and lights far apart",
    source=sources.WANG_1999,
)
def dsihe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Split at the median level, and equalize each half in place."""
    return equalize(split(hist, at=median_level), within=limits(hist, range))


@method(
    "mmbebhe",
    "Minimum mean brightness error BBHE",
    effect="Strong, with least brightness shift",
    source=sources.CHEN_2003_MINIMUM,
)
def mmbebhe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Try every split, and keep the one that moves the mean least."""
    # In these tables, each row is a split and each column is a level.
    splits = LEVELS[:, np.newaxis]
    running = hist.cumsum(dtype=np.float64)
    below = running[:, np.newaxis]
    low, high = limits(hist, range)
    lower = low + (splits - low) * running / np.maximum(below, 1)
    upper = (
        splits + 1 + (high - 1 - splits) * (running - below) / np.maximum(running[-1] - below, 1)
    )
    curves = np.where(splits >= LEVELS, lower, upper)

    errors = np.abs((to_lut(curves.clip(low, high)) - LEVELS) @ hist)
    return equalize(cut(Part(hist), [int(errors.argmin())]), within=limits(hist, range))


@method(
    "qbhe",
    "Quantized bi-histogram equalization",
    effect="Strong contrast, in coarser steps",
    source=sources.KIM_1997_QUANTIZED,
    basis="reconstructed",
)
def qbhe(
    hist: Histogram,
    bins: Annotated[Literal[2, 4, 8, 16, 32, 64, 128, 256], Param("Groups of levels")] = 32,
    range: OutputRange = "full",
) -> Curve:
    """BBHE on a coarse histogram, split at the edge of a group that lies nearest the mean."""
    width = 256 // bins
    nearest_edge = math.floor((Part(hist).mean + 0.5) / width + 0.5)
    groups_below = min(max(nearest_edge, 1), bins - 1)
    coarse = hist.reshape(bins, width).sum(axis=1).repeat(width)
    return equalize(cut(Part(coarse), [groups_below * width - 1]), within=limits(hist, range))


@method(
    "bhepl",
    "Bi-histogram equalization with a plateau limit",
    effect="Firm contrast, similar brightness",
    source=sources.OOI_2009,
    basis="paper",
)
def bhepl(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Split at the mean level, clip each half at its mean count, and equalize it in place."""
    return equalize(split(hist, at=mean_level), clip_at_mean, centered, within=limits(hist, range))


@method(
    "bhepl-d",
    "BHEPL with a median plateau limit",
    effect="Mild contrast, similar brightness",
    source=sources.OOI_2010_ADAPTIVE,
)
def bhepl_d(hist: Histogram, median: MedianOf = "all", range: OutputRange = "full") -> Curve:
    """Split at the mean level, clip each half at its median count, and equalize it in place."""
    return equalize(
        split(hist, at=mean_level), _CLIP_AT_MEDIAN_OF[median], centered, within=limits(hist, range)
    )


@method(
    "bpplhe",
    "Brightness-preserving plateau limits",
    effect="Mild contrast around the midtone",
    source=sources.OOI_2010_THESIS,
)
def bpplhe(hist: Histogram, median: MedianOf = "all", range: OutputRange = "full") -> Curve:
    """Split at the median level, clip each half at its median count, and equalize it in place."""
    return equalize(
        split(hist, at=median_level),
        _CLIP_AT_MEDIAN_OF[median],
        centered,
        within=limits(hist, range),
    )


@method(
    "bpclbhe",
    "Brightness-preserving, contrast-limited BBHE",
    effect="Gentle, keeps the brightness",
    source=sources.BPCLBHE,
)
def bpclbhe(hist: Histogram, gamma: Gamma = 0, range: OutputRange = "full") -> Curve:
    """Split at the mean level, clip each half and share its excess out, and equalize in place."""
    return equalize(
        split(hist, at=mean_level),
        clip_and_redistribute(gamma),
        centered,
        within=limits(hist, range),
    )


def _split_by_exposure(hist: Histogram, rule: str) -> list[Part]:
    """Split at the mirror image of the mean level, or at the mean itself if the rule says so."""
    if rule == "mean":
        return split(hist, at=mean_level)
    first_upper = math.floor(256 * (1 - Part(hist).mean / 255) + 0.5)
    return cut(Part(hist), [min(max(first_upper, 1), 255) - 1])


@method(
    "mean-bhepl",
    "Exposure-split BHEPL, mean plateau",
    effect="Evens out the exposure, firmly",
    source=sources.TANG_2016,
    basis="paper",
)
def mean_bhepl(
    hist: Histogram, split: SplitRule = "exposure", range: OutputRange = "full"
) -> Curve:
    """Split by exposure, clip each part at its mean count, and equalize it in place."""
    return equalize(_split_by_exposure(hist, split), clip_at_mean, within=limits(hist, range))


@method(
    "median-bhepl",
    "Exposure-split BHEPL, median plateau",
    effect="Evens out the exposure, mildly",
    source=sources.TANG_2016,
    basis="paper",
)
def median_bhepl(
    hist: Histogram, split: SplitRule = "exposure", range: OutputRange = "full"
) -> Curve:
    """Split by exposure, clip each part at its median count, and equalize it in place."""
    return equalize(_split_by_exposure(hist, split), clip_at_median, within=limits(hist, range))


@method(
    "abhe",
    "Adaptive bi-histogram equalization",
    effect="Evens out the exposure, adaptively",
    source=sources.TANG_2016,
    basis="paper",
)
def abhe(
    hist: Histogram,
    split: SplitRule = "exposure",
    beta1: Annotated[float, Param("AHEA's beta for the lower part", 0.01, 100)] = 0.75,
    beta2: Annotated[float, Param("AHEA's beta for the upper part", 0.01, 100)] = 1.5,
    range: OutputRange = "full",
) -> Curve:
    """Split by exposure, and run AHEA on each part with a beta of its own."""
    lower, upper = _split_by_exposure(hist, split)
    darks = equalize([lower], logarithm, below_against_above(beta1), within=limits(hist, range))
    lights = equalize([upper], logarithm, below_against_above(beta2), within=limits(hist, range))
    return np.where(lower.last >= LEVELS, darks, lights)


@method(
    "esihe",
    "Exposure-based sub-image equalization",
    effect="Lifts underexposed shots",
    source=sources.SINGH_2014,
)
def esihe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Split at the mirror image of the mean, clip at the mean count, and equalize in place."""
    whole = Part(hist)
    return equalize(
        cut(whole, [math.floor(256.5 - whole.mean)]),
        clip_at(whole.total / 256),
        within=limits(hist, range),
    )


def _plateaus(part: Part, occupied: Part) -> tuple[float, float, float]:
    """Return three limits below the part's tallest bin, set by where its own mean lies."""
    if part.first <= mean_level(occupied):
        distance = occupied.mean - part.mean
        span = occupied.mean - occupied.first
    else:
        distance = occupied.last - part.mean
        span = occupied.last - occupied.mean

    ratio = distance / span if span else 0
    step = min(ratio, 1 - ratio) / 2
    peak = int(part.counts.max())
    return (ratio - step) * peak, ratio * peak, (ratio + step) * peak


@method(
    "bhe2pl",
    "Bi-histogram equalization with two plateau limits",
    effect="Barely there, keeps the brightness",
    source=sources.AQUINO,
)
def bhe2pl(hist: Histogram) -> Curve:
    """Split the occupied levels at the mean, set each bin to one of two plateaus, and equalize."""
    occupied = trim(hist)

    def two_plateaus(part: Part) -> Array:
        _, middle, high = _plateaus(part, occupied)
        return np.where(part.counts <= high, middle, high)

    return equalize(cut(occupied, [mean_level(occupied)]), two_plateaus, centered)


@method(
    "bhe3pl",
    "Bi-histogram equalization with three plateau limits",
    effect="Subtle, keeps the brightness",
    source=sources.LIM_2013,
)
def bhe3pl(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Split at the mean level, set each bin to one of three plateaus, and equalize in place."""

    def three_plateaus(part: Part) -> Array:
        low, middle, high = _plateaus(part, trim(hist))
        return np.where(part.counts < low, low, np.where(part.counts > high, high, middle))

    return equalize(split(hist, at=mean_level), three_plateaus, within=limits(hist, range))
