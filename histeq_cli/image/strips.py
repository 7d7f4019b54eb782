"""Work on an image in strips of whole rows, and pick evenly spaced pixels of it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..runtime.scratch import allocate
from ..runtime.threads import map_in_threads
from .levels import Array

# A strip of this size stays in a core's cache.
_STRIP_PIXELS = 1 << 17

LARGE_IMAGE_PIXELS = 1 << 20
"""From this many pixels on, lookup tables repay their cost, and single precision is enough."""


def strips(image: Array, pixels: int = _STRIP_PIXELS) -> list[slice]:
    """Return slices of whole rows that cover the image, each of about this many pixels."""
    strip_height = math.ceil(pixels / max(image.shape[1], 1))
    return [slice(top, top + strip_height) for top in range(0, len(image), strip_height)]


def build_in_strips(make: Callable[[slice], Array], like: Array) -> Array:
    """Return an array as tall as ``like``, joining what ``make`` returns for each of its strips."""
    # The first strip shows the type and the shape that the result needs.
    first_rows, *other_rows = strips(like)
    first_strip = make(first_rows)
    if not other_rows:
        return np.ascontiguousarray(first_strip)

    result = allocate((len(like), *first_strip.shape[1:]), first_strip.dtype)
    result[first_rows] = first_strip
    map_in_threads(lambda rows: np.copyto(result[rows], make(rows)), other_rows)
    return result


def subsample(image: Array, step: int) -> Array:
    """Return ``image[::step, ::step]``, contiguous."""
    grid = image[::step, ::step]
    if step == 1 or grid.ndim == 2:
        return np.ascontiguousarray(grid)
    # Copying a band at a time is faster, as NumPy loops slowly over a short last axis.
    return np.stack([grid[..., band] for band in range(grid.shape[2])], axis=2)


def resize_nearest(image: Array, shape: Sequence[int]) -> Array:
    """Return the image at another height and width, by nearest-neighbour sampling."""
    if image.shape[:2] == tuple(shape):
        return image
    indices_by_axis = [
        np.arange(new_length) * old_length // new_length
        for new_length, old_length in zip(shape, image.shape, strict=False)
    ]
    return np.asarray(image[np.ix_(*indices_by_axis)])
