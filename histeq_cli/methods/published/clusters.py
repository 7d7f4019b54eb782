"""WCHE: gathers neighbouring levels into clusters, and gives each cluster an equal share."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from ...image.levels import LEVELS, Curve, Histogram, to_lut
from .. import sources
from ..declaration import Param, method
from ..steps import centered


class _Cluster(NamedTuple):
    first: int
    last: int
    weight: int


@method("wche", "Weight clustering equalization", source=sources.SENGEE_2008, basis="reconstructed")
def wche(
    hist: Histogram,
    ratio: Annotated[float, Param("How unequal two clusters may be and merge", 1, 1000)] = 4,
    width: Annotated[int | None, Param("The most levels in a cluster", 1, 256)] = None,
) -> Curve:
    """Merge light neighbouring bins, and equalize the clusters. Unset, width keeps the mean."""
    widths = [width] if width else [2, 3, 4, 6, 8, 12, 16]
    curves = (_equalized(hist, _clusters(hist, ratio, each)) for each in widths)
    return min(curves, key=lambda curve: abs((to_lut(curve) - LEVELS) @ hist))


def _clusters(hist: Histogram, ratio: float, width: int) -> list[_Cluster]:
    """Merge the lightest pair that may merge, the lowest on a tie, until there is none."""
    clusters = [_Cluster(level, level, count) for level, count in enumerate(hist.tolist()) if count]
    tallest = int(hist.max())

    def with_the_next(at: int) -> float:
        if at + 1 == len(clusters):
            return math.inf
        (first, _, one), (_, last, other) = clusters[at : at + 2]
        alike = one <= ratio * other and other <= ratio * one
        return (
            one + other if alike and one + other <= tallest and last - first < width else math.inf
        )

    weights = [with_the_next(at) for at in range(len(clusters))]
    while (lightest := min(weights)) < math.inf:
        at = weights.index(lightest)
        clusters[at : at + 2] = [_Cluster(clusters[at].first, clusters[at + 1].last, int(lightest))]
        weights[at : at + 2] = [with_the_next(at)]
        if at:
            weights[at - 1] = with_the_next(at - 1)
    return clusters


def _equalized(hist: Histogram, clusters: list[_Cluster]) -> Curve:
    weights = np.ones(256)
    for first, last, weight in clusters:
        weights[first : last + 1] = weight
    return 255 * centered(hist / weights)
