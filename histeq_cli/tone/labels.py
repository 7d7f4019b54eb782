"""Recognize label images, whose values are the numbers of classes or objects, and not tones."""

import numpy as np

from ..image.levels import Array, Histogram
from .planes import BandGroup

# Labels fill few levels, or else number many objects on a wide background.
_MOST_CLASSES = 64
_LEAST_BACKGROUND_SHARE = 0.2
_GRID_SIDE = 96  # this many rows and columns of samples find objects of 1% of the picture's side
# Inside a region a pixel equals its neighbours, which noise prevents in a photograph.
_LEAST_FLAT_SHARE = 0.7
# A smooth gradient is flat too, but has many values and moves one step at a time.
_MOST_NESTED_CLASSES = 8
_LARGEST_FIRST_LABEL = 1  # classes are counted from 0 or 1, and -1 may mean "ignore"


def looks_like_labels(group: BandGroup, histogram: Histogram | None) -> bool:
    """Tell whether the bands hold flat regions, numbered from 0 or coloured on black.

    A histogram, where one has been counted anyway, rules out most pictures without reading a pixel.
    """
    if histogram is not None and not _may_be_labels(histogram):
        return False
    pixels = group.pixels
    row_step, column_step = (max(side // _GRID_SIDE, 1) for side in pixels.shape[:2])
    here = pixels[:-1:row_step, :-1:column_step]
    diagonal = pixels[1::row_step, 1::column_step]
    is_flat = (here == diagonal).all(axis=2)
    if not is_flat.size or is_flat.mean() < _LEAST_FLAT_SHARE:
        return False

    codes = _one_number_for_each_pixel(here)
    values, counts = np.unique(codes, return_counts=True)
    if pixels.shape[2] > 1 and len(values) > _MOST_CLASSES:  # a screenshot, with its soft edges
        return False
    background = values[counts.argmax()]
    # White paper with black marks is a drawing or a scan, and black and white alone a bilevel one.
    white = _one_number_for_each_pixel(np.full_like(here[:1, :1], group.image.nominal_range.high))
    others = values[values != white.item()]
    if background == white.item() or len(others) < 2 or abs(others[0]) > _LARGEST_FIRST_LABEL:
        return False
    if is_flat[codes != background].mean() < _LEAST_FLAT_SHARE:
        return False
    has_jumps = (np.abs(codes - _one_number_for_each_pixel(diagonal)) > 1).any()
    return len(values) <= _MOST_NESTED_CLASSES or bool(has_jumps)


def _may_be_labels(histogram: Histogram) -> bool:
    has_background = histogram[0] >= _LEAST_BACKGROUND_SHARE * histogram.sum()
    return bool(has_background or np.count_nonzero(histogram) <= _MOST_CLASSES)


def _one_number_for_each_pixel(pixels: Array) -> Array:
    """Return grey values as they are, and colours as numbers with a digit for each band."""
    return np.asarray(
        np.nan_to_num(pixels, posinf=0, neginf=0) @ 256.0 ** np.arange(pixels.shape[2])
    )
