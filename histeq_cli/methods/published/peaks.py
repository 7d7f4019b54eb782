"""Find the peaks and valleys of a histogram, for the methods that cut there."""

import numpy as np

from ...image.levels import Array
from ..steps import Part

RISE, FALL = 1, -1

# A step of less than this share of the tallest value is only floating-point error.
_EPSILON = 1e-12


def fill_gaps(part: Part) -> Array:
    """Return the counts, with each empty bin on the line between its occupied neighbours."""
    return np.asarray(np.interp(part.levels, part.levels[part.counts > 0], part.occupied))


def smooth(values: Array, kernel: Array) -> Array:
    """Return a weighted moving mean, with the end values repeated beyond the ends."""
    radius = len(kernel) // 2
    padded = values.take(np.arange(-radius, len(values) + radius), mode="clip")
    return np.convolve(padded, kernel / kernel.sum(), mode="valid")


def slopes(values: Array) -> Array:
    """Return RISE or FALL for each step. A flat step continues the last slope, or else rises."""
    steps = np.diff(values)
    moves = np.abs(steps) > _EPSILON * values.max()
    signs = np.concatenate([[RISE], np.sign(steps)])
    latest_move = np.maximum.accumulate(np.where(moves, np.arange(1, len(values)), 0))
    return np.asarray(signs[latest_move])


def flip_lone(signs: Array) -> Array:
    """Flip each sign that differs from both of its neighbours."""
    flipped = signs.copy()
    flipped[1:-1] = np.where(signs[:-2] == signs[2:], signs[2:], signs[1:-1])
    return flipped


def turns(signs: Array, before: list[int], after: list[int]) -> Array:
    """Return the positions that are reached by the slopes ``before`` and left by ``after``."""
    pattern = np.array(before + after)
    if len(signs) < len(pattern):
        return np.array([], dtype=np.intp)
    return np.flatnonzero(np.correlate(signs, pattern) == len(pattern)) + len(before)
