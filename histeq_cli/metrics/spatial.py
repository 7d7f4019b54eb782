"""Metrics that need to know where each pixel is. They take planes of levels in 0..255."""

import math
from collections.abc import Callable, Sequence

import cv2
import numpy as np

from ..image.kernels import count, to_bins
from ..image.levels import Array
from ..image.strips import LARGE, strips
from ..runtime.threads import map_in_threads
from .histogram import Change, Tally, ratio

_LOE_SIDE = 50


def change_between(before: Array, after: Array, valid_mask: Array | None) -> Change:
    """What became of the counted pixels."""

    def in_strip(rows: slice) -> Change:
        common, some = (
            np.result_type(before, after),
            None if valid_mask is None else valid_mask[rows],
        )
        old, new = (plane[rows].astype(common, copy=False) for plane in (before, after))
        mask = None if some is None else some.view(np.uint8)
        return Change(
            _tally(old, some), _tally(new, some), cv2.norm(old, new, cv2.NORM_L2SQR, mask)
        )

    # Of bytes, a histogram says it all, and longer runs pay.
    exact = before.dtype == after.dtype == np.uint8
    return Change.pooled(
        map_in_threads(in_strip, strips(before, 1 << 22) if exact else strips(before))
    )


def _tally(levels: Array, valid_mask: Array | None) -> Tally:
    hist = count(to_bins(levels), valid_mask)
    if levels.dtype == np.uint8:
        return Tally.of(hist)
    mask = None if valid_mask is None else valid_mask.view(np.uint8)
    return Tally(hist, *(cv2.norm(levels, norm, mask) for norm in (cv2.NORM_L1, cv2.NORM_L2SQR)))


def _sums(
    measure: Callable[[Array, Array], list[Array]],
    planes: tuple[Array, Array],
    valid_mask: Array | None,
    reach: int,
    margin: int = 0,
) -> list[float]:
    """Sum each of the maps from ``measure``, and then ones, over the counted pixels.

    ``reach`` is how far a map looks from its pixel, and ``margin`` is left out all round.
    """
    precision, height = np.float32 if planes[0].size >= LARGE else np.float64, len(planes[0])

    def in_strip(rows: slice) -> list[float]:
        top = max(rows.start - reach, 0)
        maps = measure(*(plane[top : rows.stop + reach].astype(precision) for plane in planes))
        first, last = max(rows.start, margin), max(min(rows.stop, height - margin), 0)
        inner = np.s_[first - top : max(last - top, 0), margin : -margin or None]
        mask = (
            None
            if valid_mask is None
            else valid_mask[top : rows.stop + reach][inner].view(np.uint8)
        )
        pixels = maps[0][inner].size if mask is None else int(np.count_nonzero(mask))
        return [
            *(cv2.mean(each[inner], mask)[0] * pixels if pixels else 0 for each in maps),
            pixels,
        ]

    totals = map_in_threads(in_strip, strips(planes[0], 64 * planes[0].shape[1]))
    return [float(total) for total in np.sum(totals, axis=0)]


def _blur(plane: Array) -> Array:
    return cv2.GaussianBlur(plane, (11, 11), 1.5)


def ssim(before: Array, after: Array, valid_mask: Array | None) -> float:
    """Wang et al. 2004: an 11x11 Gaussian of sigma 1.5, where the window fits in the picture."""

    def similarity(x: Array, y: Array) -> list[Array]:
        # In sums and differences, the covariance needs no product of the two.
        total, gap = x + y, x - y
        mean_sum, mean_gap, sum_squared, gap_squared = map(_blur, (total, gap, total**2, gap**2))
        mean_sum *= mean_sum
        mean_gap *= mean_gap
        sum_squared -= mean_sum
        gap_squared -= mean_gap
        c1, c2 = 2 * (0.01 * 255) ** 2, 2 * (0.03 * 255) ** 2
        mean_sum += c1
        sum_squared += c2
        above = (mean_sum - mean_gap) * (sum_squared - gap_squared)
        return [above / ((mean_sum + mean_gap) * (sum_squared + gap_squared))]

    return ratio(*_sums(similarity, (before, after), valid_mask, reach=5, margin=5))


def cir(before: Array, after: Array, valid_mask: Array | None) -> float:
    """The change in local contrast, between 3x3 and 7x7 means, over the contrast that there was."""

    def contrast(plane: Array) -> Array:
        centre, around = cv2.blur(plane, (3, 3)), cv2.blur(plane, (7, 7))
        local: Array = cv2.absdiff(centre, around) / (centre + around).clip(1e-6, 510)
        return local

    def squares(x: Array, y: Array) -> list[Array]:
        was = contrast(x)
        return [(contrast(y) - was) ** 2, was**2]

    return ratio(*_sums(squares, (before, after), valid_mask, reach=3)[:2])


def loe_size(shape: Sequence[int]) -> list[int]:
    """The height and width of the sample of pixels that ``loe`` is to be given."""
    scale = min(_LOE_SIDE / min(shape[:2]), 1)
    return [round(side * scale) for side in shape[:2]]


def loe(before: Array, after: Array) -> float:
    """Ordered pairs of pixels whose order of lightness changed, per pixel."""
    x, y = (to_bins(levels).ravel().astype(np.intp) for levels in (before, after))
    if not len(x):
        return math.nan
    joint = np.bincount(x * 256 + y, minlength=256 * 256).reshape(256, 256)
    # The pixels at or below this one in just one of the two pictures.
    in_both = joint.cumsum(axis=0).cumsum(axis=1)
    changed = in_both[:, -1:] + in_both[-1:, :] - 2 * in_both
    return float((joint * changed).sum() / len(x))
