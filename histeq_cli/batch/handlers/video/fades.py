"""Keep a fade a fade, and a dark scene dark.

A method sees one frame, and would lift each to the same brightness. So a frame that is darker than
the video's bright ones may gain no more than they do: the rest of its change is taken back.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ....image.image import Image
from ....image.levels import Array

_SAMPLES_ACROSS = 96
_HIGHLIGHT_QUANTILE = 0.95
_OFFSET = 0.004  # of white; it keeps the gain of a black frame finite
# As a frame's mean goes between these shares of the bright frames', the limit comes into force.
_DIMMING_RAMP = (0.9, 1.0)
_SLACK = 1.02  # a frame may gain this much more, so that ordinary ones are not held back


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

    def share_to_keep(self, before: Array, after: Array) -> float:
        """Return how much of the change in a frame, from 0 to 1, stays within the limit."""
        allowed = before * (_SLACK * np.maximum(self.after / self.before, 1) - 1)
        share = np.min(np.where(after - before > allowed, allowed / (after - before).clip(1e-9), 1))
        return float(np.interp(before[0] / self.before[0], _DIMMING_RAMP, (share, 1)))
