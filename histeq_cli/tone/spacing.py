"""Levels that are not evenly spaced, for data whose long tails would crowd the scene into a few."""

import numpy as np

from ..image.kernels import to_bins
from ..image.levels import LEVELS
from ..image.window import Window
from .extent import Extent

_TAIL_STEPS = np.array([0, 0.0005, 0.002, 0.005, 0.01])
_STEPS = np.concatenate([_TAIL_STEPS, np.linspace(0.02, 0.98, 97), 1 - _TAIL_STEPS[::-1]])
# The share of the levels that a run of samples gets, over its share of the samples.
_LEAST, _MOST = 0.2, 7.0


def blur(extent: Extent, window: Window) -> float:
    """How far, as a share of the range, equalizing on these levels would misplace samples."""
    points = extent.points
    levels = window.to_levels(points).clip(0, 255)
    running = np.bincount(to_bins(levels), minlength=256).cumsum()
    reached = np.interp(levels, LEVELS, running)
    # Equal samples have a range of ranks, and nothing could tell them apart.
    first, last = (points.searchsorted(points, side) for side in ("left", "right"))
    off = np.maximum(reached - last, first - reached) / len(points)
    return float(max(off.max(), 1.4 * off[len(off) // 50]))  # a raised black shows most


def is_lost(extent: Extent, window: Window) -> bool:
    """Whether nearly everything shares a handful of levels, and is not just a page's paper."""
    levels = window.to_levels(extent.points).clip(0, 255)
    fullest = np.sort(np.bincount(to_bins(levels)))[-12:].sum()
    return bool(fullest > 0.97 * len(levels) and np.median(levels) < 160)


def spread_out(extent: Extent) -> Window:
    """As near to even as it can be, with neither too few levels nor too many for any run."""
    # Floats beyond a window keep their order anyway, and one wild value would stretch the output.
    low, high = (extent.utmost if extent.nominal_range else extent.whole).ends
    edges = extent.at(_STEPS).clip(low, high)
    apart = np.diff(edges) > 0
    widths, shares = np.diff(edges)[apart], np.diff(_STEPS)[apart]
    shares /= shares.sum()
    gains = np.geomspace((shares / widths).min() * _LEAST, (shares / widths).max() * _MOST, 400)
    choices = np.outer(gains, widths).clip(_LEAST * shares, _MOST * shares)
    running = choices[choices.sum(axis=1).searchsorted(1)].cumsum()
    knots = np.interp(LEVELS, [0, *255 * running / running[-1]], [low, *edges[1:][apart]])
    return Window.from_knots(knots)
