"""Gather neighbouring levels into clusters, and give each cluster an equal share (WCHE)."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from ...image.levels import LEVELS, Curve, Histogram, to_lut
from .. import sources
from ..declaration import Param, method
from ..steps import centered

_WIDTHS_TO_TRY = [2, 3, 4, 6, 8, 12, 16]


class _Cluster(NamedTuple):
    """A run of levels, whose weight is the number of pixels in them."""

    first: int
    last: int
    weight: int


@method(
    "wche",
    "Weight clustering equalization",
    effect="Mild contrast, keeps tones apart",
    source=sources.SENGEE_2008,
    basis="reconstructed",
)
def wche(
    hist: Histogram,
    ratio: Annotated[float, Param("How unequal two clusters may be and merge", 1, 1000)] = 4,
    width: Annotated[int | None, Param("The most levels in a cluster", 1, 256)] = None,
) -> Curve:
    """Merge light neighbouring bins, and equalize the clusters. Unset, width keeps the mean."""
    widths = [width] if width else _WIDTHS_TO_TRY
    curves = (_equalize_clusters(hist, _clusters(hist, ratio, limit)) for limit in widths)
    return min(curves, key=lambda curve: abs((to_lut(curve) - LEVELS) @ hist))


def _clusters(hist: Histogram, ratio: float, width: int) -> list[_Cluster]:
    """Merge the lightest pair that may merge, the lowest on a tie, until there is none."""
    clusters = [_Cluster(level, level, count) for level, count in enumerate(hist.tolist()) if count]
    tallest = int(hist.max())

    def merged_weight(index: int) -> float:
        """Return the weight of a cluster and the next one, or infinity if they may not merge."""
        if index + 1 == len(clusters):
            return math.inf
        lower, upper = clusters[index : index + 2]
        weight = lower.weight + upper.weight
        alike = lower.weight <= ratio * upper.weight and upper.weight <= ratio * lower.weight
        if alike and weight <= tallest and upper.last - lower.first < width:
            return weight
        return math.inf

    pair_weights = [merged_weight(index) for index in range(len(clusters))]
    while (lightest := min(pair_weights)) < math.inf:
        index = pair_weights.index(lightest)
        pair = slice(index, index + 2)
        clusters[pair] = [_Cluster(clusters[index].first, clusters[index + 1].last, int(lightest))]
        pair_weights[pair] = [merged_weight(index)]
        if index > 0:
            pair_weights[index - 1] = merged_weight(index - 1)
    return clusters


def _equalize_clusters(hist: Histogram, clusters: list[_Cluster]) -> Curve:
    """Give each cluster an equal share of the range, and equalize its levels within that."""
    weights = np.ones(256)
    for first, last, weight in clusters:
        weights[first : last + 1] = weight
    return 255 * centered(hist / weights)
