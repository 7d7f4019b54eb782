"""Find the black bars around a frame's picture, which are neither counted nor changed."""

import cv2
import numpy as np

from ....image.levels import Array

# In levels of 255 above black. Compression leaves some ringing in a bar, next to the picture.
_LIGHTEST_MEAN, _LIGHTEST_SPECK = 1.5, 24
_LEAST_SYMMETRY = 0.7  # the narrower bar over the wider; a night sky is on one side only
_LARGEST_SHARE = 0.75  # of a side; any more is a dark frame


def picture_mask(rgb: Array) -> Array | None:
    """Return the mask of what lies between the bars, or None if there are none."""
    level = np.iinfo(rgb.dtype).max / 255
    if min(rgb[0].mean(), rgb[:, 0].mean()) > _LIGHTEST_MEAN * level:
        return None
    green = cv2.extractChannel(rgb, 1)
    rows, columns = (_between_bars(green, axis, level) for axis in (1, 0))
    if green[rows, columns].shape == green.shape:
        return None
    mask = np.zeros(green.shape, bool)
    mask[rows, columns] = True
    return mask


def _between_bars(plane: Array, axis: int, level: float) -> slice:
    means = cv2.reduce(plane, axis, cv2.REDUCE_AVG, dtype=cv2.CV_32F).ravel()
    is_lit = (means > _LIGHTEST_MEAN * level) | (plane.max(axis) > _LIGHTEST_SPECK * level)
    first, last = int(is_lit.argmax()), int(is_lit[::-1].argmax())
    is_symmetric = min(first, last) >= _LEAST_SYMMETRY * max(first, last)
    is_barred = is_symmetric and first + last <= _LARGEST_SHARE * len(is_lit)
    return slice(first, len(is_lit) - last) if is_barred else slice(None)
