"""Provide the four steps of which most methods are made.

1. **Split** the histogram into parts.
2. **Reshape** each part's counts into weights.
3. Give each part an **output range**: its own, or a share of 0..255.
4. **Equalize**: spread the part's levels over that range according to the weights.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import mul
from typing import Annotated, Literal

import numpy as np

from ..image.levels import LEVELS, Array, Curve, Histogram, snap_to_grid
from .declaration import LaterParam


@dataclass(frozen=True)
class Part:
    """The counts of a run of neighbouring levels, of which ``first`` is the lowest."""

    counts: Histogram
    first: int = 0

    @property
    def width(self) -> int:
        return len(self.counts)

    @property
    def last(self) -> int:
        return self.first + self.width - 1

    @property
    def levels(self) -> Array:
        return LEVELS[self.first : self.last + 1]

    @cached_property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def occupied(self) -> Histogram:
        """Return the counts that are not zero."""
        return self.counts[self.counts > 0]

    @property
    def mean(self) -> float:
        """Return the mean level of the part's pixels."""
        return _level_sum(self) / self.total


def _level_sum(part: Part) -> int:
    # Python's integers neither overflow nor round, so a split never lands one level off.
    return sum(map(mul, range(part.first, part.last + 1), part.counts.tolist()))


# Split ------------------------------------------------------------------------------------------


def mean_level(part: Part) -> int:
    """Return the part's mean level, rounded down."""
    return _level_sum(part) // part.total


def quantile_level(part: Part, share: float) -> int:
    """Return the lowest level at which the running count reaches ``share`` of the part."""
    return part.first + int(part.counts.cumsum().searchsorted(share * part.total))


def median_level(part: Part) -> int:
    """Return the lowest level at which the running count reaches half of the part."""
    return quantile_level(part, 0.5)


def trim(hist: Histogram) -> Part:
    """Return the histogram from its lowest occupied level to its highest."""
    low, high = hist.nonzero()[0][[0, -1]].tolist()
    return Part(hist[low : high + 1], low)


def cut(part: Part, after: Iterable[int]) -> list[Part]:
    """Cut after each of these levels. Cuts that would leave a piece with no levels are ignored."""
    inner = {int(level) - part.first + 1 for level in after if part.first <= level < part.last}
    edges = [0, *sorted(inner), part.width]
    return [Part(part.counts[start:stop], part.first + start) for start, stop in pairwise(edges)]


def split(hist: Histogram, at: Callable[[Part], int], depth: int = 1) -> list[Part]:
    """Split a histogram in two, and then each part again.

    Args:
        hist: The 256 counts.
        at: Given a part, it picks the last level of the lower half, as ``mean_level`` does.
        depth: How many times over to split.
    """
    parts = [Part(hist)]
    for _ in range(depth):
        halves = []
        for part in parts:
            halves += cut(part, [at(part)]) if part.total else [part]
        parts = halves
    return parts


# Reshape ----------------------------------------------------------------------------------------

Reshape = Callable[[Part], Array]


def as_counted(part: Part) -> Array:
    """Use the counts themselves as the weights."""
    return part.counts


def clip_at(limit: float | Array) -> Reshape:
    """Clip at one limit, or at a limit for each level."""
    return lambda part: np.minimum(part.counts, limit)


def clip_at_mean(part: Part) -> Array:
    """Clip at the mean count, empty bins included."""
    return clip_at(part.total / part.width)(part)


def clip_at_median(part: Part) -> Array:
    """Clip at the median of the occupied counts."""
    return clip_at(median(part.occupied))(part)


def clip_at_median_of_all(part: Part) -> Array:
    """Clip at the median count, empty bins included unless they would make it zero."""
    return clip_at(median(part.counts) or median(part.occupied))(part)


