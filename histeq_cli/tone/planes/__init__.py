"""Present some bands of an image as levels in 0..255, and write new levels back.

`GeneralPlane` can do so for any image. The other kinds give the same result faster, where they can.
"""

import numpy as np

from ...image.image import ColourModel, Image
from ...image.strips import LARGE_IMAGE_PIXELS
from ...image.window import Window
from ..colour import LUMA, ColourMode
from .base import BandGroup, Plane
from .eight_bit import EightBitPlane
from .general import GeneralPlane
from .large import FloatPlane, SixteenBitPlane, suits_single_precision

__all__ = ["BandGroup", "Plane", "open_plane"]

_SIXTEEN_BIT_VALUES = 1 << 16  # a table of them all pays only for an image with more samples


def open_plane(group: BandGroup, window: Window | None) -> Plane:
    """Return the bands as levels, through this window or else through their nominal range."""
    return _fastest_kind(group.image, group.mode, window)(group, window)


def _fastest_kind(image: Image, mode: ColourMode, window: Window | None) -> type[Plane]:
    dtype = image.samples.dtype
    is_large = image.size[0] * image.size[1] >= LARGE_IMAGE_PIXELS
    if image.model is ColourModel.CMYK or image.negative:
        return GeneralPlane
    if dtype == np.uint8 and window is None and image.nominal_range.high == 255:
        return EightBitPlane
    if dtype == np.uint16 and image.samples.size > _SIXTEEN_BIT_VALUES:
        has_table = mode.levels_are_samples or (is_large and mode is LUMA)
        return SixteenBitPlane if has_table else GeneralPlane
    if dtype == np.float32 and is_large and mode.levels_are_samples:
        return FloatPlane if suits_single_precision(window) else GeneralPlane
    return GeneralPlane
