"""Metrics that need to know where each pixel is. They take planes of levels in 0..255."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from ..arrays import nearest, strips
from ..kernels import count
from ..levels import LEVELS, Array
from .histogram import Change, Tally, ratio

_LOE_SIDE = 50


def change_between(before: Array, after: Array, counted: Array | None) -> Change:
    """What became of the counted pixels."""
    if before.dtype == after.dtype == np.uint8:
        errors = float(count(cv2.absdiff(before, after), counted) @ LEVELS**2)
        return Change(Tally.of(count(before, counted)), Tally.of(count(after, counted)), errors)
    chosen = ((rows, ... if counted is None else counted[rows]) for rows in strips(before))
    return Change.pooled(Change.between(before[at][some], after[at][some]) for at, some in chosen)


def _sums(
    measure: Callable[[Array, Array], list[Array]],
    before: Array,
    after: Array,
    counted: Array,
    reach: int,
) -> list[float]:
    """Sum each of the maps from ``measure`` over the counted pixels, a strip at a time."""
    totals = []
    for rows in strips(before, max(1 << 19, 64 * before.shape[1])):
        top = max(rows.start - reach, 0)
        wider = slice(top, rows.stop + reach)
        maps = measure(before[wider].astype(np.float64), after[wider].astype(np.float64))
        inner = slice(rows.start - top, rows.stop - top)
        totals.append([each[inner].sum(where=counted[rows]) for each in maps])
    return [float(total) for total in np.sum(totals, axis=0)]


def ssim(before: Array, after: Array, counted: Array) -> float:
    """Wang et al. 2004: an 11x11 Gaussian of sigma 1.5, where the window fits in the picture."""

    def similarity(x: Array, y: Array) -> list[Array]:
        mean_x, mean_y, squares, product = (
            cv2.GaussianBlur(each, (11, 11), 1.5) for each in (x, y, x * x + y * y, x * y)
        )
        both, apart = mean_x * mean_y, mean_x**2 + mean_y**2
        c1, c2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
        return [
            (2 * both + c1) * (2 * (product - both) + c2) / (apart + c1) / (squares - apart + c2)
        ]

    inside = np.zeros_like(counted)
    inside[5:-5, 5:-5] = counted[5:-5, 5:-5]
    return ratio(_sums(similarity, before, after, inside, reach=5)[0], int(inside.sum()))


def cir(before: Array, after: Array, counted: Array) -> float:
    """The change in local contrast, between 3x3 and 7x7 means, over the contrast that there was."""

    def contrast(plane: Array) -> Array:
        centre, around = cv2.blur(plane, (3, 3)), cv2.blur(plane, (7, 7))
        local: Array = np.abs(centre - around) / np.maximum(centre + around, 1e-6)
        return local

    def squares(x: Array, y: Array) -> list[Array]:
        was = contrast(x)
        return [(contrast(y) - was) ** 2, was**2]

    return ratio(*_sums(squares, before, after, counted, reach=3))


def loe(before: Array, after: Array, counted: Array) -> float:
    """Ordered pairs of sampled pixels whose order of lightness changed, per sampled pixel."""
    scale = min(_LOE_SIDE / min(before.shape), 1)
    sizes = [round(side * scale) for side in before.shape]
    sampled = nearest(counted, sizes)
    x, y = (
        (nearest(plane, sizes)[sampled] + 0.5).clip(0, 255).astype(np.intp)
        for plane in (before, after)
    )
    if not len(x):
        return math.nan
    joint = np.bincount(x * 256 + y, minlength=256 * 256).reshape(256, 256)
    # The pixels at or below this one in just one of the two pictures.
    in_both = joint.cumsum(axis=0).cumsum(axis=1)
    changed = in_both[:, -1:] + in_both[-1:, :] - 2 * in_both
    return float((joint * changed).sum() / len(x))
