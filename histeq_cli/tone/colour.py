"""Define the colour modes: which levels are read from a pixel, and how it takes new ones.

Pixels here are height x width x 3, on the scale of the levels, as bytes or as floats. `PER_BAND` is
the exception: `split_channels` has separated the bands, so each comes as height x width x 1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..image.levels import Array

# These are the weights of ITU-R BT.601. Green has the rest.
_RED_WEIGHT, _BLUE_WEIGHT = 0.299, 0.114


class ColourMode(NamedTuple):
    name: str
    read: Callable[[Array], Array]  # from pixels to levels
    write: Callable[[Array, Array, Array], Array]  # from pixels, old levels and new, to pixels
    levels_are_samples: bool = False  # so a curve can be applied to the samples directly


def _luma(pixels: Array) -> Array:
    """Return brightness as the eye weighs it, computed so that grey gives exactly itself."""
    red, green, blue = pixels[..., 0], pixels[..., 1], pixels[..., 2]
    return np.asarray(green + _RED_WEIGHT * (red - green) + _BLUE_WEIGHT * (blue - green))


def _value(pixels: Array) -> Array:
    """Return the largest of R, G and B, which is the V of HSV."""
    return np.asarray(np.maximum(np.maximum(pixels[..., 0], pixels[..., 1]), pixels[..., 2]))


def _only_band(pixels: Array) -> Array:
    return pixels[..., 0]


def _all_bands(pixels: Array) -> Array:
    return pixels


def _shift(pixels: Array, old: Array, new: Array) -> Array:
    """Add one amount to R, G and B, which keeps the differences between them."""
    return np.asarray(pixels + (new - old)[..., np.newaxis])


def _scale(pixels: Array, old: Array, new: Array) -> Array:
    """Multiply R, G and B by one gain, which keeps hue and saturation. Black is shifted instead."""
    is_lit = old > 0
    gain = (new / np.where(is_lit, old, 1))[..., np.newaxis]
    return np.where(is_lit[..., np.newaxis], pixels * gain, _shift(pixels, old, new))


def _replace(pixels: Array, old: Array, new: Array) -> Array:
    return new


LUMA = ColourMode("luma", _luma, _shift)
VALUE = ColourMode("value", _value, _scale)
# Each band is a grey image with a curve of its own. An image with no colour always goes this way.
PER_BAND = ColourMode("rgb", _only_band, _shift, levels_are_samples=True)
# R, G and B stay together, under one window, and go through one look.
LINKED = ColourMode("linked", _all_bands, _replace, levels_are_samples=True)

COLOUR_MODES = {mode.name: mode for mode in (LUMA, VALUE, PER_BAND, LINKED)}
