"""Tell the photograph from its surround: bars, borders, a scanner's bed, timestamps and lamps.

A tiny network judges each pixel of the thumbnail from a few clues about it. `fitting/additions.py`
draws the examples that it learnt from.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ...image.levels import Array
from .filters import smoothstep
from .network import Tensor

# Between these log odds a pixel goes from fully counted to left out. Even a slight weight would
# let a large white bed pass for the photograph's highlights, so the ramp has true ends.
_SURROUND_RAMP = (-2.0, -0.2)
_DARK_OFFSET = 8  # levels; added before a logarithm, so that near-blacks do not differ wildly
_LARGEST_GAP = np.ones((3, 7), np.uint8)
_NEAR, _WIDE = np.ones((3, 3), np.uint8), (9, 9)


def photograph_weight(thumbnail: Array, weights: Sequence[Array]) -> Array:
    """Return, for each pixel of a square RGB thumbnail, 1 in the photograph and 0 around it."""
    log_odds = log_odds_of_surround(clues(thumbnail), weights).reshape(thumbnail.shape[:2])
    # A few missed letters within a bar would pass for highlights, so small gaps are closed.
    log_odds = cv2.morphologyEx(log_odds, cv2.MORPH_CLOSE, _LARGEST_GAP)
    # So would the pixels along its outline, which are partly surround.
    return 1 - smoothstep(cv2.dilate(log_odds, _NEAR), _SURROUND_RAMP)


def log_odds_of_surround(values: Tensor, weights: Sequence[Tensor]) -> Tensor:
    """Return the log odds that each pixel is surround."""
    for layer, (matrix, bias) in enumerate(zip(weights[::2], weights[1::2], strict=True)):
        values = matrix @ (values.clip(0, None) if layer else values) + bias
    return values[0]


def clues(thumbnail: Array) -> Array:
    """Return a row for each clue, with a column for each pixel. Each is roughly within -2..2."""
    red, green, blue = cv2.split(thumbnail)
    largest, smallest = cv2.max(cv2.max(red, green), blue), cv2.min(cv2.min(red, green), blue)
    luma = cv2.cvtColor(thumbnail, cv2.COLOR_RGB2GRAY)
    tone = np.log(luma + _DARK_OFFSET)
    edge = _log(cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, _NEAR))
    lightest, darkest = cv2.dilate(tone, _NEAR), cv2.erode(tone, _NEAR)
    ordered = np.sort(tone[::2, ::2], axis=None)
    bottom, low, middle, high, top = (
        ordered[int(share * len(ordered))] for share in (0.02, 0.08, 0.5, 0.9, 0.98)
    )
    nearby = cv2.blur(tone, _WIDE)
    rim = np.sort(np.concatenate([luma[0], luma[-1], luma[:, 0], luma[:, -1]]))
    from_rim = np.abs(luma - rim[len(rim) // 2])

    of_pixel = [
        luma / 128 - 1,
        _log(largest - smallest),
        cv2.dilate(smallest, _NEAR) / 128 - 1,
        darkest - 4,
        edge,
        cv2.erode(edge, _NEAR),
        cv2.blur(edge, _WIDE),
        tone - middle,
        lightest - high,
        lightest - top,
        low - darkest,
        bottom - darkest,
        lightest - nearby,
        nearby - darkest,
        _log(from_rim),
        _log(cv2.erode(from_rim, _NEAR)),
    ]
    of_picture = [middle - 4, high - low, _log(rim[-len(rim) // 4] - rim[len(rim) // 4])]
    along_rows = _clues_along_rows(luma, tone)
    along_columns = [each.T for each in _clues_along_rows(cv2.transpose(luma), cv2.transpose(tone))]

    found = [*of_pixel, *of_picture, *along_rows, *along_columns]
    stacked = np.empty((len(found), *luma.shape), np.float32)
    for row, clue in zip(stacked, found, strict=True):
        row[...] = clue
    return stacked.reshape(len(found), -1)


def _clues_along_rows(luma: Array, tone: Array) -> list[Array]:
    """Return what shows a bar across the top or bottom, or a plain margin that starts there."""
    half = len(luma) // 2
    steps = np.abs(np.diff(luma, axis=0, prepend=luma[:1]))
    # A margin is reached from the picture's edge without crossing any step.
    from_top = np.maximum.accumulate(steps)
    from_bottom = np.maximum.accumulate(np.roll(steps, -1, axis=0)[::-1])[::-1]
    barrier = _log(cv2.min(from_top, from_bottom))

    # A bar ends all along one line, which lies between it and the middle.
    line = _log(np.sort(np.abs(luma[2:] - luma[:-2]), axis=1)[:, luma.shape[1] // 4])
    line = np.concatenate([line[:1], line, line[-1:]])
    lines = [np.maximum.accumulate(line[half - 1 :: -1])[::-1], np.maximum.accumulate(line[half:])]

    ordered = np.sort(tone, axis=1)
    lower, median, upper = (ordered[:, [quarter * luma.shape[1] // 4]] for quarter in (1, 2, 3))
    return [
        barrier,
        cv2.erode(barrier, _NEAR),
        _log(cv2.max(from_top, from_bottom)),
        np.concatenate(lines)[:, np.newaxis],
        _log(100 * (upper - lower)),
        median - median[half // 2 : -half // 2].mean(),
        np.abs(np.linspace(-2, 2, len(luma), dtype=np.float32))[:, np.newaxis] - 1,
    ]


def _log(difference: Array) -> Array:
    """Put a difference in levels on a scale that tells none from a little, and that from much."""
    return np.asarray(0.7 * np.log(difference + 0.5) - 1)
