"""Draw a look from a scene's features with a small network: three curves, and a matrix after them.

A curve is a chain of straight segments from black to white, and the network gives the logarithm of
each one's slope. It draws every curve twice: with knots across the range that the three channels
share, which suits a wrong exposure, and across the channel's own range, which suits a faded print.
It also says how to mix the two, and how much of the change to make.

The matrix rebuilds a channel from the others, where water has removed it or light has leaked
between them. Each of its rows sums to one, so grey stays grey.

`fitting/` in the source tree runs these same functions on PyTorch's tensors, to find the weights.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...image.levels import Array

# A curve may bend at these shares of the way across a range.
_BENDS = np.array([0, 3, 7, 13, 21, 31, 43, 56, 69, 81, 92, 100]) / 100
_SEGMENTS = len(_BENDS) + 1  # one more lies below the range, and one above it
# There are two sets of knots, each with slopes in common and three channels' own.
_SLOPE_OUTPUTS = 2 * 4 * _SEGMENTS
_SHARE_OUTPUTS, _MATRIX_OUTPUTS = 3, 9
OUTPUT_COUNT = _SLOPE_OUTPUTS + _SHARE_OUTPUTS + _MATRIX_OUTPUTS
_LARGEST_LOG_SLOPE = 8.0

Tensor = Any  # an array of NumPy's or of PyTorch's, whose first axis runs over pictures


class Places(NamedTuple):
    """Where some levels lie among their picture's knots."""

    levels: Tensor  # pictures x 3 channels x any number
    widths: Tensor  # of the segments, as pictures x 2 sets of knots x 3 channels x segments
    segments: Tensor  # which one each level lies in, as pictures x 2 x 3 x that number
    to_knots: Tensor  # and how far it is from that segment's upper end

    @classmethod
    def of(cls, levels: Array, ranges: Array) -> "Places":
        """Find the places, given each channel's range, as pictures x 3 channels x 2 ends."""
        shared = np.stack([ranges[..., 0].min(axis=1), ranges[..., 1].max(axis=1)], axis=1)
        both = np.stack([np.broadcast_to(shared[:, np.newaxis], ranges.shape), ranges], axis=1)
        low, high = both[..., :1], both[..., 1:]
        inner = low + (high - low) * _BENDS.astype(ranges.dtype)
        upper_ends = np.concatenate([inner, np.full_like(low, 255)], axis=-1)

        in_both_sets = levels[:, np.newaxis]
        is_past = np.array([in_both_sets > inner[..., [n]] for n in range(len(_BENDS))])
        segments = np.asarray(is_past.sum(axis=0, dtype=np.uint8))
        to_knots = np.take_along_axis(upper_ends, segments, axis=-1) - in_both_sets
        widths = np.diff(upper_ends, prepend=np.zeros_like(low))
        return cls(levels, widths, segments, to_knots)


def run_network(weights: Sequence[Array], features: Array) -> Array:
    """Return a stored network's outputs, a row for each row of features."""
    mean, deviation, *layers = weights
    return np.asarray(run_layers(layers, (features - mean) / deviation))


def run_layers(layers: Sequence[Tensor], values: Tensor, xp: Any = np) -> Tensor:
    """Pass values through each layer's matrix and bias. ``xp`` is the array library."""
    for layer, (matrix, bias) in enumerate(zip(layers[::2], layers[1::2], strict=True)):
        values = (values * _sigmoid(values, xp) if layer else values) @ matrix + bias
    return values


def own_log_slopes(outputs: Tensor, xp: Any = np) -> Tensor:
    """Return what sets each channel's curve apart, as pictures x 2 sets x 3 channels x segments."""
    colour = _sigmoid(outputs[:, _SLOPE_OUTPUTS], xp)[:, None, None, None]
    return colour * _log_slopes(outputs)[:, :, 1:]


def evaluate_curves(outputs: Tensor, places: Places, xp: Any = np) -> Tensor:
    """Return what the curves make of the levels at these places."""
    log_slopes = _log_slopes(outputs)[:, :, :1] + own_log_slopes(outputs, xp)
    slopes = xp.exp(log_slopes.clip(-_LARGEST_LOG_SLOPE, _LARGEST_LOG_SLOPE))
    slopes = slopes * (255 / (slopes * places.widths).sum(-1))[..., None]  # white stays white
    at_knots = (slopes * places.widths).cumsum(-1)

    def take(values: Tensor) -> Tensor:
        if xp is np:
            return np.take_along_axis(values, places.segments, axis=-1)
        return values.gather(-1, places.segments)

    curves = take(at_knots) - take(slopes) * places.to_knots
    own_range = _sigmoid(outputs[:, _SLOPE_OUTPUTS + 1], xp)[:, None, None]
    mixed = curves[:, 0] + own_range * (curves[:, 1] - curves[:, 0])
    return places.levels + _amount(outputs, xp) * (mixed - places.levels)


def mixing(outputs: Tensor, xp: Any = np) -> Tensor:
    """Return what the matrix adds to the identity, as pictures x 3 x 3. Each row sums to zero."""
    rows = outputs[:, -_MATRIX_OUTPUTS:].reshape(-1, 3, 3)
    return _amount(outputs, xp) * (rows - rows.mean(-1)[..., None])


def _log_slopes(outputs: Tensor) -> Tensor:
    return outputs[:, :_SLOPE_OUTPUTS].reshape(-1, 2, 4, _SEGMENTS)


def _amount(outputs: Tensor, xp: Any) -> Tensor:
    return _sigmoid(outputs[:, _SLOPE_OUTPUTS + 2], xp)[:, None, None]


def _sigmoid(values: Tensor, xp: Any) -> Tensor:
    return 0.5 + 0.5 * xp.tanh(0.5 * values)
