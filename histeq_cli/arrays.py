"""Small array helpers that more than one floor needs."""

import math
from collections.abc import Sequence

import numpy as np

from .levels import Array

# Small enough to stay in a core's cache.
_STRIP_PIXELS = 1 << 17


def strips(image: Array, pixels: int = _STRIP_PIXELS) -> list[slice]:
    """Runs of whole rows that cover the image, each of about this many pixels."""
    rows = math.ceil(pixels / max(image.shape[1], 1))
    return [slice(top, top + rows) for top in range(0, len(image), rows)]


def nearest(image: Array, shape: Sequence[int]) -> Array:
    """A plane at another size, made of its own samples."""
    grid = (np.arange(new) * old // new for new, old in zip(shape, image.shape, strict=True))
    return np.asarray(image[np.ix_(*grid)])
