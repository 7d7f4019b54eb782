"""Turn a scene's counts into the numbers that the networks take.

Each is a smooth function of the counts, so similar pictures get similar curves.
"""

from typing import NamedTuple

import numpy as np

from ...image.levels import LEVELS, Array
from .scene import CHROMA_BINS, Histograms, Scene

# Each histogram, darkest first, is cut into slices at these shares. The tails tell the most.
_LOWER_CUTS = np.array([0, 0.002, 0.01, 0.04, 0.12, 0.25, 0.42])
_CUTS = np.concatenate([_LOWER_CUTS, 1 - _LOWER_CUTS[::-1]])

# The pixels are also shared out among these levels, which shows spikes and gaps.
_ZONES = np.array([0, 3, 8, 16, 30, 52, 84, 124, 168, 208, 236, 250, 255])
_ZONE_WEIGHTS = np.array([np.interp(LEVELS, _ZONES, row) for row in np.eye(len(_ZONES))]).T

_COARSE_CHROMA_BINS = 9
_CHROMA_CENTRES = np.linspace(2, CHROMA_BINS - 3, _COARSE_CHROMA_BINS)
_CHROMA_WEIGHTS = np.array(
    [np.interp(np.arange(CHROMA_BINS), _CHROMA_CENTRES, row) for row in np.eye(_COARSE_CHROMA_BINS)]
)
_LEAST_SHARE = 0.002  # it keeps the root of a nearly empty bin from being jumpy
_LOG_OFFSET = 2  # levels; it keeps the logarithm of a distance from black or white finite
_LEAST_SPAN = 4  # levels; it keeps the noise of a flat picture from passing for contrast
_HIGHLIGHT_SLICES = 4  # the lightest slices of each channel show how near it comes to clipping
_TINT_SCALE = 20  # a tint of a twentieth of the span is plain to see; larger ones are compressed


class Reading(NamedTuple):
    features: Array
    ranges: Array  # for each of R, G and B, the levels of its darkest and its lightest slice


def read_scene(scene: Scene) -> Reading:
    totals = scene.histograms.sum(axis=1, keepdims=True)
    shares = scene.histograms / np.where(totals > 0, totals, 1)
    slices = _slice_means(shares, shares * LEVELS)
    slices = np.maximum.accumulate(slices.clip(0, 255), axis=1)
    total = totals[0, 0]
    rgb, tones = slices[: Histograms.MAX_CHANNEL], slices[: Histograms.EDGE_STRENGTH]
    low, high = rgb.min(), rgb.max()
    span = high - low + _LEAST_SPAN
    logs = np.log(tones + _LOG_OFFSET)
    extremes = [Histograms.MAX_CHANNEL, Histograms.MIN_CHANNEL]
    fine_extremes = [Histograms.FINE_MAX, Histograms.FINE_MIN]
    lumas = [Histograms.LUMA_AT_EDGES, Histograms.LUMA_AT_CENTRE]
    chroma = _CHROMA_WEIGHTS @ scene.chroma @ _CHROMA_WEIGHTS.T / total
    tints = _slice_means(shares[[Histograms.LUMA] * 2], scene.tints / total)
    features = [
        slices[1 : Histograms.LUMA : 2] / 255,
        slices[Histograms.EDGE_STRENGTH] / 255,
        logs[Histograms.GREEN],
        logs[Histograms.MAX_CHANNEL :],
        logs[[Histograms.RED, Histograms.BLUE]] - logs[Histograms.GREEN],
        (rgb[[0, 2]] - rgb[1]) / span,
        np.log(255 + _LOG_OFFSET - rgb[:, -_HIGHLIGHT_SLICES:]),
        np.log(255 + _LOG_OFFSET - slices[extremes]),
        (slices[[*extremes, *lumas]] - low).clip(0) / span,
        np.log(np.diff(rgb.mean(axis=0)) + 0.5),
        np.sqrt(shares[extremes] @ _ZONE_WEIGHTS + _LEAST_SHARE),
        np.sqrt(chroma + _LEAST_SHARE),
        np.arcsinh(tints / span * _TINT_SCALE),
        _correlations(scene.products / total),
        np.array(scene.tallies.total / total),  # whether more than one histogram is known
        np.log(slices[fine_extremes] + _LOG_OFFSET),
        np.log(255 + _LOG_OFFSET - slices[Histograms.FINE_MAX]),
        (slices[fine_extremes] - low) / span,
        slices[Histograms.FINE_EDGE_STRENGTH] / 255,
    ]
    ranges = np.stack([(rgb[:, 0] - 0.5).clip(0), (rgb[:, -1] + 0.5).clip(max=255)], axis=1)
    return Reading(np.concatenate([part.ravel() for part in features]), ranges)


def read_context(scene: Scene) -> Array:
    """Return what the judge sees besides. The repair does not, so that no border can steer it."""
    counts = np.concatenate([scene.surround @ _ZONE_WEIGHTS, scene.textures, scene.tallies[1:]])
    return np.asarray(np.sqrt(counts / scene.total + _LEAST_SHARE))


def _slice_means(shares: Array, sums: Array) -> Array:
    """Return the mean in each slice of each histogram, of a quantity with these sums by level."""
    start = np.zeros((len(shares), 1))
    cumulative_share = np.hstack([start, shares.cumsum(axis=1)])
    cumulative_sum = np.hstack([start, sums.cumsum(axis=1)])
    pairs = zip(cumulative_share, cumulative_sum, strict=True)
    at_cuts = np.array([np.interp(_CUTS, *pair) for pair in pairs])
    return np.asarray(np.diff(at_cuts) / np.diff(_CUTS))


def _correlations(products: Array) -> Array:
    """Return how far each channel varies, and how unlike each pair is, which shows a leak."""
    means = products[3, :3]
    covariance = products[:3, :3] - np.outer(means, means) + 1  # the 1 keeps a flat one in bounds
    deviations = np.sqrt(covariance.diagonal())
    correlations = (covariance / np.outer(deviations, deviations))[np.triu_indices(3, 1)]
    ratios = deviations / [deviations[1], 64, deviations[1]]
    return np.asarray(np.log(np.concatenate([ratios, 1 + _LEAST_SHARE - correlations])))
