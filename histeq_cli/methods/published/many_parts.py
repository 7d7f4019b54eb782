"""Cut the histogram into several parts, and equalize each."""

import math
from typing import Annotated

import numpy as np

from ...image.levels import Array, Curve, Histogram, mean
from .. import sources
from ..declaration import Param, method
from ..steps import (
    OutputRange,
    Part,
    Range,
    centered,
    clip_and_redistribute,
    clip_at,
    cut,
    equalize,
    limits,
    mean_level,
    median_level,
    quantile_level,
    share_out,
    split,
    trim,
)
from .peaks import FALL, RISE, fill_gaps, flip_lone, slopes, smooth, turns
from .two_parts import Gamma

Depth = Annotated[int, Param("How many times to split; more keeps the mean better", 0, 8)]

_SHARE_WITHIN_ONE_DEVIATION = 0.683  # of a normal distribution
_EPSILON = 1e-9  # keeps floating-point error from moving a cut by a level

# BPDHE smooths the histogram with this Gaussian.
_GAUSSIAN_RADIUS = 4
_GAUSSIAN_SIGMA = 1.0762
# In BPDFHE, a pixel belongs this much to its own level and to those around it.
_FUZZY_MEMBERSHIP = np.array([1, 2, 3, 4, 3, 2, 1]) / 4


@method(
    "rmshe",
    "Recursive mean-separate equalization",
    effect="Some contrast, similar brightness",
    source=sources.CHEN_2003_RECURSIVE,
)
def rmshe(hist: Histogram, depth: Depth = 2, range: OutputRange = "full") -> Curve:
    """Split each part at its mean level, depth times over, and equalize the parts in place."""
    return equalize(split(hist, at=mean_level, depth=depth), within=limits(hist, range))


@method(
    "rsihe",
    "Recursive sub-image equalization",
    effect="More contrast in each tonal range",
    source=sources.SIM_2007,
)
def rsihe(hist: Histogram, depth: Depth = 2, range: OutputRange = "full") -> Curve:
    """Split each part at its median level, depth times over, and equalize the parts in place."""
    return equalize(split(hist, at=median_level, depth=depth), within=limits(hist, range))


@method(
    "qhelc",
    "Quadri-histogram equalization with limited contrast",
    effect="Keeps the brightness, gently",
    source=sources.BRIZUELA,
    basis="paper",
)
def qhelc(hist: Histogram, gamma: Gamma = 0, range: OutputRange = "full") -> Curve:
    """Split at the mean twice, clip each quarter and share its excess out, and equalize."""
    return equalize(
        split(hist, at=mean_level, depth=2),
        clip_and_redistribute(gamma),
        centered,
        within=limits(hist, range),
    )


@method(
    "mphe",
    "Multi-peak histogram equalization",
    effect="Spreads the main tones; may brighten",
    source=sources.WONGSRITONG_1998,
    basis="reconstructed",
)
def mphe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Cut at the valleys of the smoothed histogram, and equalize each hill in place."""
    occupied = trim(hist)
    signs = flip_lone(slopes(smooth(fill_gaps(occupied), kernel=np.ones(9))))
    valleys = turns(signs, before=[FALL] * 4, after=[RISE] * 8)
    return equalize(cut(Part(hist), occupied.first + valleys), within=limits(hist, range))


@method(
    "dhe",
    "Dynamic histogram equalization",
    effect="Shares out the tones, mildly",
    source=sources.WADUD_2007,
)
def dhe(
    hist: Histogram,
    x: Annotated[float, Param("How much a part's pixel count widens its range", 0, 5)] = 0,
    range: OutputRange = "full",
) -> Curve:
    """Cut at the valleys and then until no part dominates, share the range out, and equalize."""
    occupied = trim(hist)
    signs = slopes(smooth(occupied.counts, kernel=np.ones(3)))
    valleys = turns(signs, before=[FALL], after=[RISE])
    hills = cut(occupied, occupied.first + valleys)
    parts = [piece for hill in hills for piece in _cut_until_compact(hill)]
    return equalize(parts, onto=_ranges_by_width_and_count(parts, x), within=limits(hist, range))


def _cut_until_compact(part: Part) -> list[Part]:
    """Cut one deviation either side of the mean, unless the part is as compact as a bell curve."""
    if not part.total:
        return [part]

    centre = part.mean
    deviation = math.sqrt(part.counts @ (part.levels - centre) ** 2 / part.total)
    first = math.ceil(centre - deviation - _EPSILON)
    last = math.floor(centre + deviation + _EPSILON)
    within = part.counts[max(first - part.first, 0) : last - part.first + 1].sum()
    if within >= _SHARE_WITHIN_ONE_DEVIATION * part.total:
        return [part]

    pieces = []
    for piece in cut(part, [first - 1, last]):
        if first <= piece.first <= last:
            pieces.append(piece)
        else:
            pieces += _cut_until_compact(piece)
    return pieces


def _ranges_by_width_and_count(parts: list[Part], power: float) -> list[Range]:
    """Share 0..255 out by each part's width, times a power of the logarithm of its count."""
    claims = [part.width * math.log10(max(part.total, 1)) ** power for part in parts]
    return _share_out_or_by_width(claims, parts)


