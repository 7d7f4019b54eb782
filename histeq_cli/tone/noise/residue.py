"""Find the part of a picture's levels that is noise, by Wiener's rule in each band of a pyramid."""

from functools import partial

import cv2
import numpy as np

from ...image.levels import Array
from ...image.strips import build_in_strips
from ..planes import Plane
from . import estimate
from .pyramid import OPPONENT_COLOURS, build_pyramid, detail, enlarged, mean_of

_NEIGHBOURHOOD = 5  # a band's energy is judged over a square of this side
# Detail is taken for noise up to this many times the noise's deviation, in brightness and colour.
_MARGIN = np.array([1.8, 2.5, 2.5])
# Rounding is noise too, at every scale, as the stairs of a gradient are wide. These are in steps.
_ROUNDING_MARGIN = np.array([0.5, 0.35, 0.35])
_LEAST_THRESHOLD = 1e-6  # levels; it is a divisor


class Residue:
    """The noise in some levels. Its finest band is worked out only for the rows that are read."""

    def __init__(self, levels: Array, valid_mask: Array | None, step: float) -> None:
        """``step`` is the distance, in levels, between the values that a sample can have."""
        self._layers = build_pyramid(levels, valid_mask)
        noise = estimate.noise_deviations(self._layers)
        colours = noise.shape[1]
        rounding = step * _ROUNDING_MARGIN[:colours]
        thresholds = np.maximum(_MARGIN[:colours] * noise, rounding).clip(_LEAST_THRESHOLD) ** 2
        # Each is spread over a whole row, as NumPy loops slowly over a short last axis.
        self._inverse_thresholds = [
            np.full(levels.shape[1:], 1 / each, "f4") for each in thresholds
        ]

        self._coarser: Array | None = None
        for scale in reversed(range(1, len(thresholds))):
            self._coarser = build_in_strips(partial(self._at, scale), self._layers[scale].values)

    @classmethod
    def of(cls, plane: Plane) -> "Residue":
        return cls(plane.levels, plane.valid_mask, estimate.rounding_step(plane))

    def __call__(self, rows: slice) -> Array:
        """Return the noise in these rows, in levels."""
        if not self._inverse_thresholds:  # the picture is a few pixels wide
            return np.zeros_like(self._layers[0].read(rows))
        noise = self._at(0, rows)
        return cv2.transform(noise, OPPONENT_COLOURS.T) if self._layers[0].is_rgb else noise

    def _at(self, scale: int, rows: slice) -> Array:
        """Return the noise at this scale and all the coarser ones."""
        layer, reach = self._layers[scale], _NEIGHBOURHOOD // 2
        around = slice(max(rows.start - reach, 0), rows.stop + reach)
        band, box = detail(layer, self._layers[scale + 1], around), (_NEIGHBOURHOOD, _NEIGHBOURHOOD)
        weights = layer.weights(around)
        valid_share = None if weights is None else cv2.blur(np.sign(weights), box)
        energy = mean_of(cv2.blur(band * band, box), valid_share)

        # A band is all noise up to its threshold, and ever less so as its energy rises above that.
        inner = slice(rows.start - around.start, rows.stop - around.start)
        excess, noise = energy[inner], band[inner]
        excess *= self._inverse_thresholds[scale][: band.shape[1]]
        cv2.pow(excess, 3, excess)
        excess += 1
        noise /= excess
        if self._coarser is not None:
            noise += enlarged(self._coarser, rows, layer.values)
        return np.asarray(noise)
