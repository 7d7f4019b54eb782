"""The colour modes: which levels a curve reads from a pixel, and how the pixel takes new ones.

Pixels here are height x width x 3, on the scale of the levels.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..levels import Array


class Mode(NamedTuple):
    about: str
    read: Callable[[Array], Array]  # from pixels to levels
    write: Callable[[Array, Array, Array], Array]  # from pixels, old levels and new, to pixels
    apart: bool = False  # each sample is a grey picture, with a curve of its own


def _luma(pixels: Array) -> Array:
    """BT.601, written so that grey gives exactly itself."""
    red, green, blue = pixels[..., 0], pixels[..., 1], pixels[..., 2]
    return np.asarray(green + 0.299 * (red - green) + 0.114 * (blue - green))


def _value(pixels: Array) -> Array:
    return np.asarray(np.maximum(np.maximum(pixels[..., 0], pixels[..., 1]), pixels[..., 2]))


def _only_sample(pixels: Array) -> Array:
    return pixels[..., 0]


def _shifted(pixels: Array, old: Array, new: Array) -> Array:
    """One amount added to R, G and B keeps the chroma."""
    return np.asarray(pixels + (new - old)[..., np.newaxis])


def _scaled(pixels: Array, old: Array, new: Array) -> Array:
    """A gain keeps the hue and the saturation. No gain can lift black."""
    lit = old > 0
    gain = (new / np.where(lit, old, 1))[..., np.newaxis]
    return np.where(lit[..., np.newaxis], pixels * gain, _shifted(pixels, old, new))


GREY = Mode("each alone", _only_sample, _shifted, apart=True)
"""Also how every mode treats a picture that has no colour."""

MODES = {
    "luma": Mode("brightness", _luma, _shifted),
    "value": Mode("HSV", _value, _scaled),
    "rgb": GREY,
}