def _share_out_or_by_width(claims: list[float], parts: list[Part]) -> list[Range]:
    """Share 0..255 out by the claims, or by the parts' widths if all the claims are zero."""
    return share_out(claims if any(claims) else [part.width for part in parts])


@method(
    "bpdhe",
    "Brightness-preserving dynamic equalization",
    effect="Reshapes tones, keeps the brightness",
    source=sources.IBRAHIM_2007,
)
def bpdhe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Cut at the peaks, share the range out, equalize, and scale back to the picture's mean."""
    occupied = trim(hist)
    offsets = np.arange(-_GAUSSIAN_RADIUS, _GAUSSIAN_RADIUS + 1)
    gaussian = np.exp(-(offsets**2) / (2 * _GAUSSIAN_SIGMA**2))
    signs = flip_lone(slopes(smooth(fill_gaps(occupied), gaussian)))
    peaks = turns(signs, before=[RISE] * 3, after=[FALL] * 5)

    parts = cut(occupied, occupied.first + peaks)
    curve = equalize(
        parts, onto=_ranges_by_width_and_count(parts, power=1), within=limits(hist, range)
    )
    return _scaled_to_mean(curve, hist, range)


@method(
    "bpdfhe",
    "Brightness-preserving dynamic fuzzy equalization",
    effect="Smoothly reshapes tones, keeps the brightness",
    source=sources.SHEET_2010,
)
def bpdfhe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Blur the histogram, cut at its peaks, share the range out, equalize, and keep the mean."""
    occupied = trim(hist)
    fuzzy = np.convolve(hist, _FUZZY_MEMBERSHIP, mode="same")
    parts = cut(occupied, _maxima(fuzzy))

    def fuzzy_counts(part: Part) -> Array:
        return fuzzy[part.first : part.last + 1]

    claims = [(each.width - 1) * math.log10(max(fuzzy_counts(each).sum(), 1)) for each in parts]
    ranges = _share_out_or_by_width(claims, parts)
    # Each part is given a pixel, since one that has none would be passed over as having no weight.
    parts = [Part(np.ones(part.width, int), part.first) for part in parts]
    curve = equalize(parts, fuzzy_counts, onto=ranges, within=limits(hist, range))
    return _scaled_to_mean(curve, hist, range)


def _scaled_to_mean(curve: Curve, hist: Histogram, range: OutputRange) -> Curve:
    """Scale a curve so that the picture keeps its mean, and clip it to the output range."""
    return (curve * mean(hist) / mean(hist, curve)).clip(*limits(hist, range))


def _maxima(values: Array) -> list[int]:
    """Return where the slope changes sign and bends down. Of two neighbours, keep the taller."""
    padded = np.pad(values, 2)
    slope, curvature = padded[2:] - padded[:-2], np.diff(padded, 2)[1:-1]
    maxima: list[int] = []
    for level in np.flatnonzero((slope[:-2] * slope[2:] < 0) & (curvature < 0)).tolist():
        if not maxima or level > maxima[-1] + 1:
            maxima.append(level)
        elif values[level] > values[maxima[-1]]:
            maxima[-1] = level
    return maxima


@method(
    "qdhe",
    "Quadrants dynamic equalization",
    effect="Opens up dim shots, with little noise",
    source=sources.OOI_2010_QUADRANTS,
)
def qdhe(hist: Histogram, range: OutputRange = "full") -> Curve:
    """Cut at the quartiles, clip at the mean count, share the range out by width, and equalize."""
    occupied = trim(hist)
    parts = cut(occupied, [quantile_level(occupied, share) for share in (0.25, 0.5, 0.75)])
    ranges = share_out([part.width for part in parts])
    return equalize(parts, clip_at(occupied.total / 256), onto=ranges, within=limits(hist, range))
