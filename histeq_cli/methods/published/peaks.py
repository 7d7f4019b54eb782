"""Finds the hills and valleys of a histogram, for the methods that cut there."""

import numpy as np

from ...image.levels import Array
from ..steps import Part

RISE, FALL = 1, -1


def fill_gaps(part: Part) -> Array:
    """The counts, with each empty bin on the line between its occupied neighbours."""
    return np.asarray(np.interp(part.levels, part.levels[part.counts > 0], part.occupied))


def smooth(values: Array, kernel: Array) -> Array:
    """A weighted moving mean, with the end values repeated beyond the ends."""
    padded = values.take(
        np.arange(-(len(kernel) // 2), len(values) + len(kernel) // 2), mode="clip"
    )
    return np.convolve(padded, kernel / kernel.sum(), mode="valid")


def slopes(values: Array) -> Array:
    """RISE or FALL for each step. A level step continues the slope before it, or else rises."""
    steps = np.diff(values)
    moves = np.abs(steps) > 1e-12 * values.max()
    signs = np.concatenate([[RISE], np.sign(steps)])
    latest_move = np.maximum.accumulate(np.where(moves, np.arange(1, len(values)), 0))
    return np.asarray(signs[latest_move])


def flip_lone(signs: Array) -> Array:
    """Flip each sign that differs from both of its neighbours."""
    flipped = signs.copy()
    flipped[1:-1] = np.where(signs[:-2] == signs[2:], signs[2:], signs[1:-1])
    return flipped


def turns(signs: Array, before: list[int], after: list[int]) -> Array:
    """The positions that are reached by the slopes ``before`` and left by those ``after``."""
    pattern = np.array(before + after)
    if len(signs) < len(pattern):
        return np.array([], dtype=np.intp)
    return np.flatnonzero(np.correlate(signs, pattern) == len(pattern)) + len(before)
