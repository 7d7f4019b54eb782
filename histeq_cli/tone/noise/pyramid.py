"""Split levels into bands of detail, from the finest to the coarsest, a strip at a time.

This is the Laplacian pyramid of Burt and Adelson. Colour is held as brightness and two differences,
because noise has another strength in each, and most texture lies in the first.
"""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from ...image.levels import Array
from ...image.strips import build_in_strips

# Its rows are at right angles and of length one, so its transpose turns the colours back.
OPPONENT_COLOURS = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])

_SCALE_COUNT = 6  # the coarsest band then spans about 100 pixels, as the steps in a sky may
_SMALLEST_SIDE = 4
_FILTER_REACH = 2  # rows, in the finer of two layers


class Layer(NamedTuple):
    """The picture at one size. ``weight`` is each pixel's valid share, or None if all are valid."""

    values: Array
    weight: Array | None
    is_rgb: bool = False  # the picture's own levels are turned to opponent colours only when read

    def read(self, rows: slice) -> Array:
        values = self.values[rows].astype(np.float32, copy=False)
        return cv2.transform(values, OPPONENT_COLOURS) if self.is_rgb else values

    def weights(self, rows: slice) -> Array | None:
        """Return the weights of some rows, in a shape that their values can be multiplied by."""
        if self.weight is None:
            return None
        weight = self.weight[rows].astype(np.float32)
        return weight if self.values.ndim == 2 else cv2.merge([weight] * self.values.shape[2])


def build_pyramid(levels: Array, valid_mask: Array | None) -> list[Layer]:
    """Return the picture and ever smaller copies, each made of valid pixels alone."""
    layers = [Layer(levels, valid_mask, is_rgb=levels.ndim == 3)]
    while len(layers) <= _SCALE_COUNT and min(layers[-1].values.shape[:2]) >= _SMALLEST_SIDE:
        layers.append(_halved(layers[-1]))
    return layers


def _halved(layer: Layer) -> Layer:
    def weighted_values(rows: slice) -> Array:
        values, weights = layer.values[rows].astype(np.float32, copy=False), layer.weights(rows)
        return values if weights is None else values * weights

    values = _reduce(weighted_values, layer.values)
    if layer.is_rgb:  # the colours are turned last, when there are a quarter as many
        cv2.transform(values, OPPONENT_COLOURS, values)
    if (weight := layer.weight) is None:
        return Layer(values, None)
    sums = Layer(values, _reduce(lambda rows: weight[rows].astype(np.float32), weight))
    return sums._replace(values=build_in_strips(lambda rows: mean_of(*_both(sums, rows)), values))


def _both(layer: Layer, rows: slice) -> tuple[Array, Array | None]:
    return layer.read(rows), layer.weights(rows)


def mean_of(sums: Array, weights: Array | None) -> Array:
    """Divide sums by their weights. Where nothing is valid, both are zero, and so is the mean."""
    return sums if weights is None else np.asarray(sums / np.maximum(weights, 1e-30))


def _reduce(read: Callable[[slice], Array], like: Array) -> Array:
    def strip(rows: slice) -> Array:
        start = max(2 * rows.start - _FILTER_REACH, 0)
        small = cv2.pyrDown(read(slice(start, 2 * rows.stop + _FILTER_REACH)))
        return small[rows.start - start // 2 : rows.stop - start // 2]

    return build_in_strips(strip, like[::2, ::2])


def enlarged(small: Array, rows: slice, like: Array) -> Array:
    """Return these rows of a layer's values, at the size of the layer before it."""
    stop = min(rows.stop, len(like))
    start = max(rows.start // 2 - 1, 0)
    large = cv2.pyrUp(small[start : (stop + 1) // 2 + 1])
    return large[rows.start - 2 * start : stop - 2 * start, : like.shape[1]]


def detail(layer: Layer, smaller: Layer, rows: slice) -> Array:
    """Return what these rows of a layer have and the next lacks. Invalid pixels have nothing."""
    band = cv2.subtract(layer.read(rows), enlarged(smaller.values, rows, layer.values))
    if layer.weight is not None:
        band[layer.weight[rows] == 0] = 0
    return band
