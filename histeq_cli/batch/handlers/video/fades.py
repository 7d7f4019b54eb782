"""Keep a fade a fade, and a dark scene dark.

A method sees one frame, and would lift each to the same brightness. So a frame that is darker than
the video's bright ones may gain no more than they do. If it has, it is dimmed again.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ....image.image import Image
from ....image.levels import Array

_SAMPLES_ACROSS = 96
_HIGHLIGHT_QUANTILE = 0.95
_OFFSET = 0.004  # of white; it keeps the gain of a black frame finite
_SLACK = 1.04  # a frame may gain this much more, so that ordinary ones are not held back
# Each limit is lifted as a frame's mean rises between these shares of the bright frames'. That on
# the highlights goes sooner, as a dull scene needs them raised.
_MEAN_RAMP, _HIGHLIGHT_RAMP = (1.0, 1.2), (0.55, 0.8)


def brightness_of(image: Image) -> Array:
    """Return the mean and the highlights of a frame's picture, as shares of white."""
    step = max(image.size[0] // _SAMPLES_ACROSS, 1)
    luma = cv2.cvtColor(np.ascontiguousarray(image.samples[::step, ::step]), cv2.COLOR_RGB2GRAY)
    if image.valid_mask is not None and image.valid_mask[::step, ::step].any():
        luma = luma[image.valid_mask[::step, ::step]]
    rank = int(_HIGHLIGHT_QUANTILE * (luma.size - 1))
    levels = np.array([luma.mean(), np.partition(luma, rank, axis=None)[rank]])
    return np.asarray(levels / image.nominal_range.high + _OFFSET)


class GainLimit(NamedTuple):
    """The brightness of one of the video's bright frames, before and after it is enhanced."""

    before: Array
    after: Array

    def dimming(self, before: Array, after: Array) -> float:
        """Return the factor, up to 1, that brings an enhanced frame within the limit."""
        allowed = before * _SLACK * np.maximum(self.after / self.before, 1)
        factors, share = np.minimum(allowed / after, 1), before[0] / self.before[0]
        ramps = zip((_MEAN_RAMP, _HIGHLIGHT_RAMP), factors, strict=True)
        return min(float(np.interp(share, ramp, (factor, 1))) for ramp, factor in ramps)


def dimmed(new: Array, old: Array, factor: float) -> Array:
    """Dim new pixels, but not below the old, so that a lamp in the night stays bright."""
    return np.asarray(cv2.max(cv2.addWeighted(new, factor, new, 0, 0), cv2.min(old, new)))
