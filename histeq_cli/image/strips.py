"""Small array helpers that more than one floor needs."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..runtime.scratch import allocate
from ..runtime.threads import map_in_threads
from .levels import Array

# Small enough to stay in a core's cache.
_STRIP_PIXELS = 1 << 17
LARGE = 1 << 20
"""From this many pixels, tables pay for their making, and single precision is precise enough."""


def strips(image: Array, pixels: int = _STRIP_PIXELS) -> list[slice]:
    """Runs of whole rows that cover the image, each of about this many pixels."""
    rows = math.ceil(pixels / max(image.shape[1], 1))
    return [slice(top, top + rows) for top in range(0, len(image), rows)]


def build_in_strips(make: Callable[[slice], Array], like: Array) -> Array:
    """An array as tall as ``like``, made of what ``make`` gives for each run of its rows."""
    first, *rest = strips(like)
    top = make(first)
    if not rest:
        return np.ascontiguousarray(top)
    whole = allocate((len(like), *top.shape[1:]), top.dtype)
    whole[first] = top
    map_in_threads(lambda rows: np.copyto(whole[rows], make(rows)), rest)
    return whole


def resize_nearest(image: Array, shape: Sequence[int]) -> Array:
    """The image at another height and width, made of its own pixels."""
    if image.shape[:2] == tuple(shape):
        return image
    grid = (np.arange(new) * old // new for new, old in zip(shape, image.shape, strict=False))
    return np.asarray(image[np.ix_(*grid)])
