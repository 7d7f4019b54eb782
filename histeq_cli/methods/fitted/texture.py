"""Count what tells kinds of picture apart: flat fills, ink, straight edges, a backdrop, a sky.

Only the judge and the guarantees read these. They are of the whole picture, surround and all.
"""

import cv2
import numpy as np

from ...image import kernels
from ...image.levels import LEVELS, Array
from .filters import smoothstep
from .scene import Tallies

SIDE = 128  # of the copy that is read: fine enough to show lines of text, at any original size

_NEAR, _STROKE = np.ones((3, 3), np.uint8), np.ones((5, 5), np.uint8)
_COMMONEST_RANKS = [0, 1, 3, 7, 15, 31]
_STRAIGHT_RUN = 9  # pixels
_LEAST_EDGE = 0.5  # levels; it keeps the share of straight edges finite in a blank picture

_WHITE_FROM, _BLACK_UP_TO = 240, 12
_BACKDROP_RAMP = (0.45, 0.65)  # the share of the outline that is white, or black
# A print on a scanner's bed fills a rectangle, and a cut-out does not. A circle fills 0.79 of one.
_CUT_OUT_RAMP = (0.93, 0.87)

_CLIPPED_RAMP = (246, 252)  # the level of blue
_PALE_RAMP = (70, 100)  # the level of red, of which deep water has less
_NOT_WHITE_RAMP = (248, 240)  # the same
_SMOOTH_RAMP = (16, 8)  # the range of luma among neighbours


def _zones(*centres: float) -> Array:
    """Return the matrix that shares each of 256 bins out between the two nearest centres."""
    return np.array([np.interp(LEVELS, centres, row) for row in np.eye(len(centres))], np.float32)


_TONE_ZONES = _zones(2, 14, 45, 95, 150, 200, 238, 254)
_STEP_ZONES = _zones(0, 1.5, 4, 10, 24, 56, 128)
_FLATNESS_ZONES = _zones(0, 2, 10)
_CHROMA_ZONES = _zones(0, 8, 30, 80, 170)


def count_textures(pixels: Array, is_valid: Array) -> Array:
    """Return a row of shares, for a square copy in RGB bytes."""
    luma = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    chroma = kernels.max_channel(pixels) - kernels.min_channel(pixels)
    edge = cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, _NEAR)
    ink = cv2.morphologyEx(luma, cv2.MORPH_BLACKHAT, _STROKE)
    median = cv2.medianBlur(luma, len(_STROKE))
    specks = cv2.subtract(median, luma), cv2.subtract(luma, median)

    mask = is_valid.view(np.uint8)
    rim = mask.copy()
    rim[1:-1, 1:-1] = 0

    def jointly(first: Array, down: Array, second: Array, across: Array, where: Array) -> Array:
        counts = cv2.calcHist([first, second], [0, 1], where, [256, 256], [0, 256, 0, 256])
        return np.asarray(down @ counts @ across.T / max(cv2.countNonZero(where), 1))

    def alone(values: Array) -> Array:
        return np.bincount(values[is_valid], minlength=256) / max(cv2.countNonZero(mask), 1)

    shares = [
        jointly(luma, _TONE_ZONES, edge, _STEP_ZONES, mask),
        jointly(luma, _TONE_ZONES, chroma, _CHROMA_ZONES, mask),
        jointly(luma, _TONE_ZONES, edge, _FLATNESS_ZONES, rim),
        *(_STEP_ZONES @ alone(each) for each in (ink, *specks)),
        np.sort(alone(luma))[::-1].cumsum()[_COMMONEST_RANKS],
        np.sort([_straightness(luma), _straightness(cv2.transpose(luma))]),
    ]
    return np.concatenate([each.ravel() for each in shares])


def _straightness(luma: Array) -> float:
    """Return the share of the steps between rows that run on along a row, as lines of text do."""
    steps = np.diff(luma.astype(np.float32), axis=0)
    straight = cv2.blur(steps, (_STRAIGHT_RUN, 1))
    return float(np.abs(straight).mean() / (np.abs(steps).mean() + _LEAST_EDGE))


def count_backdrops(pixels: Array, is_valid: Array) -> Tallies:
    is_white = kernels.min_channel(pixels) >= _WHITE_FROM
    is_black = is_valid & (kernels.max_channel(pixels) <= _BLACK_UP_TO)
    return Tallies(1, _is_backdrop(is_white), _is_backdrop(is_black))


def _is_backdrop(is_plain: Array) -> float:
    """Return how surely, from 0 to 1, these pixels lie around a subject that is no rectangle."""
    rim = np.concatenate([is_plain[0], is_plain[-1], is_plain[:, 0], is_plain[:, -1]])
    is_all_around = float(smoothstep(rim.mean(), _BACKDROP_RAMP))
    if not is_all_around:
        return 0
    subject = (~is_plain).view(np.uint8)
    if not subject.any():
        return is_all_around
    _, (width, height), _ = cv2.minAreaRect(cv2.findNonZero(subject))
    filled = cv2.countNonZero(subject) / ((width + 1) * (height + 1))
    return is_all_around * float(smoothstep(filled, _CUT_OUT_RAMP))


def count_clipped_sky(pixels: Array) -> Array:
    """Return the histogram of red where the picture is smooth and pale, and its blue is clipped."""
    red, green, blue = cv2.split(pixels.astype(np.float32))
    if blue.max() <= _CLIPPED_RAMP[0]:
        return np.zeros(256)
    edge = cv2.morphologyEx(green, cv2.MORPH_GRADIENT, _NEAR)
    is_sky = smoothstep(blue, _CLIPPED_RAMP) * smoothstep(edge, _SMOOTH_RAMP) * (green >= red)
    by_red = np.bincount(pixels[..., 0].ravel(), is_sky.ravel(), 256) / red.size
    return np.asarray(by_red * smoothstep(LEVELS, _PALE_RAMP) * smoothstep(LEVELS, _NOT_WHITE_RAMP))