def clip_and_redistribute(gamma: float) -> Reshape:
    """Clip between the mean count (gamma 0) and the total (1), and share the excess out evenly."""

    def reshape(part: Part) -> Array:
        average = part.total / part.width
        headroom = snap_to_grid(np.asarray(gamma * (part.total - average)))
        limit = np.ceil(average) + np.floor(headroom + 0.5)
        excess = np.maximum(part.counts - limit, 0).sum()
        weights: Array = np.minimum(part.counts + excess // part.width, limit)
        return weights

    return reshape


def logarithm(part: Part) -> Array:
    """Weigh each level by the logarithm of its count."""
    return np.log1p(part.counts)


def rescaled(values: Array) -> Array:
    """Stretch values so that the least is 0 and the greatest 1. Equal values all become 1."""
    span = values.max() - values.min()
    return (values - values.min()) / span if span else np.ones(len(values))


def median(values: Array) -> float:
    # np.median would import numpy.ma, which takes longer than any method does.
    ordered = np.sort(values)
    return (float(ordered[(len(values) - 1) // 2]) + float(ordered[len(values) // 2])) / 2


# Output ranges ----------------------------------------------------------------------------------

Range = tuple[float, float]
_FULL_RANGE = (0, 255)

OutputRange = Annotated[
    Literal["full", "data"], LaterParam("Spread over 0..255, or over the picture's own range")
]


def limits(hist: Histogram, range: OutputRange) -> Range:
    """Return the least and the greatest level that a result may have."""
    if range == "full":
        return _FULL_RANGE
    occupied = trim(hist)
    return occupied.first, occupied.last


def share_out(claims: Sequence[float]) -> list[Range]:
    """Divide 0..255 into consecutive ranges in proportion to the claims."""
    edges = np.cumsum([0, *claims])
    return list(pairwise((255 * edges / edges[-1]).tolist()))


# Equalize ---------------------------------------------------------------------------------------

Spread = Callable[[Array], Array]
"""A function from a part's weights to each level's position, 0..1, in the output range."""


def cumulative(weights: Array) -> Array:
    """Place each level at the running sum of the weights, as the textbook's equalization does."""
    running = weights.cumsum(axis=-1, dtype=np.float64)
    positions: Array = running / running[..., -1:]
    return positions


def centered(weights: Array) -> Array:
    """Place each level at the running sum less half its own weight, to avoid a drift to white."""
    running = weights.cumsum(dtype=np.float64)
    positions: Array = (running - weights / 2) / running[-1]
    return positions


def below_against_above(beta: float) -> Spread:
    """Place each level by the weight below it, against ``beta`` times the weight above it."""

    def spread(weights: Array) -> Array:
        running = weights.cumsum()
        below, above = running - weights, running[-1] - running
        both = below + beta * above
        # A level that holds all the weight has nothing on either side, and stays where it is.
        positions: Array = np.divide(below, both, out=_even_positions(len(weights)), where=both > 0)
        return positions

    return spread


def _even_positions(width: int) -> Array:
    """Return ``width`` evenly spaced positions from 0 to 1."""
    return np.arange(width) / max(width - 1, 1)


def cut_to(parts: Sequence[Part], within: Range) -> list[Part]:
    """Return the parts without their levels that lie beyond these limits."""
    low, high = map(int, within)
    pieces = (piece for part in parts for piece in cut(part, [low - 1, high]))
    return [piece for piece in pieces if low <= piece.first <= high]


def equalize(
    parts: Sequence[Part],
    reshape: Reshape = as_counted,
    spread: Spread = cumulative,
    onto: Sequence[Range] | None = None,
    *,
    within: Range = _FULL_RANGE,
) -> Curve:
    """Equalize each part by itself, onto its own range or the one that ``onto`` gives it.

    A part with no weight maps linearly. So do levels outside all the parts.

    Args:
        parts: Runs of levels in order, as ``split`` returns them.
        reshape: Turns a part into one weight per level. By default, its counts.
        spread: Turns those weights into positions from 0 to 1. By default, their running share.
        onto: The first and last output level of each part.
        within: The limits of the result. The parts are cut to them, or ``onto`` is scaled.
    """
    pieces = []
    if within != _FULL_RANGE and onto:
        onto = [(start, end) for start, end in np.interp(onto, _FULL_RANGE, within).tolist()]
    elif within != _FULL_RANGE and not (parts := cut_to(parts, within)):
        return LEVELS.copy()
    ranges = onto or [(part.first, part.last) for part in parts]
    for part, (start, end) in zip(parts, ranges, strict=True):
        weights = reshape(part) if part.total else part.counts
        positions = spread(weights) if weights.any() else _even_positions(part.width)
        pieces.append(start + (end - start) * positions)
    first, last = parts[0].first, parts[-1].last
    if first > 0:
        pieces.insert(0, np.linspace(0, ranges[0][0], first + 1)[:-1])
    if last < 255:
        pieces.append(np.linspace(ranges[-1][1], 255, 256 - last)[1:])
    return np.concatenate(pieces)
