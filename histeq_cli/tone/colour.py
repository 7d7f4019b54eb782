"""The colour modes: which levels a curve reads from a pixel, and how the pixel takes new ones.

Pixels here are height x width x 3, on the scale of the levels, as bytes or as floats.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..image.levels import Array


class Mode(NamedTuple):
    name: str
    read: Callable[[Array], Array]  # from pixels to levels
    write: Callable[[Array, Array, Array], Array]  # from pixels, old levels and new, to pixels
    is_samples: bool = False  # the levels are the samples themselves


def _luma(pixels: Array) -> Array:
    """Brightness as the eye weighs it (ITU-R BT.601), written so that grey gives exactly itself."""
    red, green, blue = pixels[..., 0], pixels[..., 1], pixels[..., 2]
    return np.asarray(green + 0.299 * (red - green) + 0.114 * (blue - green))


def _value(pixels: Array) -> Array:
    """The strongest of R, G and B: the V of HSV."""
    return np.asarray(np.maximum(np.maximum(pixels[..., 0], pixels[..., 1]), pixels[..., 2]))


def _shifted(pixels: Array, old: Array, new: Array) -> Array:
    """One amount added to R, G and B keeps the differences between them."""
    return np.asarray(pixels + (new - old)[..., np.newaxis])


def _scaled(pixels: Array, old: Array, new: Array) -> Array:
    """A gain keeps the hue and the saturation. No gain can lift black."""
    lit = old > 0
    gain = (new / np.where(lit, old, 1))[..., np.newaxis]
    return np.where(lit[..., np.newaxis], pixels * gain, _shifted(pixels, old, new))


LUMA = Mode("luma", _luma, _shifted)
VALUE = Mode("value", _value, _scaled)
# Each sample is a grey picture with a curve of its own. A picture with no colour always goes so.
GREY = Mode("rgb", lambda pixels: pixels[..., 0], _shifted, is_samples=True)
# The samples themselves are the levels, three to a pixel.
LINKED = Mode("linked", lambda pixels: pixels, lambda _, __, new: new, is_samples=True)

MODES = {mode.name: mode for mode in (LUMA, VALUE, GREY, LINKED)}
