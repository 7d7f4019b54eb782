"""Draw a curve for each of R, G and B from a scene's features, with a small network.

A curve is a chain of straight segments from black to white, and the network gives the logarithm of
each one's slope. It draws every curve twice: with knots across the range that the three channels
share, which suits a wrong exposure, and across the channel's own range, which suits a faded print.
It also says how to mix the two, and how much of the change to make.

`fitting/` in the source tree runs these same functions on PyTorch's tensors, to find the weights.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...image.levels import Array

# A curve may bend at these shares of the way across a range.
_BENDS = np.array([0, 3, 7, 13, 21, 31, 43, 56, 69, 81, 92, 100]) / 100
_SEGMENTS = len(_BENDS) + 1  # one more lies below the range, and one above it
_SLOPE_OUTPUTS = (
    2 * 4 * _SEGMENTS
)  # for two sets of knots: slopes in common, and each channel's own
OUTPUT_COUNT = _SLOPE_OUTPUTS + 3
_LARGEST_LOG_SLOPE = 8.0

Tensor = Any  # an array of NumPy's or of PyTorch's, whose first axis runs over pictures


def knots_for(ranges: Array) -> Array:
    """Return the knots, as pictures x 2 sets x 3 channels x knots, for each channel's range."""
    shared = np.stack([ranges[..., 0].min(axis=1), ranges[..., 1].max(axis=1)], axis=1)
    both = np.stack([np.broadcast_to(shared[:, np.newaxis], ranges.shape), ranges], axis=1)
    low, high = both[..., :1], both[..., 1:]
    inner = low + (high - low) * _BENDS.astype(ranges.dtype)
    return np.concatenate([np.zeros_like(low), inner, np.full_like(low, 255)], axis=-1)


def run_layers(
    weights: Sequence[Tensor], features: Tensor, boldness: Tensor, xp: Any = np
) -> Tensor:
    """Return the network's outputs. ``xp`` is the array library.

    Each layer has a matrix, a bias, and a second bias that is scaled by the boldness.
    """
    values = features
    for first in range(0, len(weights), 3):
        matrix, bias, bold_bias = weights[first : first + 3]
        if first:
            values = values * _sigmoid(values, xp)
        values = values @ matrix + bias + (2 * boldness[:, None] - 1) * bold_bias
    return values


def evaluate_curves(outputs: Tensor, knots: Tensor, levels: Tensor, xp: Any = np) -> Tensor:
    """Return what the curves make of ``levels``, which are pictures x 3 channels x any number."""
    log_slopes = outputs[:, :_SLOPE_OUTPUTS].reshape(-1, 2, 4, _SEGMENTS)
    colour, own_range, amount = (
        _sigmoid(outputs[:, _SLOPE_OUTPUTS + index], xp)[:, None, None] for index in range(3)
    )
    log_slopes = log_slopes[:, :, :1] + colour[..., None] * log_slopes[:, :, 1:]
    slopes = xp.exp(log_slopes.clip(-_LARGEST_LOG_SLOPE, _LARGEST_LOG_SLOPE))
    widths = knots[..., 1:] - knots[..., :-1]
    slopes = slopes * (255 / (slopes * widths).sum(-1))[..., None]  # so that white stays white

    past_knot = levels[:, None, :, :, None] - knots[:, :, :, None, :-1]
    covered = xp.minimum(past_knot.clip(0, None), widths[:, :, :, None])
    curves = (covered * slopes[:, :, :, None]).sum(-1)
    mixed = curves[:, 0] + own_range * (curves[:, 1] - curves[:, 0])
    return levels + amount * (mixed - levels)


def _sigmoid(values: Tensor, xp: Any) -> Tensor:
    return 0.5 + 0.5 * xp.tanh(0.5 * values)
