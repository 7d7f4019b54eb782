"""Space the levels unevenly where a long tail would crowd the scene into a few of them."""

import numpy as np

from ...image.kernels import to_bins
from ...image.levels import LEVELS
from ...image.window import Window
from .extent import Extent

# Even levels are kept until their quantization error passes this share of the output's range. The
# limits were set by eye, on thermal, satellite and fluorescence frames.
_TOLERABLE_ERROR = 0.07
_TOLERABLE_ERROR_WHEN_CROWDED = 0.03
# A raised black shows most, so the error near the darkest samples counts for more.
_DARKEST_SHARE, _DARK_ERROR_WEIGHT = 0.02, 1.4

# A scene is crowded when nearly all of it shares a few levels, unless those are a page's paper.
_FEW_LEVELS, _NEARLY_ALL = 12, 0.97
_DARKEST_PAPER = 160

# The samples are cut into runs at these shares, which are finer in the tails.
_TAIL_CUTS = np.array([0, 0.0005, 0.002, 0.005, 0.01])
_CUTS = np.concatenate([_TAIL_CUTS, np.linspace(0.02, 0.98, 97), 1 - _TAIL_CUTS[::-1]])
# A run's share of the levels stays within these multiples of its share of the samples.
_LEAST_LEVELS, _MOST_LEVELS = 0.2, 7.0
_SLOPES_TRIED = 400


def needs_uneven_levels(extent: Extent, window: Window, prefers_even: bool) -> bool:
    """Tell whether evenly spaced levels across this window would spoil the result.

    A method that ``prefers_even`` levels gives them up only for a crowded scene.
    """
    if is_crowded(extent, window):
        return quantization_error(extent, window) > _TOLERABLE_ERROR_WHEN_CROWDED
    return not prefers_even and quantization_error(extent, window) > _TOLERABLE_ERROR


def quantization_error(extent: Extent, window: Window) -> float:
    """Return how far equalizing on these levels would misplace samples, as a share of the range."""
    quantiles = extent.quantiles
    levels = window.to_levels(quantiles).clip(0, 255)
    cumulative = np.bincount(to_bins(levels), minlength=256).cumsum()
    rank_given = np.interp(levels, LEVELS, cumulative)
    # Equal samples have a range of ranks, and no spacing could tell them apart.
    lowest_rank = quantiles.searchsorted(quantiles, "left")
    highest_rank = quantiles.searchsorted(quantiles, "right")
    errors = np.maximum(rank_given - highest_rank, lowest_rank - rank_given) / len(quantiles)
    dark_error = errors[int(_DARKEST_SHARE * len(errors))]
    return float(max(errors.max(), _DARK_ERROR_WEIGHT * dark_error))


def is_crowded(extent: Extent, window: Window) -> bool:
    """Tell whether nearly all the samples would share a few dark or middling levels."""
    levels = window.to_levels(extent.quantiles).clip(0, 255)
    in_fullest_levels = np.sort(np.bincount(to_bins(levels)))[-_FEW_LEVELS:].sum()
    is_concentrated = in_fullest_levels > _NEARLY_ALL * len(levels)
    return bool(is_concentrated and np.median(levels) < _DARKEST_PAPER)


def uneven_window(extent: Extent) -> Window:
    """Return levels as even as they can be, with neither too few nor too many for any run."""
    # Floats beyond a window keep their order anyway, and one wild value would stretch the output.
    low, high = (extent.full_range if extent.nominal_range else extent.inlier_range).ends
    edges = extent.values_at(_CUTS).clip(low, high)
    has_width = np.diff(edges) > 0
    widths, shares = np.diff(edges)[has_width], np.diff(_CUTS)[has_width]
    shares /= shares.sum()

    # Even spacing gives each run levels in proportion to its width. Find the proportion at which
    # the runs, once held within their limits, use all the levels.
    densities = shares / widths
    slopes = np.geomspace(
        densities.min() * _LEAST_LEVELS, densities.max() * _MOST_LEVELS, _SLOPES_TRIED
    )
    allotments = np.outer(slopes, widths).clip(_LEAST_LEVELS * shares, _MOST_LEVELS * shares)
    cumulative = allotments[allotments.sum(axis=1).searchsorted(1)].cumsum()

    levels_at_edges = [0, *255 * cumulative / cumulative[-1]]
    return Window.from_knots(np.interp(LEVELS, levels_at_edges, [low, *edges[1:][has_width]]))
